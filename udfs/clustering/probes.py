"""Looking up what is left at an m/z over some scans, once the features found so far have taken their share."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inlined, inner, lean
from isoduck.udfs.lanes import LANES, Lanes, Mask, load, store, take, where
from isoduck.udfs.ratios.cells import MASS_GATE, Cells, Instrument, Readings, hidden_share, mass_variance
from isoduck.udfs.ratios.windows import CEILING, HEIGHT, LIMIT, VARIANCE, summarise_window
from isoduck.udfs.signal.grid import Grid, nearest, nearest_by_scan, swallowed_height

CORE = 0.15  # of the apex: the part of a peak that is used for measuring
LEAST_LEFT = 0.5  # detection limits, beyond the doubt, that must be left of a claimed centroid
MERGING = 0.7e-6  # of the m/z, for each ppm of `blend_ppm`: a peak this near a centroid is taken to be part of it
LEAST_BLOCKER = 2  # detection limits; a lower centroid hides no other peak
TIMING = 0.04  # of the peak width: how well an isotope's profile agrees in time with the seed's
DOUBT_SDS = 1.5  # the doubt about a claim, in standard deviations
LEAST_CEILING = 0.7  # detection limits: however many scans are empty, a peak this high may be there


class Ms1Block(NamedTuple):
    """A block of MS1 scans, with the claims on each centroid of its grid."""

    times: Floats
    limits: Floats
    grid: Grid
    claimed: Floats  # by the features found so far
    doubt: Floats  # how much more they may own
    mobility_tolerance: float = math.nan
    nearest: Ints = np.empty(0, np.int64)  # room for a centroid of each scan


class Peak(NamedTuple):
    """An elution profile that starts at the scan `first`."""

    first: int
    shape: Floats
    slope: Floats


@inlined
def look_at(ms1: Ms1Block, mobility: float) -> None:
    """From now on, see only the centroids of this mobility."""
    ms1.grid.gate[0], ms1.grid.gate[1] = mobility - ms1.mobility_tolerance, mobility + ms1.mobility_tolerance


@inner
def core_of(ms1: Ms1Block, first: int, shape: Floats) -> tuple[Peak, int]:
    """The upper part of a profile, and the scan of its apex."""
    start, end, apex = len(shape), 0, 0
    for s in range(len(shape)):
        if shape[s] >= CORE:
            start, end = min(start, s), s + 1
        if shape[s] > shape[apex]:
            apex = s
    slope = np.zeros(end - start)
    for s in range(start, end):
        before, after = max(s - 1, 0), min(s + 1, len(shape) - 1)
        seconds = ms1.times[first + after] - ms1.times[first + before]
        slope[s - start] = (shape[after] - shape[before]) / max(seconds, 1e-9)
    return Peak(first + start, shape[start:end], slope), first + apex


@inlined
def _left(intensity: Lanes, claimed: Lanes, doubt: Lanes, limit: Lanes) -> Lanes:
    return where((claimed > 0) & (intensity - claimed < LEAST_LEFT * limit + doubt), 0.0, intensity - claimed)


@inlined
def unclaimed(ms1: Ms1Block, i: int, scan: int) -> float:
    """What is left of a centroid, or 0 if that is within the error of the claims on it."""
    return float(_left(ms1.grid.intensity[i], ms1.claimed[i], ms1.doubt[i], ms1.limits[scan]))


@inlined
def _is_near(error_ppm: Lanes, intensity: Lanes, claimed: Lanes, limit: Lanes, instrument: Instrument) -> Mask:
    variance = mass_variance(intensity, limit, instrument) + instrument.isotope_mass_sd**2
    pull = np.minimum(claimed / intensity, 1.0) * (instrument.blend_ppm / 2)
    return abs(error_ppm) <= MASS_GATE * np.sqrt(variance) + pull


@inlined
def is_at(ms1: Ms1Block, i: int, scan: int, mz: float, instrument: Instrument) -> bool:
    """Whether a centroid can be the peak at `mz`: alone, or with what is claimed of it, which pulls it aside."""
    error = (ms1.grid.mz[i] / mz - 1) * 1e6
    return bool(_is_near(error, ms1.grid.intensity[i], ms1.claimed[i], ms1.limits[scan], instrument))


@lean
def is_occupied(ms1: Ms1Block, apex: int, mz: float, instrument: Instrument) -> bool:
    """A quick look: whether two of the three scans around the apex have signal left at this m/z."""
    hits = int(apex == 0 or apex == len(ms1.times) - 1)  # a peak at the edge is not held against it
    first, end = max(apex - 1, 0), min(apex + 2, len(ms1.times))
    nearest_by_scan(ms1.grid, first, end, mz, mz * instrument.tolerance_ppm * 1e-6, ms1.nearest)
    for scan in range(first, end):
        i = ms1.nearest[scan - first]
        hits += i >= 0 and unclaimed(ms1, i, scan) > 0
    return hits >= 2


@inlined
def merged_centroid(grid: Grid, scan: int, mz: float, instrument: Instrument) -> int:
    """The centroid that a peak at `mz` would be part of, or -1."""
    return nearest(grid, scan, mz, mz * instrument.blend_ppm * MERGING)


@inlined
def is_blocked(ms1: Ms1Block, apex: int, mz: float, height: float, instrument: Instrument) -> bool:
    """Whether a neighbour is near and high enough to have swallowed a peak of this height."""
    i = merged_centroid(ms1.grid, apex, mz, instrument)
    blocker = ms1.grid.intensity[i] if i >= 0 else _swallowed(ms1, apex, mz, instrument)
    return bool(blocker > max(height, LEAST_BLOCKER * ms1.limits[apex]))


@inlined
def _swallowed(ms1: Ms1Block, scan: int, mz: float, instrument: Instrument) -> float:
    """By a neighbour in mobility."""
    reach = mz * instrument.blend_ppm * MERGING
    return swallowed_height(ms1.grid, scan, mz - reach, mz + reach) if len(ms1.grid.mobility) else 0.0


@inner
def workspace(ms1: Ms1Block, peak: Peak, rows: int) -> tuple[Cells, Readings]:
    """Room for `probe` to write so many isotope positions."""
    span, own = slice(peak.first, peak.first + len(peak.shape)), np.zeros((4, rows, len(peak.shape)))
    no_windows = own[0, :0]
    cells = Cells(ms1.times[span], ms1.limits[span], ms1.nearest[:0], no_windows, own[0], own[1], no_windows)
    return cells, Readings(own[2], own[3])


@lean
def probe(
    ms1: Ms1Block,
    peak: Peak,
    mz: float,
    row: int,
    cells: Cells,
    readings: Readings,
    instrument: Instrument,
    summary: Floats,
) -> float:
    """Summarise one isotope position as the envelope estimator would. Returns the height claimed by others."""
    grid, count = ms1.grid, len(peak.shape)
    nearest_by_scan(grid, peak.first, peak.first + count, mz, mz * instrument.blend_ppm * 1e-6, ms1.nearest)
    claims = doubts = weights = 0.0
    for s in range(0, count, LANES):
        found, shape, limit = ms1.nearest[s:count], load(peak.shape, s), load(cells.limits, s)
        intensity, claimed, doubt = take(grid.intensity, found), take(ms1.claimed, found), take(ms1.doubt, found)
        height = _left(intensity, claimed, doubt, limit)
        error = where(intensity > 0, (take(grid.mz, found) * (1 / mz) - 1) * 1e6, 0.0)
        is_read = (height > 0) & _is_near(error, intensity, claimed, limit, instrument)
        room = np.maximum(limit, height * hidden_share(abs(error), instrument) + 2 * doubt)
        store(where(is_read, height, 0.0), readings.values, row, s)
        store(where(is_read, height, room), readings.ceilings, row, s)
        store(height, cells.heights, row, s)
        store(where(is_read, error * height / intensity, error), cells.errors, row, s)
        claims, doubts, weights = claims + claimed * shape, doubts + doubt * shape, weights + shape**2
    for s in range(count if len(grid.mobility) else 0):
        if not readings.values[row, s]:
            readings.ceilings[row, s] = max(readings.ceilings[row, s], _swallowed(ms1, peak.first + s, mz, instrument))
    summarise_window(cells, readings, row, peak.shape, peak.slope, TIMING * instrument.peak_width, instrument, summary)
    if summary[HEIGHT]:
        summary[VARIANCE] += (np.sum(doubts) / np.sum(weights) / DOUBT_SDS) ** 2
    summary[CEILING] = max(summary[CEILING], LEAST_CEILING * summary[LIMIT])
    return float(np.sum(claims) / np.sum(weights))
