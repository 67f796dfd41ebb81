"""Looking up what is left at an m/z over some scans, once the features found so far have taken their share."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.cells import MASS_GATE, Cells, Instrument, Readings, mass_variance
from isoduck.udfs.ratios.windows import CEILING, HEIGHT, LIMIT, VARIANCE, summarise_window
from isoduck.udfs.signal.grid import Grid, nearest

CORE = 0.15  # of the apex: the part of a peak that is used for measuring


class Survey(NamedTuple):
    """A block of scans, with the claims on each centroid of its grid."""

    times: Floats
    limits: Floats
    grid: Grid
    claimed: Floats  # by the features found so far
    doubt: Floats  # how much more they may own


class Peak(NamedTuple):
    """An elution profile that starts at the scan `first`."""

    first: int
    shape: Floats
    slope: Floats


@inner
def core_of(survey: Survey, first: int, shape: Floats) -> tuple[Peak, int]:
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
        seconds = survey.times[first + after] - survey.times[first + before]
        slope[s - start] = (shape[after] - shape[before]) / max(seconds, 1e-9)
    return Peak(first + start, shape[start:end], slope), first + apex


@lean
def unclaimed(survey: Survey, i: int, scan: int) -> float:
    """What is left of a centroid, or 0 if that is within the error of the claims on it."""
    left, limit = survey.grid.intensity[i] - survey.claimed[i], survey.limits[scan]
    if survey.claimed[i] > 0 and left < 0.5 * limit + survey.doubt[i]:
        return 0.0
    return float(left)


@lean
def is_at(survey: Survey, i: int, scan: int, mz: float, instrument: Instrument) -> bool:
    """Whether a centroid can be ours alone, or ours with what is claimed of it, which pulls it aside."""
    variance = mass_variance(survey.grid.intensity[i], survey.limits[scan], instrument) + instrument.isotope_mass_sd**2
    pull = min(survey.claimed[i] / survey.grid.intensity[i], 1.0) * instrument.blend_ppm / 2
    return bool(abs(survey.grid.mz[i] / mz - 1) * 1e6 <= MASS_GATE * math.sqrt(variance) + pull)


@lean
def is_occupied(survey: Survey, apex: int, mz: float, instrument: Instrument) -> bool:
    """A quick look at the top of the peak."""
    hits = int(apex == 0 or apex == len(survey.times) - 1)  # a peak at the edge is not held against it
    for scan in range(max(apex - 1, 0), min(apex + 2, len(survey.times))):
        i = nearest(survey.grid, scan, mz, mz * instrument.tolerance_ppm * 1e-6)
        hits += i >= 0 and unclaimed(survey, i, scan) > 0
        if scan == apex and hits != 1:
            break
    return hits >= 2


@lean
def is_blocked(survey: Survey, apex: int, mz: float, height: float, instrument: Instrument) -> bool:
    """Whether a neighbour is near and high enough to have swallowed a peak of this height."""
    i = nearest(survey.grid, apex, mz, mz * instrument.blend_ppm * 0.7e-6)
    return bool(i >= 0 and survey.grid.intensity[i] > max(height, 2 * survey.limits[apex]))


@inner
def workspace(survey: Survey, peak: Peak, rows: int) -> tuple[Cells, Readings]:
    span, size = slice(peak.first, peak.first + len(peak.shape)), (rows, len(peak.shape))
    cells = Cells(
        survey.times[span],
        survey.limits[span],
        np.zeros(0, np.int64),
        np.zeros((0, 0)),
        np.zeros(size),
        np.zeros(size),
        np.zeros((0, 0)),
    )
    return cells, Readings(np.zeros(size), np.zeros(size))


@lean
def probe(
    survey: Survey,
    peak: Peak,
    mz: float,
    row: int,
    cells: Cells,
    readings: Readings,
    instrument: Instrument,
    summary: Floats,
) -> float:
    """Summarise one isotope position as the envelope estimator would. Returns the height claimed by others."""
    others = doubt = weight = 0.0
    for s in range(len(peak.shape)):
        scan = peak.first + s
        i = nearest(survey.grid, scan, mz, mz * instrument.blend_ppm * 1e-6)
        value, ceiling, height, error = 0.0, survey.limits[scan], 0.0, 0.0
        if i >= 0:
            height, error = unclaimed(survey, i, scan), (survey.grid.mz[i] / mz - 1) * 1e6
            others, doubt = others + survey.claimed[i] * peak.shape[s], doubt + survey.doubt[i] * peak.shape[s]
            if height and is_at(survey, i, scan, mz, instrument):
                value = ceiling = height
                error *= height / survey.grid.intensity[i]
            else:
                room = height * min(1.25, 1.4 - abs(error) / instrument.blend_ppm) + 2 * survey.doubt[i]
                ceiling = max(ceiling, room)
        readings.values[row, s], readings.ceilings[row, s] = value, ceiling
        cells.heights[row, s], cells.errors[row, s] = height, error
        weight += peak.shape[s] ** 2
    summarise_window(cells, readings, row, peak.shape, peak.slope, 0.04 * instrument.peak_width, instrument, summary)
    others /= weight
    if summary[HEIGHT]:
        summary[VARIANCE] += (doubt / weight / 1.5) ** 2
    summary[CEILING] = max(summary[CEILING], 0.7 * summary[LIMIT])
    return others
