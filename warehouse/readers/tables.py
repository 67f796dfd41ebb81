"""Delimited text as people and spreadsheets save it. Every kind of table is read through this."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text

DELIMITERS = "\t,;|"
TITLE_LINES = 20  # how far down the header may stand
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "-"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Aliases = Mapping[str, str]  # a header, as `column_key` spells it: the column that it stands for
IsHeader = Callable[[set[str]], bool]


def column_key(header: str) -> str:
    return re.sub(r"[\W_]+", "", header.lower())


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0
    delimiter: str
    columns: list[str | None]


def find_header(text: str, aliases: Aliases, is_header: IsHeader) -> Header | None:
    for number, line in enumerate(islice(io.StringIO(text), TITLE_LINES)):
        for delimiter in DELIMITERS:
            columns = [aliases.get(column_key(cell)) for cell in line.split(delimiter)]
            if is_header({column for column in columns if column}):
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                return Header(number, delimiter, [aliases.get(column_key(cell)) for cell in cells])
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

    def number(self, column: str) -> float | None:
        cell = self.cells.get(column, "").replace("\u2212", "-")
        if cell.lower() in _EMPTY:
            return None
        if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            raise self.error(f'{column} is "{cell}", not a number', "Write it plainly, as in 1234.5.")
        if "," in cell and self.table.decimal_marks != {","}:
            raise self.error(
                f'the comma in {column} "{cell}" may mark decimals or thousands',
                "Save numbers with a decimal point and no thousands separator.",
            )
        if "." in cell and "," in self.table.decimal_marks:
            raise self.error(f'{column} is "{cell}", but other numbers have a decimal comma', "Use one style.")
        return value

    def whole_number(self, column: str) -> int | None:
        cell = self.cells.get(column, "")
        value = self.number(column)
        if value is not None and (value % 1 or abs(value) >= 2**31 or _COULD_BE_THOUSANDS.fullmatch(cell)):
            raise self.error(f'{column} is "{cell}", not a whole number', "Write it with digits only.")
        return None if value is None else int(value)


class Table:
    def __init__(self, path: Path, aliases: Aliases, is_header: IsHeader, numeric: set[str], notes: list[str]) -> None:
        self.path = path
        text = read_text(path, notes)
        header = find_header(text, aliases, is_header)
        if header is None:
            raise IsoduckError(f"{path} has no header line that isoduck knows.", "See the manual for the columns.")
        self.columns = [column for column in header.columns if column]
        if repeated := {column for column in self.columns if self.columns.count(column) > 1}:
            raise IsoduckError(f"{path} has more than one column for {min(repeated)}.", "Remove or rename one.")
        self.rows = list(self._rows(text, header, aliases))
        numbers = (row.cells.get(column, "") for row in self.rows for column in numeric)
        telling = [cell for cell in numbers if _NUMBER.fullmatch(cell) and not _COULD_BE_THOUSANDS.fullmatch(cell)]
        self.decimal_marks = {mark for cell in telling for mark in ".," if mark in cell}

    def _rows(self, text: str, header: Header, aliases: Aliases) -> Iterator[Row]:
        lines = islice(io.StringIO(text), header.line + 1, None)
        reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
        needed = max(index for index, column in enumerate(header.columns) if column) + 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                if not any(cells) or [aliases.get(column_key(cell)) for cell in cells] == header.columns:
                    continue
                named = {column: cell for column, cell in zip(header.columns, cells, strict=False) if column}
                row = Row(self, header.line + 1 + reader.line_num, named)
                if any("\n" in cell for cell in named.values()):
                    raise row.error("a cell runs over several lines", "Look for a quotation mark that is not closed.")
                is_cut = len(cells) < needed and row.line > text.count("\n")
                if is_cut or any(cells[len(header.columns) :]):
                    raise row.error(
                        f"it has {len(cells)} cells, and the header has {len(header.columns)}",
                        "Check that the file is whole, and quote any cell that holds the separator.",
                    )
                yield row
        except csv.Error as error:
            line = header.line + 1 + reader.line_num
            raise IsoduckError(f"{self.path}, line {line}: {error}.", "Look for an unclosed quotation mark.") from None
