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
from isoduck.udfs.kernels import in_parallel, kernel, lean
from isoduck.udfs.signal.blocks import Blocks


def extract_chromatograms(
    cycles: Column, mzs: Column, intensities: Column, windows: Column, tolerance_ppm: Column, blend_ppm: Column
) -> Column:
    blocks, wanted = Blocks(cycles, mzs, intensities), Lists.of(windows)
    tolerance, blend = floats(tolerance_ppm), floats(blend_ppm)
    keys = {name: ints(wanted.field(name)) for name in ("target_id", "charge", "isotope")}
    low, high, mean = (floats(wanted.field(name)) for name in ("mz_low", "mz_high", "mz_mean"))
    first, last = ints(wanted.field("first_cycle")), ints(wanted.field("last_cycle"))

    def extract(row: int) -> dict[str, Floats | Ints]:
        scans, positions, heights = block = blocks[row]
        here = np.arange(len(low))[wanted.span(row)]
        here = here[np.argsort(low[here])]
        begin, end = (int(scans[0]), int(scans[-1])) if len(scans) else (0, -1)
        starts = block.starts(begin, end)
        spans = np.maximum(first[here], begin) - begin, np.minimum(last[here], end) - begin
        found = np.empty((int(np.maximum(spans[1] - spans[0] + 1, 0).sum()), 4))
        count = _extract(
            starts, positions, heights, low[here], high[here], mean[here], *spans, tolerance[row], blend[row], found
        )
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
    starts: Ints,
    mz: Floats,
    intensity: Floats,
    low: Floats,
    high: Floats,
    mean: Floats,
    first: Ints,
    last: Ints,
    tolerance: float,
    blend: float,
    found: Floats,
) -> int:
    """Sums what lies within the tolerance. Failing that it keeps the nearest centroid that may have swallowed ours."""
    count = 0
    reach = max(tolerance, blend) * 1e-6
    for w in range(len(low)):
        for scan in range(first[w], last[w] + 1):
            total = moment = nearest = 0.0
            nearest_error = np.inf
            i = first_at_least(mz, starts[scan], starts[scan + 1], low[w] * (1 - reach))
            while i < starts[scan + 1] and mz[i] <= high[w] * (1 + reach):
                error = (mz[i] - min(max(mz[i], low[w]), high[w])) / low[w] * 1e6
                if abs(error) <= tolerance:
                    total += intensity[i]
                    moment += intensity[i] * (error if np.isnan(mean[w]) else (mz[i] / mean[w] - 1) * 1e6)
                elif abs(error) < abs(nearest_error):
                    nearest, nearest_error = intensity[i], error
                i += 1
            if total > 0 or nearest > 0:
                found[count, 0], found[count, 1] = w, scan
                found[count, 2] = total if total > 0 else nearest
                found[count, 3] = moment / total if total > 0 else nearest_error
                count += 1
    return count


def sum_by_scan(cycles: Column, intensities: Column, first_cycle: Column, last_cycle: Column) -> Column:
    cycle, intensity, first, last = Lists.of(cycles), Lists.of(intensities), ints(first_cycle), ints(last_cycle)
    require_aligned(cycle, intensity)
    starts, owners, scans = starts_of(np.maximum(last - first + 1, 0)), cycle.owners(), ints(cycle.values)
    inside = (scans >= first[owners]) & (scans <= last[owners])
    places = (starts[owners] + scans - first[owners])[inside]
    return lists(starts, np.bincount(places, floats(intensity.values)[inside], starts[-1]).astype(np.float32))
