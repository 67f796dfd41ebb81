"""XICs: the centroids that fall into m/z windows, scan by scan."""

from collections.abc import Iterator
from typing import Any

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
    structs,
)
from isoduck.udfs.kernels import kernel, lean
from isoduck.udfs.signal.blocks import Blocks, gates_of
from isoduck.udfs.signal.grid import Grid, read_window
from isoduck.udfs.threads import in_parallel

WINDOW, SCAN, HEIGHT, ERROR = range(4)  # the columns of a point
WINDOWS_AT_ONCE = 2000  # bounds the memory of their points


def extract_chromatograms(
    cycles: Column,
    mzs: Column,
    intensities: Column,
    windows: Column,
    tolerance_ppm: Column,
    blend_ppm: Column,
    mobilities: Column | None = None,
) -> Column:
    blocks, wanted = Blocks(cycles, mzs, intensities, mobilities), Lists.of(windows)
    tolerance, blend = floats(tolerance_ppm), floats(blend_ppm)
    keys = {name: ints(wanted.field(name)) for name in ("target_id", "charge", "isotope")}
    mean = floats(wanted.field("mz_mean"))

    def extract(row: int) -> dict[str, Any]:
        parts = _points(blocks, row, wanted, mean, tolerance[row], blend[row])
        window, cycle, height, error = map(np.concatenate, zip(*parts, strict=True))
        point = {name: key[window] for name, key in keys.items()}
        return point | {"cycle": cycle, "intensity": height, "error_ppm": error}

    return struct_lists(in_parallel(extract, range(len(blocks))))


def sum_windows(
    cycles: Column, mzs: Column, intensities: Column, windows: Column, mobilities: Column | None = None
) -> Column:
    blocks, wanted = Blocks(cycles, mzs, intensities, mobilities), Lists.of(windows).sorted_by("trace_id")
    traces, first, last = (ints(wanted.field(name)) for name in ("trace_id", "first_cycle", "last_cycle"))
    is_new = np.ones(len(traces), np.bool_)
    is_new[1:] = (np.diff(traces) != 0) | (np.diff(wanted.owners()) != 0)
    place = np.cumsum(is_new) - 1
    if np.any(first != first[is_new][place]) or np.any(last != last[is_new][place]):
        raise ValueError("the windows of a trace must span the same cycles")
    starts = starts_of(np.maximum(last - first + 1, 0)[is_new])
    summed, no_mean = np.zeros(starts[-1], np.float32), np.full(len(traces), np.nan)

    def add(row: int) -> None:
        for window, cycle, height, _ in _points(blocks, row, wanted, no_mean, 0.0, 0.0):
            np.add.at(summed, starts[place[window]] + cycle - first[window], height.astype(np.float32))

    in_parallel(add, range(len(blocks)))
    by_row = starts_of(np.bincount(wanted.owners()[is_new], minlength=len(blocks)))
    return lists(by_row, structs(trace_id=traces[is_new], intensities=lists(starts, summed)))


def _points(
    blocks: Blocks, row: int, wanted: Lists, mean: Floats, tolerance: float, blend: float
) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Each point's place among all windows, its cycle, height and error; for some windows at a time."""
    here = wanted.span(row)
    low, high = (floats(wanted.field(name)[here]) for name in ("mz_low", "mz_high"))
    first, last = (ints(wanted.field(name)[here]) for name in ("first_cycle", "last_cycle"))
    order, (begin, end) = np.argsort(low), blocks.extent(row)
    first, last = np.maximum(first, begin) - begin, np.minimum(last, end) - begin
    grid, gates = blocks.grid(row, begin, end - begin + 1), gates_of(wanted.values[here])
    for own in np.array_split(order, len(order) // WINDOWS_AT_ONCE + 1):
        found = np.empty((int(np.maximum(last[own] - first[own] + 1, 0).sum()), ERROR + 1))
        count = _extract(
            grid, low[own], high[own], mean[here][own], gates[own], first[own], last[own], tolerance, blend, found
        )
        window, scan, height, error = found[:count].T
        yield here.start + own[window.astype(np.int64)], scan.astype(np.int64) + begin, height, error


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
    gates: Floats,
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
            grid.gate[0], grid.gate[1] = gates[w, 0], gates[w, 1]
            read_window(grid, first[w], low[w], high[w], mean[w], tolerance, blend, heights[:size], errors[:size])
        for s in range(size):
            if heights[s] > 0:
                found[count, WINDOW], found[count, SCAN] = w, first[w] + s
                found[count, HEIGHT], found[count, ERROR] = heights[s], errors[s]
                count += 1
    return count


def sum_by_scan(cycles: Column, intensities: Column, first_cycle: Column, last_cycle: Column) -> Column:
    cycle, intensity, first, last = Lists.of(cycles), Lists.of(intensities), ints(first_cycle), ints(last_cycle)
    require_aligned(cycle, intensity)
    starts, owners, scans = starts_of(np.maximum(last - first + 1, 0)), cycle.owners(), ints(cycle.values)
    heights = floats(intensity.values)  # NULL, as from a left join, adds nothing
    inside = (scans >= first[owners]) & (scans <= last[owners]) & ~np.isnan(heights)
    places = (starts[owners] + scans - first[owners])[inside]
    return lists(starts, np.bincount(places, heights[inside], starts[-1]).astype(np.float32))
