"""Streaming the cells of a table, as people and spreadsheets save it. Every kind of table is read through this.

Arrow parses a chunk of text whose rows all have the header's length. Any other chunk goes through Python's csv module,
which can pad a short row and name the line of a bad one.
"""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from isoduck.udfs.threads import read_ahead
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import OnProgress, head_of, text_chunks
from isoduck.warehouse.readers.tables import packed
from isoduck.warehouse.readers.tables.header import Header

UNCLOSED = "Look for an unclosed quotation mark."


class CellError(ValueError):
    """What is wrong with a cell. Whoever knows its line turns this into an IsoduckError."""

    def __init__(self, cause: str, remedy: str = "Correct that line.") -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


def line_error(path: Path, line: int, cause: str, remedy: str) -> IsoduckError:
    return IsoduckError(f"{path}, line {line}: {cause}.", remedy)


@dataclass(frozen=True)
class Cells:
    """Some consecutive rows. Each column is an Arrow array of trimmed text, without nulls."""

    path: Path
    lines: NDArray[np.int64]  # in the file, from 1
    columns: dict[int, Any]  # by place in the header

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, error: CellError) -> IsoduckError:
        return line_error(self.path, int(self.lines[row]), error.cause, error.remedy)

    def where(self, is_kept: Any) -> "Cells":
        kept = np.asarray(is_kept, dtype=bool)
        if kept.all():
            return self
        return Cells(self.path, self.lines[kept], {place: cells.filter(kept) for place, cells in self.columns.items()})

    def converted(self, convert: Callable[..., Any], kind: Any, *columns: Any) -> Any:
        """`convert` of each row's cells in these columns. It is called once for each distinct combination."""
        joined = columns[0] if len(columns) == 1 else pc.binary_join_element_wise(*columns, "\0")
        encoded, values = joined.dictionary_encode(), []
        for text in encoded.dictionary.to_pylist():
            try:
                values.append(convert(*text.split("\0")))
            except CellError as error:
                raise self.error(pc.index(joined, text).as_py(), error) from None
        return pa.array(values, kind).take(encoded.indices)


def head_text(path: Path) -> str:
    """Enough of the table to find its header in."""
    return packed.table_text(path, []) if packed.packing_of(path) else head_of(path)


def read_cells(
    path: Path,
    header: Header,
    wanted: Iterable[int],
    notes: list[str],
    progress: OnProgress = lambda share: None,
    spills: bool = False,
) -> Iterator[Cells]:
    """The rows below the header, without empty ones and repeats of the header.

    With `spills`, cells beyond the header's last belong to that column, and are joined by semicolons.
    """
    table = _Layout(path, header, sorted(set(wanted)), spills)
    packing = packed.packing_of(path)
    if packing == packed.PARQUET:
        batches = _parquet_cells(table)
    elif packing == packed.WORKBOOK:
        batches = _sheet_cells(table, notes)
    else:
        batches = _text_cells(table, notes, progress)
    for batch in read_ahead(batches):
        if len(cells := _data_rows(batch, header)):
            yield cells


@dataclass(frozen=True)
class _Layout:
    path: Path
    header: Header
    wanted: list[int]
    spills: bool

    def from_rows(self, rows: list[tuple[int, list[str]]]) -> Cells:
        fitted = [self._fitted(line, cells) for line, cells in rows]
        columns = {place: pa.array([cells[place] for cells in fitted], pa.string()) for place in self.wanted}
        return Cells(self.path, np.array([line for line, _ in rows], np.int64), columns)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.header.cells)
        if self.spills and len(cells) > width:
            cells = [*cells[: width - 1], ";".join(cells[width - 1 :])]
        for place, cell in enumerate(cells):
            # A note of several lines is harmless, unless it is rows that an open quotation mark has swallowed.
            if "\n" in cell and (place in self.wanted or cell.count(self.header.delimiter) >= width - 1):
                raise line_error(self.path, line, "a cell runs over several lines", UNCLOSED)
        if any(map(str.strip, cells[width:])):
            raise self.misfit(line, cells)
        return cells + [""] * (width - len(cells))

    def misfit(self, line: int, cells: list[str]) -> IsoduckError:
        cause = f"it has {len(cells)} cells, and the header has {len(self.header.cells)}"
        remedy = "Check that the file is whole, and quote any cell that holds the separator."
        return line_error(self.path, line, cause, remedy)


