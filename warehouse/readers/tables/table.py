"""Tables as people and spreadsheets save them. Every kind of table is read through this."""

import csv
import io
import math
import re
import zlib
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, opened, read_text, run_name

DELIMITERS = "\t,;|"
WORKBOOK, PARQUET = b"PK\x03\x04", b"PAR1"
TITLE_LINES = 20  # how far down the header may stand
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "-", "n. def."}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Aliases = Callable[[str], str | None]  # from a header, as `column_key` spells it, to the column that it stands for
IsHeader = Callable[[set[str]], bool]

csv.field_size_limit(1 << 24)  # lists of proteins get long


def column_key(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.lower())


def aliases_of(**spellings: str) -> dict[str, str]:
    """Each column under its spellings, or under its own name if none is given."""
    return {alias: column for column, others in spellings.items() for alias in others.split() or [column]}


def split_proteins(cell: str | None) -> list[str]:
    return [name for entry in (cell or "").split(";") for name in entry.split()[:1]]


def table_text(path: Path, notes: list[str], is_wanted: Callable[[str], object] | None = None) -> str:
    """The file's text; for a workbook or Parquet, with tabs between the cells. Without `is_wanted` a header may do."""
    with opened(path) as (stream, _):
        start = stream.read(4)
        content = start + stream.read() if start in (WORKBOOK, PARQUET) else None
    if content is None:
        return read_text(path, notes)
    return _parquet_text(path, content, is_wanted) if start == PARQUET else _sheet_text(path, content, notes)


def _parquet_text(path: Path, content: bytes, is_wanted: Callable[[str], object] | None) -> str:
    import pyarrow.parquet  # slow to import

    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        writer.writerow(names := [name for name in file.schema_arrow.names if not is_wanted or is_wanted(name)])
        for batch in file.iter_batches(columns=names) if is_wanted else ():
            writer.writerows(zip(*(column.to_pylist() for column in batch.columns), strict=True))
    except (OSError, ValueError, pyarrow.ArrowException) as error:
        raise IsoduckError(f"{path} is not a whole Parquet file: {error}", COPY_AGAIN) from None
    return text.getvalue()


def _sheet_text(path: Path, content: bytes, notes: list[str]) -> str:
    from openpyxl import load_workbook  # slow to import, and most tables are text

    try:
        sheets = load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
        csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(sheets[0].values)
    except (BadZipFile, KeyError, IndexError, OSError, SyntaxError, TypeError, ValueError, zlib.error):
        raise IsoduckError(f"{path} is not a whole xlsx workbook.", "Save it again, as xlsx or as text.") from None
    if len(sheets) > 1:
        notes.append(f'Only its first sheet, "{sheets[0].title}", was read.')
    return text.getvalue()


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0
    delimiter: str
    cells: list[str]


def find_header(text: str, aliases: Aliases, is_header: IsHeader) -> Header | None:
    for number, line in enumerate(islice(io.StringIO(text), TITLE_LINES)):
        for delimiter in DELIMITERS:
            if is_header({column for cell in line.split(delimiter) if (column := aliases(column_key(cell)))}):
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                return Header(number, delimiter, [cell.strip() for cell in cells])
    return None


@dataclass(frozen=True)
class Row:
    table: "Table"
    line: int
    cells: dict[str, str]

    def error(self, cause: str, remedy: str = "Correct that line.") -> IsoduckError:
        return IsoduckError(f"{self.table.path}, line {self.line}: {cause}.", remedy)

    def text(self, column: str) -> str | None:
        return self.cells.get(column) or None

    def required(self, column: str) -> str:
        if not self.cells.get(column):
            raise self.error(f"{column} is empty")
        return self.cells[column]

    def run(self, column: str = "run") -> str:
        return run_name(self.required(column))

    def peptide(self, convert: Callable[[str], str]) -> str:
        try:
            text = self.required("peptide")
            is_plain = text.isalpha() and text.islower()  # in mixed case, small letters may mark modifications
            return convert(text.upper() if is_plain else text)
        except ChemistryError as error:
            raise self.error(str(error)) from None

    def charge(self) -> int:
        self.cells["charge"] = self.required("charge").rstrip("+")
        charge = self.whole_number("charge")
        if not charge or not 0 < charge < 100:
            raise self.error(f'charge is "{self.cells["charge"]}", not a number from 1 to 99')
        return charge

    def number(self, column: str) -> float | None:
        cell, name = self.cells.get(column, "").replace("\u2212", "-"), column.lstrip("?")
        if cell.lower() in _EMPTY:
            return None
        if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            raise self.error(f'{name} is "{cell}", not a number', "Write it plainly, as in 1234.5.")
        if "," in cell and self.table.decimal_marks != {","}:
            raise self.error(
                f'the comma in {name} "{cell}" may mark decimals or thousands',
                "Save numbers with a decimal point and no thousands separator.",
            )
        if "." in cell and "," in self.table.decimal_marks:
            raise self.error(f'{name} is "{cell}", but other numbers have a decimal comma', "Use one style.")
        return value

    def seconds(self, minutes_column: str) -> float | None:
        return None if (minutes := self.number(minutes_column)) is None else 60 * minutes

    def whole_number(self, column: str) -> int | None:
        cell = self.cells.get(column, "")
        value = self.number(column)
        if value is not None and (value % 1 or abs(value) >= 2**31 or _COULD_BE_THOUSANDS.fullmatch(cell)):
            raise self.error(f'{column} is "{cell}", not a whole number', "Write it with digits only.")
        return None if value is None else int(value)


