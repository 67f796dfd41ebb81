"""Writing a query's result as CSV, TSV, JSON or Parquet."""

import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.store import identifier, literal

_OPTIONS = {
    "csv": "format csv, header",
    "tsv": "format csv, header, delimiter '\t'",
    "json": "format json, array",
    "parquet": "format parquet",
}
FORMATS = tuple(_OPTIONS)


def _portable(result: DuckDBPyRelation, format_name: str, raw_text: bool) -> str:
    """The columns, with text that a spreadsheet would run made harmless, and infinities made legal in JSON."""
    columns = []
    for position, (name, kind) in enumerate(zip(result.columns, map(str, result.types), strict=True), 1):
        value = f"#{position}"
        if format_name in ("csv", "tsv") and kind == "VARCHAR" and not raw_text:
            value = rf"regexp_replace({value}, '^([=+\-@\t\r])', '''\1')"
        elif format_name == "json" and kind in ("DOUBLE", "FLOAT"):
            word = f"if({value} > 0, 'Infinity', '-Infinity')"
            value = f"if(isinf({value}), to_json({word}), to_json(nullif({value}, 'nan')))"
        columns.append(f"{value} as {identifier(name)}")
    return ", ".join(columns)


def write_result(
    connection: DuckDBPyConnection, result: DuckDBPyRelation, format_name: str, out: Path | BinaryIO, raw_text: bool
) -> None:
    """A file is only replaced once the query has run to its end."""
    with tempfile.TemporaryDirectory() as scratch:
        staged = Path(scratch) / "result"
        connection.register("_result", result.project(_portable(result, format_name, raw_text)))
        connection.execute(f"copy _result to {literal(str(staged))} ({_OPTIONS[format_name]})")
        if not isinstance(out, Path):
            with staged.open("rb") as written:
                shutil.copyfileobj(written, out)
            return
        refuse_to_overwrite_database(out)
        try:
            shutil.copyfile(staged, out)
        except OSError as error:
            raise IsoduckError(f"{out} cannot be written: {error.strerror}.", "Choose another path.") from None


def refuse_to_overwrite_database(out: Path) -> None:
    if out.is_file():
        with out.open("rb") as file:
            if file.read(12)[8:] == b"DUCK":
                raise IsoduckError(f"{out} is a database and would be overwritten.", "Choose another path.")
