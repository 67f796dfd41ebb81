"""Between Arrow columns and the flat NumPy arrays that kernels work on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Column = Any  # a pyarrow array, chunked or not


def whole(column: Column) -> Column:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()  # which would copy even one


def floats(column: Column) -> Floats:
    """A writable copy, with NaN for NULL. One array type everywhere keeps each kernel to one compilation."""
    return np.array(whole(column).to_numpy(zero_copy_only=False), dtype=np.float64)


def ints(column: Column) -> Ints:
    array = whole(column)
    return np.array((array.fill_null(0) if array.null_count else array).to_numpy(zero_copy_only=False), dtype=np.int64)


def numbered(column: Column) -> tuple[Ints, Ints]:
    """The distinct values in order, and each row's place among them. It hashes, where np.unique would sort all rows."""
    encoded = whole(column).dictionary_encode(null_encoding="encode")
    values = ints(encoded.dictionary)
    return np.sort(values), np.argsort(np.argsort(values))[ints(encoded.indices)]


def read_only(values: Any, kind: type[np.generic]) -> NDArray[Any]:
    """A long array for a kernel, copied only if its type differs. Arrow's cannot be written, so none is."""
    view = np.ascontiguousarray(values, kind).view()
    view.flags.writeable = False
    return view


def starts_of(lengths: Ints) -> Ints:
    """Where each of some consecutive pieces starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def owners_of(starts: Ints) -> Ints:
    """The piece that each value belongs to."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


@dataclass(frozen=True)
class Lists:
    """A column of lists: row i is values[starts[i]:starts[i + 1]]. A NULL list counts as empty."""

    starts: Ints
    values: Column

    @classmethod
    def of(cls, column: Column) -> "Lists":
        array = whole(column)
        return cls(starts_of(ints(pc.list_value_length(array))), array.flatten())

    def __len__(self) -> int:
        return len(self.starts) - 1

    def span(self, row: int) -> slice:
        return slice(int(self.starts[row]), int(self.starts[row + 1]))

    def field(self, name: str) -> Column:
        return pc.struct_field(self.values, name)

    def owners(self) -> Ints:
        """The row that each value belongs to."""
        return owners_of(self.starts)

    def padded(self, width: int) -> Floats:
        """Lists of numbers as the rows of a matrix, cut off or filled up with zeros."""
        matrix, lengths, values = np.zeros((len(self), width)), np.diff(self.starts), floats(self.values)
        if lengths.max(initial=0) > width:
            values = values[np.arange(len(values)) - self.starts[self.owners()] < width]
        matrix[np.arange(width) < lengths[:, None]] = values
        return matrix

    def sorted_by(self, name: str) -> "Lists":
        """Each list in the order of one field, since SQL's list() promises no order."""
        return Lists(self.starts, self.values.take(np.lexsort((floats(self.field(name)), self.owners()))))


def require_aligned(*columns: Lists) -> None:
    if any(not np.array_equal(columns[0].starts, other.starts) for other in columns[1:]):
        raise ValueError("the lists of one row must have the same length")


def structs(**fields: Any) -> Column:
    """A struct column; NaN becomes NULL."""
    arrays = [own if isinstance(own, pa.Array) else nullable(own) for own in fields.values()]
    return pa.StructArray.from_arrays(arrays, list(fields))


def nullable(numbers: Any) -> Column:
    """A column in which NaN is NULL."""
    if not (isinstance(numbers, np.ndarray) and numbers.dtype == np.float64 and numbers.ndim == 1):
        return pa.array(numbers, from_pandas=True)
    is_valid = np.packbits(numbers == numbers, bitorder="little")  # Arrow would test them one by one
    buffers = [pa.py_buffer(is_valid), pa.py_buffer(np.ascontiguousarray(numbers))]
    return pa.Array.from_buffers(pa.float64(), len(numbers), buffers)


def lists(starts: Ints, values: Any) -> Column:
    return pa.ListArray.from_arrays(pa.array(starts, pa.int32()), values)


def list_per_row(rows: list[Column]) -> Column:
    """A column of lists, from one array a row."""
    return lists(starts_of(np.array([len(row) for row in rows])), pa.concat_arrays(rows))


def struct_lists(rows: list[dict[str, Any]]) -> Column:
    """A column of lists of structs, from one dictionary of equally long arrays a row."""
    lengths = np.array([len(next(iter(row.values()))) for row in rows])
    return lists(starts_of(lengths), structs(**{name: np.concatenate([row[name] for row in rows]) for name in rows[0]}))


def row_medians(values: Floats) -> Floats:
    """Ignores NaN; numpy's nanmedian loops over rows."""
    ordered, last = np.sort(values, axis=1), np.maximum(np.isfinite(values).sum(1) - 1, 0)
    rows = np.arange(len(values))
    return np.asarray((ordered[rows, last // 2] + ordered[rows, (last + 1) // 2]) / 2)
