"""Centroids laid out by m/z first and scan second, so that following one m/z through time reads adjacent memory."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inlined, kernel, lean

COLUMNS_PER_MZ = 2
MOST_COLUMNS = 10_000  # what lies further up shares the last
# A centroid beside the gate may have swallowed a lower peak in it, as no valley parted them. Its share is at most
# MERGED_SHARE * exp(-d² / MERGING_SPREAD), at a distance d from the gate's middle in half gates.
MERGED_SHARE, MERGING_SPREAD, MERGING_REACH = 2.0, 3.2, 4.0
OFF_MASS = 1.1  # tolerances: the error given to such a share, so that it counts as a ceiling and no measurement


class Grid(NamedTuple):
    """The centroids of column c and scan s are those from `starts[c * scan_count + s]` on, in order of m/z."""

    starts: NDArray[np.int32]
    scan_count: int
    lowest: float
    last_column: int
    scans: NDArray[np.int32]
    mz: Floats
    intensity: Floats
    mobility: Floats = np.empty(0)  # 1/K0; empty for a run without
    gate: Floats = np.array([-np.inf, np.inf])  # lookups see only the centroids between these two mobilities

    def with_own_gate(self) -> "Grid":
        """For a thread of its own."""
        return self._replace(gate=np.array([-np.inf, np.inf]))


@inlined
def passes_gate(grid: Grid, i: int) -> bool:
    """An unknown mobility passes every gate, and an unknown gate is open."""
    return len(grid.mobility) == 0 or not (grid.mobility[i] < grid.gate[0] or grid.mobility[i] > grid.gate[1])


@inlined
def column_of(grid: Grid, mz: float) -> int:
    return min(max(int((mz - grid.lowest) * COLUMNS_PER_MZ), 0), grid.last_column)


def make_grid(scans: Ints, mz: Floats, intensity: Floats, scan_count: int, mobility: Floats | None = None) -> Grid:
    """`scans` count from 0. The result does not depend on the order of the centroids."""
    if len(scans) and not (scans.min() >= 0 and scans.max() < scan_count):
        raise ValueError("`scans` must list every scan of the block")
    lowest = float(math.floor(mz.min())) if len(mz) else 0.0
    last = int(min((mz.max(initial=lowest) - lowest) * COLUMNS_PER_MZ, MOST_COLUMNS))
    starts, size = np.zeros((last + 1) * scan_count + 1, np.int32), len(mz)
    mobility = np.empty(0) if mobility is None else mobility
    columns = np.empty(size, np.int32), np.empty(size), np.empty(size), np.empty(len(mobility))
    grid = Grid(starts, scan_count, lowest, last, *columns).with_own_gate()
    _fill(grid, scans, mz, intensity, mobility)
    return grid


@kernel
def _fill(grid: Grid, scans: Ints, mz: Floats, intensity: Floats, mobility: Floats) -> None:
    """A counting sort into cells, then an insertion sort within each."""
    starts = grid.starts
    for i in range(len(mz)):
        starts[column_of(grid, mz[i]) * grid.scan_count + scans[i]] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(len(mz) - 1, -1, -1):
        cell = column_of(grid, mz[i]) * grid.scan_count + scans[i]
        starts[cell] -= 1
        grid.scans[starts[cell]], grid.mz[starts[cell]], grid.intensity[starts[cell]] = scans[i], mz[i], intensity[i]
        if len(mobility):
            grid.mobility[starts[cell]] = mobility[i]
    for cell in range(len(starts) - 1):
        for i in range(starts[cell] + 1, starts[cell + 1]):
            while i > starts[cell] and grid.mz[i - 1] > grid.mz[i]:
                grid.mz[i - 1], grid.mz[i] = grid.mz[i], grid.mz[i - 1]
                grid.intensity[i - 1], grid.intensity[i] = grid.intensity[i], grid.intensity[i - 1]
                if len(mobility):
                    grid.mobility[i - 1], grid.mobility[i] = grid.mobility[i], grid.mobility[i - 1]
                i -= 1


@inlined
def nearest(grid: Grid, scan: int, mz: float, reach: float) -> int:
    """The centroid nearest to `mz` within `reach` (in m/z), or -1."""
    best = np.int64(-1)
    for column in range(column_of(grid, mz - reach), column_of(grid, mz + reach) + 1):
        cell = np.uintp(column * grid.scan_count + scan)  # unsigned indices spare numba its test for negative ones
        for i in range(np.uintp(grid.starts[cell]), np.uintp(grid.starts[cell + np.uintp(1)])):
            distance = abs(grid.mz[i] - mz)
            if distance <= reach and passes_gate(grid, np.int64(i)):  # type: ignore[arg-type]
                best, reach = np.int64(i), distance
    return int(best)


@lean
def swallowed_height(grid: Grid, scan: int, low: float, high: float) -> float:
    """The highest peak in the gate, between two m/z values, that a centroid of another mobility may hold."""
    most, middle, reach = 0.0, (grid.gate[0] + grid.gate[1]) / 2, (grid.gate[1] - grid.gate[0]) / 2
    for column in range(column_of(grid, low), column_of(grid, high) + 1):
        cell = column * grid.scan_count + scan
        for i in range(grid.starts[cell], grid.starts[cell + 1]):
            distance = abs(grid.mobility[i] - middle) / reach
            if low <= grid.mz[i] <= high and 1 < distance < MERGING_REACH:
                most = max(most, grid.intensity[i] * min(MERGED_SHARE * math.exp(-(distance**2) / MERGING_SPREAD), 1))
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
    reach = max(tolerance, blend) * 1e-6
    bottom, top, per_mz = low * (1 - reach), high * (1 + reach), 1e6 / low
    heights[:], errors[:] = 0.0, 0.0
    for column in range(column_of(grid, bottom), column_of(grid, top) + 1):
        cell = column * grid.scan_count + first
        for i in range(np.uintp(grid.starts[cell]), np.uintp(grid.starts[cell + len(heights)])):
            if (grid.mz[i] >= bottom) & (grid.mz[i] <= top) and passes_gate(grid, np.int64(i)):  # type: ignore[arg-type]
                s, error = grid.scans[i] - first, (grid.mz[i] - min(max(grid.mz[i], low), high)) * per_mz
                if abs(error) <= tolerance:
                    error = error if math.isnan(mean) else (grid.mz[i] / mean - 1) * 1e6
                    errors[s] = errors[s] * (heights[s] > 0) + grid.intensity[i] * error
                    heights[s] = max(heights[s], 0.0) + grid.intensity[i]
                elif heights[s] == 0 or (heights[s] < 0 and abs(error) < abs(errors[s])):
                    heights[s], errors[s] = -grid.intensity[i], error  # negative while a better one may come
    for s in range(len(heights)):
        errors[s], heights[s] = errors[s] / (heights[s] if heights[s] > 0 else 1.0), abs(heights[s])
        if len(grid.mobility) and blend > 0 and heights[s] == 0:
            heights[s] = swallowed_height(grid, first + s, low * (1 - tolerance * 1e-6), high * (1 + tolerance * 1e-6))
            errors[s] = OFF_MASS * tolerance if heights[s] else 0.0
