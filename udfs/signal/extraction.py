"""Chromatograms: the centroids that fall into m/z windows, scan by scan."""

import numpy as np

from isoduck.udfs.arrays import (
    Column,
    Floats,
    Ints,
    Lists,
    floats,
    ints,
    lists,
    require_aligned,
    starts_of,
    struct_lists,
)
from isoduck.udfs.kernels import kernel, lean
from isoduck.udfs.signal.blocks import Blocks
from isoduck.udfs.signal.grid import Grid, read_window
from isoduck.udfs.threads import in_parallel


def extract_chromatograms(
    cycles: Column, mzs: Column, intensities: Column, windows: Column, tolerance_ppm: Column, blend_ppm: Column
) -> Column:
    blocks, wanted = Blocks(cycles, mzs, intensities), Lists.of(windows)
    tolerance, blend = floats(tolerance_ppm), floats(blend_ppm)
    keys = {name: ints(wanted.field(name)) for name in ("target_id", "charge", "isotope")}
    low, high, mean = (floats(wanted.field(name)) for name in ("mz_low", "mz_high", "mz_mean"))
    first, last = ints(wanted.field("first_cycle")), ints(wanted.field("last_cycle"))

    def extract(row: int) -> dict[str, Floats | Ints]:
        here = np.arange(len(low))[wanted.span(row)]
        here = here[np.argsort(low[here])]
        begin, end = blocks.extent(row)
        spans = np.maximum(first[here], begin) - begin, np.minimum(last[here], end) - begin
        found = np.empty((int(np.maximum(spans[1] - spans[0] + 1, 0).sum()), 4))
        grid = blocks.grid(row, begin, end - begin + 1)
        count = _extract(grid, low[here], high[here], mean[here], *spans, tolerance[row], blend[row], found)
        window, scan, height, error = found[:count].T
        point = {name: key[here[window.astype(np.int64)]] for name, key in keys.items()}
        return point | {"cycle": scan.astype(np.int64) + begin, "intensity": height.copy(), "error_ppm": error.copy()}

    return struct_lists(in_parallel(extract, range(len(blocks))))


@lean
def first_at_least(values: Floats, start: int, end: int, wanted: float) -> int:
    while start < end:
        middle = (start + end) // 2
        if values[middle] < wanted:
            start = middle + 1
        else:
            end = middle
    return start


@kernel
def _extract(
    grid: Grid,
    low: Floats,
    high: Floats,
    mean: Floats,
    first: Ints,
    last: Ints,
    tolerance: float,
    blend: float,
    found: Floats,
) -> int:
    count, heights, errors = 0, np.zeros(grid.scan_count), np.zeros(grid.scan_count)
    for w in range(len(low)):
        size = last[w] - first[w] + 1
        if size > 0:
            read_window(grid, first[w], low[w], high[w], mean[w], tolerance, blend, heights[:size], errors[:size])
        for s in range(size):
            if heights[s] > 0:
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = (
                    w,
                    first[w] + s,
                    heights[s],
                    errors[s],
                )
                count += 1
    return count


def sum_by_scan(cycles: Column, intensities: Column, first_cycle: Column, last_cycle: Column) -> Column:
    cycle, intensity, first, last = Lists.of(cycles), Lists.of(intensities), ints(first_cycle), ints(last_cycle)
    require_aligned(cycle, intensity)
    starts, owners, scans = starts_of(np.maximum(last - first + 1, 0)), cycle.owners(), ints(cycle.values)
    inside = (scans >= first[owners]) & (scans <= last[owners])
    places = (starts[owners] + scans - first[owners])[inside]
    return lists(starts, np.bincount(places, floats(intensity.values)[inside], starts[-1]).astype(np.float32))
