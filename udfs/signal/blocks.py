"""The centroids of some consecutive MS1 scans, as UDFs receive them."""

from typing import Any, NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, require_aligned
from isoduck.udfs.signal.grid import Grid, make_grid

SPAN = 1e5  # more than any m/z, so that scan and m/z make one sorted key
NO_MOBILITY = np.empty(0)


class Block(NamedTuple):
    """In order of scan and m/z."""

    cycles: Ints
    mz: Floats
    intensity: Floats

    def starts(self, first: int, last: int) -> Ints:
        """Where each scan from `first` to `last` begins, and where the last one ends."""
        return np.searchsorted(self.cycles, np.arange(first, last + 2))


class Blocks:
    """Three columns of lists, one block a row. Of a fourth, with mobilities, any row may be NULL."""

    def __init__(self, cycles: Column, mzs: Column, intensities: Column, mobilities: Column | None = None) -> None:
        self._columns = [Lists.of(column) for column in (cycles, mzs, intensities)]
        require_aligned(*self._columns)
        self._mobilities = None if mobilities is None else Lists.of(mobilities)

    def __len__(self) -> int:
        return len(self._columns[0])

    def size(self, row: int) -> int:
        return int(np.diff(self._columns[0].starts[row : row + 2])[0])

    def extent(self, row: int) -> tuple[int, int]:
        """Its first and last cycle; 0 and -1 if it is empty."""
        cycles = ints(self._columns[0].values[self._columns[0].span(row)])
        return (int(cycles.min()), int(cycles.max())) if len(cycles) else (0, -1)

    def grid(self, row: int, first_cycle: int, scan_count: int, room: Any = None) -> Grid:
        (cycles, mz, intensity), mobility = self._unsorted(row)
        return make_grid(cycles - first_cycle, mz, intensity, scan_count, mobility, room)

    def _unsorted(self, row: int) -> tuple[Block, Floats]:
        cycles, mz, intensity = (column.values[column.span(row)] for column in self._columns)
        cycles = cycles.fill_null(0) if cycles.null_count else cycles
        block = Block(*(own.to_numpy(zero_copy_only=False) for own in (cycles, mz, intensity)))
        if not (np.isfinite(block.mz).all() and np.isfinite(block.intensity).all()):
            raise ValueError("m/z values and intensities must be numbers")
        listed = self._mobilities
        mobility = NO_MOBILITY if listed is None else floats(listed.values[listed.span(row)])
        if len(mobility) not in (0, len(block.mz)):
            raise ValueError("the lists of one row must have the same length")
        return block, mobility

    def with_mobility(self, row: int) -> tuple[Block, Floats]:
        """And the 1/K0 of each centroid; none for a run without."""
        block, mobility = self._unsorted(row)
        order = np.argsort(block.cycles * SPAN + block.mz, kind="stable")  # quick, as they arrive in sorted stretches
        ordered = Block(
            block.cycles[order].astype(np.int64), block.mz[order], block.intensity[order].astype(np.float64)
        )
        return ordered, mobility[order] if len(mobility) else mobility

    def __getitem__(self, row: int) -> Block:
        return self.with_mobility(row)[0]


def gates_of(windows: Column) -> Floats:
    """Each window's lowest and highest mobility; NaN where it has none."""
    if "mobility_low" not in windows.type.names:
        return np.full((len(windows), 2), np.nan)
    return np.column_stack([floats(windows.field(name)) for name in ("mobility_low", "mobility_high")])