class Table:
    """Columns in `numeric` tell the decimal mark. If it is None, unknown columns do, and are kept as "?" + header.

    The cells of a column that is `repeatable` are joined by line ends. The last column, if named in `spills`, takes
    any further cells, joined by semicolons.
    """

    def __init__(
        self,
        path: Path,
        aliases: Aliases,
        is_header: IsHeader,
        numeric: Set[str] | None,
        notes: list[str],
        repeatable: Set[str] = frozenset(),
        spills: str | None = None,
    ) -> None:
        self.path, self.spills = path, spills
        text = table_text(path, notes, lambda name: numeric is None or aliases(column_key(name)))
        header = find_header(text, aliases, is_header)
        if header is None:
            raise IsoduckError(
                f"{path} has no header line with the columns that it needs.", "See the manual for their names."
            )
        names = [
            aliases(column_key(cell)) or (f"?{cell}" if numeric is None and cell else None) for cell in header.cells
        ]
        self.columns = [name for name in names if name]
        self.others = [name for name in self.columns if name[0] == "?"]
        if repeated := {name.lstrip("?") for name in self.columns if self.columns.count(name) > 1} - repeatable:
            raise IsoduckError(f"{path} has more than one column for {min(repeated)}.", "Remove or rename one.")
        self.rows = list(self._rows(text, header, [(index, name) for index, name in enumerate(names) if name], notes))
        numbers = {row.cells.get(column, "") for row in self.rows for column in numeric or self.others}
        telling = [cell for cell in numbers if _NUMBER.fullmatch(cell) and not _COULD_BE_THOUSANDS.fullmatch(cell)]
        self.decimal_marks = {mark for mark in ".," if any(mark in cell for cell in telling)}

    def _rows(self, text: str, header: Header, wanted: list[tuple[int, str]], notes: list[str]) -> Iterator[Row]:
        lines, last_line = islice(io.StringIO(text), header.line + 1, None), text.count("\n")
        reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if not any(map(str.strip, cells)) or cells == header.cells:
                    continue
                if self.spills == wanted[-1][1]:
                    cells[wanted[-1][0] :] = [";".join(cells[wanted[-1][0] :])] * (len(cells) > wanted[-1][0])
                row = Row(self, header.line + 1 + reader.line_num, {})
                for index, name in wanted:
                    cell = cells[index].strip() if index < len(cells) else ""
                    if "\n" in cell:
                        raise row.error("a cell runs over several lines", "Look for an unclosed quotation mark.")
                    row.cells[name] = f"{row.cells[name]}\n{cell}" if name in row.cells else cell
                if (len(cells) <= wanted[-1][0] and row.line > last_line) or any(
                    map(str.strip, cells[len(header.cells) :])
                ):
                    raise row.error(
                        f"it has {len(cells)} cells, and the header has {len(header.cells)}",
                        "Check that the file is whole, and quote any cell that holds the separator.",
                    )
                if row.line > last_line and len(cells) < len(header.cells):
                    notes.append("Its last line is short and has no end. Check that the file is whole.")
                yield row
        except csv.Error as error:
            line = header.line + 1 + reader.line_num
            raise IsoduckError(f"{self.path}, line {line}: {error}.", "Look for an unclosed quotation mark.") from None
