"""Writing a query's result as CSV, TSV, JSON, Parquet or xlsx."""

import errno
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.storage.quoting import identifier, literal

_OPTIONS = {
    "csv": "format csv, header",
    "tsv": "format csv, header, delimiter '\t'",
    "json": "format json, array",
    "parquet": "format parquet",
}
FORMATS = (*_OPTIONS, "xlsx")
SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767

_FORMULA = r"^([=+\-@\t\r])"


def format_of(out: Path, formats: Sequence[str] = FORMATS) -> str:
    if (ending := out.suffix.lower().lstrip(".")) not in formats:
        raise IsoduckError(f"The format for {out} is not clear.", f"End its name in one of {', '.join(formats)}.")
    return ending


def inert(text: str) -> str:
    """Text that no spreadsheet will run."""
    return re.sub(_FORMULA, r"'\1", text)


def unquoted_cell(text: str, raw_text: bool) -> str:
    """For a tab-separated format that has no quoting."""
    one_line = re.sub(r"[\t\r\n]", " ", text)
    return one_line if raw_text else inert(one_line)


def _portable(result: DuckDBPyRelation, format_name: str, raw_text: bool) -> str:
    """The columns, with text that a spreadsheet would run made harmless, and infinities made legal in JSON."""
    columns, is_guarded = [], format_name in ("csv", "tsv") and not raw_text
    for position, (name, kind) in enumerate(zip(result.columns, map(str, result.types), strict=True), 1):
        value = f"#{position}"
        if is_guarded and (kind == "VARCHAR" or kind.startswith("ENUM")):
            value = rf"regexp_replace({value}::varchar, '{_FORMULA}', '''\1')"
        elif format_name == "json" and kind in ("DOUBLE", "FLOAT"):
            word = f"if({value} > 0, 'Infinity', '-Infinity')"
            value = f"if(isinf({value}), to_json({word}), to_json(nullif({value}, 'nan')))"
        elif format_name == "xlsx" and not re.fullmatch(r"BOOLEAN|DOUBLE|FLOAT|DECIMAL\(.*\)|\w*INT(EGER)?", kind):
            value += "::varchar"
        columns.append(f"{value} as {identifier(inert(name) if is_guarded else name)}")
    return ", ".join(columns)


def write_result(
    connection: DuckDBPyConnection, result: DuckDBPyRelation, format_name: str, out: Path | BinaryIO, raw_text: bool
) -> None:
    with staged(out) as path:
        portable = result.project(_portable(result, format_name, raw_text))
        if format_name == "xlsx":
            _write_workbook(portable, path)
        else:
            connection.register("_result", portable)
            connection.execute(f"copy _result to {literal(str(path))} ({_OPTIONS[format_name]})")


def _write_workbook(result: DuckDBPyRelation, path: Path) -> None:
    from lxml.etree import SerialisationError
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell import WriteOnlyCell

    rows = result.limit(SHEET_ROWS).fetchall()
    longest = max((len(value) for row in rows for value in row if isinstance(value, str)), default=0)
    if len(rows) == SHEET_ROWS or len(result.columns) > SHEET_COLUMNS or longest > CELL_CHARACTERS:
        raise IsoduckError("The result has more rows, columns or text than a worksheet holds.", "Write TSV or Parquet.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("isoduck")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if not (isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value))):
            return value
        text = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", str(value)))
        text.data_type = "s"  # never a formula
        return text

    try:
        for row in [result.columns, *rows]:
            sheet.append([cell(value) for value in row])
        book.save(path)
    except SerialisationError as error:  # lxml's way to report a failed write, as in IO_ENOSPC
        code = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        raise OSError(code, os.strerror(code)) from None