def _data_rows(batch: Cells, header: Header) -> Cells:
    columns = {place: pc.utf8_trim_whitespace(cells) for place, cells in batch.columns.items()}
    is_empty, is_header = np.ones(len(batch), bool), np.ones(len(batch), bool)
    for place, cells in columns.items():
        if is_empty.any() or is_header.any():
            is_empty &= np.asarray(pc.equal(cells, ""))
            is_header &= np.asarray(pc.equal(cells, header.cells[place]))
    return Cells(batch.path, batch.lines, columns).where(~(is_empty | is_header))


def _parquet_cells(table: _Layout) -> Iterator[Cells]:
    with packed.parquet_file(table.path) as file:
        names, line = {place: file.schema_arrow.names[place] for place in table.wanted}, 2
        for batch in file.iter_batches(packed.BATCH_ROWS, columns=list(names.values())):
            columns = {place: packed.as_text(batch[name]) for place, name in names.items()}
            yield Cells(table.path, np.arange(line, line := line + len(batch)), columns)


def _sheet_cells(table: _Layout, notes: list[str]) -> Iterator[Cells]:
    rows = islice(enumerate(packed.sheet_rows(table.path, notes), 1), table.header.line + 1, None)
    while batch := list(islice(rows, packed.BATCH_ROWS)):
        yield table.from_rows(batch)


def _text_cells(table: _Layout, notes: list[str], progress: OnProgress) -> Iterator[Cells]:
    chunks, line = text_chunks(table.path, notes, progress), table.header.line + 2
    first = b"".join(next(chunks, b"").split(b"\n", line - 1)[line - 1 :])
    for chunk in filter(None, chain([first], chunks)):
        count = chunk.count(b"\n") + (not chunk.endswith(b"\n"))
        yield _by_arrow(table, chunk, line, count) or _by_python(table, chunk, line, notes)
        line += count


def _by_arrow(table: _Layout, chunk: bytes, line: int, count: int) -> Cells | None:
    """None if the chunk is not plainly one row a line."""
    if b'"' in chunk and (f'{table.header.delimiter} "'.encode() in chunk or chunk.count(b'"') % 2):
        return None
    names = {place: str(place) for place in table.wanted}
    try:
        rows = pyarrow.csv.read_csv(
            pa.BufferReader(chunk),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(len(table.header.cells)))),
                use_threads=False,
                block_size=len(chunk) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=table.header.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=list(names.values()), column_types=dict.fromkeys(names.values(), pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = {place: rows[name].combine_chunks() for place, name in names.items()}
    return Cells(table.path, np.arange(line, line + count), columns) if len(rows) == count else None


def _by_python(table: _Layout, chunk: bytes, line: int, notes: list[str]) -> Cells:
    reader = csv.reader(io.StringIO(chunk.decode()), delimiter=table.header.delimiter, skipinitialspace=True)
    try:
        rows = [(line + reader.line_num - 1, cells) for cells in reader]
    except csv.Error as error:
        raise line_error(table.path, line + reader.line_num - 1, str(error), UNCLOSED) from None
    last_line, last = rows[-1]
    if not chunk.endswith(b"\n") and any(map(str.strip, last)) and len(last) < len(table.header.cells):
        if len(last) <= table.wanted[-1]:
            raise table.misfit(last_line, last)
        notes.append("Its last line is short and has no end. Check that the file is whole.")
    return table.from_rows(rows)
