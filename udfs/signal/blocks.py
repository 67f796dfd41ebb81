"""The centroids of some consecutive survey scans, as UDFs receive them."""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, require_aligned

SPAN = 1e5  # more than any m/z, so that scan and m/z make one sorted key


class Block(NamedTuple):
    """In order of scan and m/z."""

    cycles: Ints
    mz: Floats
    intensity: Floats

    def starts(self, first: int, last: int) -> Ints:
        """Where each scan from `first` to `last` begins, and where the last one ends."""
        return np.searchsorted(self.cycles, np.arange(first, last + 2))


class Blocks:
    """Three columns of lists, one block a row."""

    def __init__(self, cycles: Column, mzs: Column, intensities: Column) -> None:
        self._columns = [Lists.of(column) for column in (cycles, mzs, intensities)]
        require_aligned(*self._columns)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, row: int) -> Block:
        cycles, mz, intensity = (column.values[column.span(row)] for column in self._columns)
        block = Block(ints(cycles), floats(mz), floats(intensity))
        if not (np.isfinite(block.mz).all() and np.isfinite(block.intensity).all()):
            raise ValueError("m/z values and intensities must be numbers")
        order = np.argsort(block.cycles * SPAN + block.mz, kind="stable")  # quick, as they arrive in sorted stretches
        return Block(block.cycles[order], block.mz[order], block.intensity[order])
