"""Tables that describe a study, row by row: designs, transition lists, amounts and data sheets."""

from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.tables.cells import CellError, head_text, line_error, read_cells
from isoduck.warehouse.readers.tables.header import Aliases, IsHeader, column_key, find_header
from isoduck.warehouse.readers.tables.numbers import Numbers
from isoduck.warehouse.readers.tables.values import in_capitals, truth_in

EXTRA = "+"  # before the name of a column that is kept without being understood; it may be repeated


@dataclass(frozen=True)
class Row:
    table: "Table"
    line: int
    cells: dict[str, str]

    def error(self, cause: str, remedy: str = "Correct that line.") -> IsoduckError:
        return line_error(self.table.path, self.line, cause, remedy)

    @contextmanager
    def _naming_the_line(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.error(error.cause, error.remedy) from None
        except ChemistryError as error:
            raise self.error(str(error)) from None

    def text(self, column: str) -> str | None:
        return self.cells.get(column) or None

    def required(self, column: str) -> str:
        if not self.cells.get(column):
            raise self.error(f"{column} is empty")
        return self.cells[column]

    def run(self, column: str = "run") -> str:
        return run_name(self.required(column))

    def peptide(self, convert: Callable[[str], str]) -> str:
        """From the column of modified peptides where there is one, else from that of bare letters."""
        with self._naming_the_line():
            return convert(in_capitals(self.text("modified") or self.text("peptide") or self.required("sequence")))

    def charge(self) -> int:
        with self._naming_the_line():
            return self.table.numbers.charge(self.cells.get("charge", ""), "charge")

    def number(self, column: str) -> float | None:
        with self._naming_the_line():
            return self.table.numbers.one(self.cells.get(column, ""), column.lstrip("?"))

    def seconds(self, minutes_column: str) -> float | None:
        return None if (minutes := self.number(minutes_column)) is None else 60 * minutes

    def whole_number(self, column: str) -> int | None:
        with self._naming_the_line():
            return self.table.numbers.whole(self.cells.get(column, ""), column)

    def is_true(self, column: str) -> bool:
        """An empty cell is false."""
        with self._naming_the_line():
            return bool(truth_in(self.cells.get(column, ""), column))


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
        if not (header := find_header(head_text(path), aliases, is_header)):
            raise IsoduckError(
                f"{path} has no header line with the columns that it needs.", "See the manual for their names."
            )
        self.path, self.header, self.notes, self.spills, self.numbers = path, header, notes, spills, Numbers()
        names = [
            aliases(column_key(cell)) or (f"?{cell}" if numeric is None and cell else None) for cell in header.cells
        ]
        self._places = {place: name for place, name in enumerate(names) if name}
        self.columns = list(self._places.values())
        self.others = [name for name in self.columns if name[0] == "?"]
        self.unused = [cell for cell, name in zip(header.cells, names, strict=True) if cell and not name]
        self._numeric = [place for place, name in self._places.items() if name in (numeric or self.others)]
        twice = {name.lstrip("?") for name in self.columns if self.columns.count(name) > 1 and name[0] != EXTRA}
        if repeated := twice - repeatable:
            raise IsoduckError(f"{path} has more than one column for {min(repeated)}.", "Remove or rename one.")

    def __iter__(self) -> Iterator[Row]:
        spills = self.spills == self.columns[-1]
        for batch in read_cells(self.path, self.header, self._places, self.notes, spills=spills):
            for place in self._numeric:
                self.numbers.learn(batch.columns[place])
            columns = [batch.columns[place].to_pylist() for place in self._places]
            for line, *cells in zip(batch.lines.tolist(), *columns, strict=True):
                row = Row(self, line, {})
                for name, cell in zip(self.columns, cells, strict=True):
                    row.cells[name] = f"{row.cells[name]}\n{cell}" if name in row.cells else cell
                yield row

    @cached_property
    def rows(self) -> list[Row]:
        return list(self)
