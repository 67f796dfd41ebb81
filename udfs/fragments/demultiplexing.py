"""Sharing out the fragments of overlapping isolation windows (Amodei et al., J. Am. Soc. Mass Spectrom. 2019, 30, 669).

The windows' edges cut the precursor range into segments, and a window records the sum of its segments.

1. A centroid's m/z is read in the windows around its own, between their spectra before and after.
2. The amounts by segment that explain these readings best, none negative, are found by expectation-maximisation.
3. The centroid is divided among the segments of its own window in proportion to those.
"""

from typing import Any, NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, struct_lists
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.signal.blocks import Block, Blocks
from isoduck.udfs.signal.extraction import first_at_least

NEIGHBOURS = 2  # times the most windows that overlap: so many are read on each side
ROUNDS = 30


class _Scheme(NamedTuple):
    """Windows are in order of m/z, and spectra in order of window and time."""

    first_segment: Ints  # by window
    last_segment: Ints
    first_spectrum: Ints  # by window, and one more
    times: Floats  # by spectrum
    starts: Ints  # by spectrum: its centroids
    ends: Ints


def demultiplex(scans: Column, mzs: Column, intensities: Column, spectra: Column, tolerance_ppm: Column) -> Column:
    blocks, listed, tolerances = Blocks(scans, mzs, intensities), Lists.of(spectra), floats(tolerance_ppm) * 1e-6
    numbers, first, last = (ints(listed.field(name)) for name in ("scan", "first_segment", "last_segment"))
    times, rows = floats(listed.field("rt")), []
    for row, here in enumerate(map(listed.span, range(len(listed)))):
        block = blocks[row]
        rows.append(
            _pieces(block, _scheme(block, numbers[here], times[here], first[here], last[here]), tolerances[row])
        )
    return struct_lists(rows)


def _scheme(block: Block, scans: Ints, times: Floats, first: Ints, last: Ints) -> _Scheme:
    """Spectra beyond the centroids that were given are unknown, not empty."""
    known = np.flatnonzero((scans >= block.cycles.min(initial=2**62)) & (scans <= block.cycles.max(initial=-1)))
    order = known[np.lexsort((times[known], last[known], first[known]))]
    _, heads = np.unique(np.column_stack([first, last])[order], axis=0, return_index=True)
    starts, ends = np.searchsorted(block.cycles, scans[order]), np.searchsorted(block.cycles, scans[order], "right")
    return _Scheme(first[order][heads], last[order][heads], np.append(heads, len(order)), times[order], starts, ends)


def _pieces(block: Block, scheme: _Scheme, tolerance: float) -> dict[str, Any]:
    firsts, lasts = scheme.first_segment, scheme.last_segment
    overlap = int(((firsts[:, None] <= firsts) & (firsts <= lasts[:, None])).sum(0).max(initial=1))
    shares = np.zeros((len(block.mz), int((lasts - firsts).max(initial=0)) + 1), np.float32)
    own_first = np.zeros(len(block.mz), np.int32)
    _share_out(block.mz, block.intensity, scheme, tolerance, NEIGHBOURS * overlap, own_first, shares)
    centroid, place = np.nonzero(shares)
    return {
        "segment": (own_first[centroid] + place).astype(np.int32),
        "scan": block.cycles[centroid].astype(np.int32),
        "mz": block.mz[centroid],
        "intensity": (block.intensity[centroid] * shares[centroid, place]).astype(np.float32),
    }


@kernel
def _share_out(
    mz: Floats, intensity: Floats, scheme: _Scheme, tolerance: float, reach: int, own_first: Any, shares: Any
) -> None:
    windows = len(scheme.first_segment)
    amounts, gains, weights = np.zeros((3, scheme.last_segment.max() + 1 if windows else 0))
    for own in range(windows):
        low, high = max(own - reach, 0), min(own + reach + 1, windows)
        firsts, lasts = scheme.first_segment[low:high], scheme.last_segment[low:high]
        for spectrum in range(scheme.first_spectrum[own], scheme.first_spectrum[own + 1]):
            here = slice(scheme.starts[spectrum], scheme.ends[spectrum])
            readings = np.zeros((here.stop - here.start, high - low))
            for window in range(low, high):
                _read(mz, intensity, scheme, window, spectrum, tolerance, readings[:, window - low])
            for i in range(len(readings)):
                _explain(readings[i], own - low, firsts, lasts, amounts, gains, weights)
                mine = amounts[scheme.first_segment[own] : scheme.last_segment[own] + 1]
                own_first[here.start + i], total = scheme.first_segment[own], mine.sum()
                for place in range(len(mine)):
                    shares[here.start + i, place] = mine[place] / total if total > 0 else 0.0


@inner
def _read(
    mz: Floats, intensity: Floats, scheme: _Scheme, window: int, spectrum: int, tolerance: float, readings: Floats
) -> None:
    """Step 1, for one window and all centroids of a spectrum."""
    first, end, time = scheme.first_spectrum[window], scheme.first_spectrum[window + 1], scheme.times[spectrum]
    after = first_at_least(scheme.times, first, end, time)
    before, after = max(after - 1, first), min(after, end - 1)
    gap = scheme.times[after] - scheme.times[before]
    lateness = (time - scheme.times[before]) / gap if gap > 0 else 1.0
    for other, weight in ((before, 1 - lateness), (after, lateness)):
        near = scheme.starts[other]
        for i in range(len(readings) if weight > 0 else 0):
            wanted = mz[scheme.starts[spectrum] + i]
            while near < scheme.ends[other] and mz[near] < wanted * (1 - tolerance):
                near += 1
            j = near
            while j < scheme.ends[other] and mz[j] <= wanted * (1 + tolerance):
                readings[i], j = readings[i] + weight * intensity[j], j + 1


@lean
def _explain(
    readings: Floats, own: int, firsts: Ints, lasts: Ints, amounts: Floats, gains: Floats, weights: Floats
) -> None:
    """Step 2. An empty window holds nothing, unless that would leave the centroid itself unexplained."""
    low, high = firsts[0], lasts.max() + 1
    amounts[low:high], weights[low:high] = 1.0, 0.0
    for window in range(len(readings)):
        for segment in range(firsts[window], lasts[window] + 1):
            weights[segment] += 1
            amounts[segment] *= readings[window] > 0
    candidates = amounts[firsts[own] : lasts[own] + 1].sum()
    if candidates == 0:
        amounts[firsts[own] : lasts[own] + 1] = 1.0
    for _ in range(ROUNDS if candidates > 1 else 0):
        gains[low:high] = 0.0
        for window in range(len(readings)):
            expected = 0.0
            for segment in range(firsts[window], lasts[window] + 1):
                expected += amounts[segment]
            for segment in range(firsts[window], lasts[window] + 1 if expected > 0 else 0):
                gains[segment] += readings[window] / expected
        for segment in range(low, high):
            amounts[segment] *= gains[segment] / max(weights[segment], 1.0)
