"""The rows of xlsx workbooks and Parquet files, as text."""

import csv
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import pyarrow as pa
import pyarrow.compute as pc

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, opened, read_text
from isoduck.warehouse.readers.tables.header import TITLE_LINES

WORKBOOK, PARQUET = b"PK\x03\x04", b"PAR1"
BATCH_ROWS = 50_000


def packing_of(path: Path) -> bytes | None:
    """WORKBOOK, PARQUET, or None for text."""
    with opened(path) as (stream, _):
        return start if (start := stream.read(4)) in (WORKBOOK, PARQUET) else None


@contextmanager
def parquet_file(path: Path) -> Iterator[Any]:
    import pyarrow.parquet  # slow to import

    with opened(path) as (stream, _):
        try:
            yield pyarrow.parquet.ParquetFile(stream)
        except (OSError, pyarrow.ArrowException) as error:
            raise IsoduckError(f"{path} is not a whole Parquet file: {error}", COPY_AGAIN) from None


def as_text(column: Any) -> Any:
    """A Parquet column as its text export would hold it."""
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), ";")
    return column.cast(pa.string()).fill_null("")


def sheet_rows(path: Path, notes: list[str]) -> Iterator[list[str]]:
    from openpyxl import load_workbook  # slow to import, and most tables are text

    with opened(path) as (stream, _):
        try:
            sheets = load_workbook(stream, read_only=True, data_only=True).worksheets
            if len(sheets) > 1:
                notes.append(f'Only its first sheet, "{sheets[0].title}", was read.')
            sheets[0].reset_dimensions()  # some programs state a wrong size, which would cut the table
            for row in sheets[0].values:
                yield ["" if value is None else str(value) for value in row]
        except (BadZipFile, KeyError, IndexError, OSError, SyntaxError, TypeError, ValueError, zlib.error):
            raise IsoduckError(f"{path} is not a whole xlsx workbook.", "Save it again, as xlsx or as text.") from None


def table_text(path: Path, notes: list[str], is_wanted: Callable[[str], object] | None = None) -> str:
    """The file's text; for a workbook or Parquet, with tabs between the cells. Without `is_wanted` a header may do."""
    if not (packing := packing_of(path)):
        return read_text(path, notes)
    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    if packing == WORKBOOK:
        rows = islice(sheet_rows(path, notes), None if is_wanted else TITLE_LINES)
        writer.writerows([cell.replace("\n", " ") for cell in row] for row in rows)
        return text.getvalue()
    with parquet_file(path) as file:
        writer.writerow(names := [name for name in file.schema_arrow.names if not is_wanted or is_wanted(name)])
        for batch in file.iter_batches(columns=names) if is_wanted else ():
            writer.writerows(zip(*(as_text(column).to_pylist() for column in batch.columns), strict=True))
    return text.getvalue()
