"""Centroids laid out by m/z first and scan second, so that following one m/z through time reads adjacent memory."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isoduck.udfs.arrays import Floats, Ints, read_only
from isoduck.udfs.kernels import inlined, kernel, lean
from isoduck.udfs.lanes import LANES, load, prefetch, store, where

COLUMNS_PER_MZ = 16
SCANS_PER_CELL = 8
MOST_COLUMNS = 80_000  # what lies further up shares the last
# A centroid beside the gate may have swallowed a lower peak in it, as no valley parted them. Its share is at most
# MERGED_SHARE * exp(-d² / MERGING_SPREAD), at a distance d from the gate's middle in half gates.
MERGED_SHARE, MERGING_SPREAD, MERGING_REACH = 2.0, 3.2, 4.0
OFF_MASS = 1.1  # tolerances: the error given to such a share, so that it counts as a ceiling and no measurement
# All that is known of a centroid lies together, since a lookup mostly waits for memory.
CENTROID = [("mz", np.float64), ("intensity", np.float32), ("scan", np.int32)]


class Grid(NamedTuple):
    """A cell is a column of m/z over a few scans. Its centroids begin at `starts[cell]`, in order of scan and m/z."""

    starts: NDArray[np.uint32]
    scan_count: int
    lowest: float
    last_column: int
    scans: NDArray[np.int32]
    mz: Floats
    intensity: NDArray[np.float32]
    mobility: Floats = np.empty(0)  # 1/K0; empty for a run without
    gate: Floats = np.array([-np.inf, np.inf])  # lookups see only the centroids between these two mobilities
    hits: NDArray[np.uint32] = np.empty(0, np.uint32)  # where `look_up` lists what it finds

    def with_own_gate(self) -> "Grid":
        """For a thread of its own."""
        return self._replace(gate=np.array([-np.inf, np.inf]), hits=np.empty(len(self.mz) + 1, np.uint32))


@inlined
def passes_gate(grid: Grid, i: int) -> bool:
    """An unknown mobility passes every gate, and an unknown gate is open."""
    return len(grid.mobility) == 0 or not (grid.mobility[i] < grid.gate[0] or grid.mobility[i] > grid.gate[1])


@inlined
def column_of(grid: Grid, mz: float) -> int:
    return min(max(int((mz - grid.lowest) * COLUMNS_PER_MZ), 0), grid.last_column)


@inlined
def _cell_of(grid: Grid, column: int, scan: int) -> int:
    return column * (grid.scan_count // SCANS_PER_CELL + 1) + scan // SCANS_PER_CELL


def make_grid(
    scans: Ints, mz: Floats, intensity: Floats, scan_count: int, mobility: Floats | None = None, room: Any = None
) -> Grid:
    """`scans` count from 0. The result does not depend on the order of the centroids.

    `room` is a record for each of them, with the fields of CENTROID and any that the caller wants beside those.
    """
    if len(scans) and not (scans.min() >= 0 and scans.max() < scan_count):
        raise ValueError("`scans` must list every scan of the block")
    lowest = float(math.floor(mz.min())) if len(mz) else 0.0
    last = int(min((mz.max(initial=lowest) - lowest) * COLUMNS_PER_MZ, MOST_COLUMNS))
    starts, size = np.zeros((last + 1) * (scan_count // SCANS_PER_CELL + 1) + 1, np.uint32), len(mz)
    mobility = np.empty(0) if mobility is None else mobility
    room = np.empty(size, CENTROID) if room is None else room
    columns = room["scan"], room["mz"], room["intensity"], np.empty(len(mobility))
    grid = Grid(starts, scan_count, lowest, last, *columns).with_own_gate()
    _fill(grid, read_only(scans, np.int32), read_only(mz, np.float64), read_only(intensity, np.float32), mobility)
    return grid


@kernel
def _fill(grid: Grid, scans: Ints, mz: Floats, intensity: Floats, mobility: Floats) -> None:
    """A counting sort into cells, then an insertion sort within each. Unsigned places spare numba a test."""
    starts, cells = grid.starts, grid.hits
    for i in range(len(mz)):
        cells[i] = _cell_of(grid, column_of(grid, mz[i]), scans[i])
        starts[cells[i]] += 1
    total = 0
    for cell in range(len(starts)):
        total += starts[cell]
        starts[cell] = total
    for i in range(len(mz) - 1, -1, -1):
        starts[cells[i]] -= 1
        place = starts[cells[i]]
        grid.scans[place], grid.mz[place], grid.intensity[place] = scans[i], mz[i], intensity[i]
        if len(mobility):
            grid.mobility[place] = mobility[i]
    for i in range(1, len(mz)):
        while i and _is_misplaced(grid, i):
            grid.scans[i - 1], grid.scans[i] = grid.scans[i], grid.scans[i - 1]
            grid.mz[i - 1], grid.mz[i] = grid.mz[i], grid.mz[i - 1]
            grid.intensity[i - 1], grid.intensity[i] = grid.intensity[i], grid.intensity[i - 1]
            if len(mobility):
                grid.mobility[i - 1], grid.mobility[i] = grid.mobility[i], grid.mobility[i - 1]
            i -= 1


@inlined
def _is_misplaced(grid: Grid, i: int) -> bool:
    """Whether a centroid belongs before its neighbour."""
    scan, before = grid.scans[i], grid.scans[i - 1]
    is_earlier = (scan < before) | ((scan == before) & (grid.mz[i] < grid.mz[i - 1]))
    return bool(is_earlier & (column_of(grid, grid.mz[i]) == column_of(grid, grid.mz[i - 1])))


@inlined
def expect_look_up(grid: Grid, scan: int, mz: float) -> None:
    """Several of these wait for memory at the same time, and the lookups that follow not at all."""
    start = grid.starts[np.uintp(_cell_of(grid, column_of(grid, mz), scan))]
    for ahead in (0, 3, 6):
        prefetch(grid.mz, start + ahead)


@inlined
def look_up(grid: Grid, first: int, end: int, low: float, high: float) -> int:
    """List in `hits` the centroids of these scans and m/z, of any mobility. Returns how many there are."""
    count = np.uintp(0)
    for column in range(column_of(grid, low), column_of(grid, high) + 1):
        start, stop = np.uintp(_cell_of(grid, column, first)), np.uintp(_cell_of(grid, column, end - 1) + 1)
        for i in range(grid.starts[start], grid.starts[stop]):
            grid.hits[count] = i  # kept or overwritten: a branch here would be mispredicted all the time
            count += np.uintp(
                (grid.mz[i] >= low) & (grid.mz[i] <= high) & (grid.scans[i] >= first) & (grid.scans[i] < end)
            )
    return np.int64(count)  # type: ignore[return-value]


@lean
def nearest(grid: Grid, scan: int, mz: float, reach: float) -> int:
    """The centroid nearest to `mz` within `reach` (in m/z), or -1."""
    best, least = -1, math.inf
    for hit in range(look_up(grid, scan, scan + 1, mz - reach, mz + reach)):
        i = grid.hits[hit]
        if abs(grid.mz[i] - mz) <= least and passes_gate(grid, i):
            best, least = int(i), abs(grid.mz[i] - mz)
    return best


@inlined
def nearest_by_scan(grid: Grid, first: int, end: int, mz: float, reach: float, found: Ints) -> None:
    """`nearest` for each of these scans, in one sweep."""
    for s in range(end - first):
        found[s] = -1
    for hit in range(look_up(grid, first, end, mz - reach, mz + reach)):
        i = grid.hits[hit]
        own = np.uintp(grid.scans[i] - first)
        if passes_gate(grid, i) and (found[own] < 0 or abs(grid.mz[i] - mz) <= abs(grid.mz[found[own]] - mz)):
            found[own] = i


@lean
def swallowed_height(grid: Grid, scan: int, low: float, high: float) -> float:
    """The highest peak in the gate, between two m/z values, that a centroid of another mobility may hold."""
    most, middle, reach = 0.0, (grid.gate[0] + grid.gate[1]) / 2, (grid.gate[1] - grid.gate[0]) / 2
    for hit in range(look_up(grid, scan, scan + 1, low, high)):
        i = grid.hits[hit]
        distance = abs(grid.mobility[i] - middle) / reach
        if 1 < distance < MERGING_REACH:
            most = max(most, grid.intensity[i] * min(MERGED_SHARE * math.exp(-(distance**2) / MERGING_SPREAD), 1.0))
    return most


@lean
def read_window(
    grid: Grid,
    first: int,
    low: float,
    high: float,
    mean: float,
    tolerance: float,
    blend: float,
    heights: Floats,
    errors: Floats,
) -> None:
    """By scan from `first`: the sum within the tolerance, or else the nearest centroid that may have swallowed ours.

    Errors are in ppm, from `mean`, or if that is NaN from the window's edge.
    """
    reach, per_mz = max(tolerance, blend) * 1e-6, 1e6 / low
    for s in range(0, len(heights), LANES):
        store(0.0, heights, s)
        store(0.0, errors, s)
    for hit in range(look_up(grid, first, first + len(heights), low * (1 - reach), high * (1 + reach))):
        i = grid.hits[hit]
        if passes_gate(grid, i):
            s, error = grid.scans[i] - first, (grid.mz[i] - min(max(grid.mz[i], low), high)) * per_mz
            if abs(error) <= tolerance:
                error = error if math.isnan(mean) else (grid.mz[i] / mean - 1) * 1e6
                errors[s] = errors[s] * (heights[s] > 0) + grid.intensity[i] * error
                heights[s] = max(heights[s], 0.0) + grid.intensity[i]
            elif heights[s] == 0 or (heights[s] < 0 and abs(error) < abs(errors[s])):
                heights[s], errors[s] = -grid.intensity[i], error  # negative while a better one may come
    for s in range(0, len(heights), LANES):
        height = load(heights, s)
        store(load(errors, s) / where(height > 0, height, 1.0), errors, s)
        store(abs(height), heights, s)
    for s in range(len(heights) if len(grid.mobility) and blend > 0 else 0):
        if heights[s] == 0:
            heights[s] = swallowed_height(grid, first + s, low * (1 - tolerance * 1e-6), high * (1 + tolerance * 1e-6))
            errors[s] = OFF_MASS * tolerance if heights[s] else 0.0
