"""One isotope window over the elution peak, summarised as a height, a mass error and a time error.

1. The window's cells set a ceiling on the peptide's height, whether or not they hold a centroid.
2. The height starts low, since interference only adds.
3. Height x profile is fitted by Fisher scoring. An empty cell counts as below the detection limit, and a cell far above
   the profile as interference.
4. The clean cells give the mass error, and the residuals' likeness to the profile's slope gives the time error.
"""

import math
from typing import NamedTuple

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import lean
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings, height_variance, mass_variance

# The columns of a window's summary. Heights are at the profile's apex.
HEIGHT = 0  # 0 if the window is empty
VARIANCE = 1
CLEAN_ODDS = 2  # that it is free of interference, before its height is compared with a prediction
MASS = 3  # error in ppm
MASS_VARIANCE = 4
TIME = 5  # seconds before the profile
TIME_VARIANCE = 6
CEILING = 7  # the most that the peptide can have put into it
LIMIT = 8  # the detection limit
CELLS = 9  # how many are clean measurements
SUMMARY_COLUMNS = 10

PRIOR_ODDS = 3.0  # that a window is clean
ENOUGH_CELLS = 3  # a window with fewer clean ones gets lower odds
CELL_OUTLIERS = 0.1  # prior share of cells with interference
INTERFERENCE_RANGE = 6.0  # interfering heights spread evenly over this many natural-log units
DROPOUTS = 0.01  # chance that a centroid above the detection limit is missing
EDGE = 6  # steepness of the detection limit: a peak at twice the limit is missed once in 2**EDGE
HEADROOM = 1.25  # a measured height may be too low by about this factor
BACKGROUND_SD = 0.4  # of the baseline noise: how well the level under a peak is known
STARTING_QUANTILE = 0.4  # below the median, because interference only adds
MOST_STEPS = 4  # of Fisher scoring
FAR_FROM_LIMIT = 5  # standard deviations; an empty cell that is further from its expected height is ignored
T5_AT_ZERO = 0.38  # the density of Student's t with five degrees of freedom


class _Xic(NamedTuple):
    """One window's cells, and the profile, over the scans of the peak."""

    values: Floats
    ceilings: Floats
    limits: Floats
    heights: Floats
    errors: Floats
    shape: Floats
    slope: Floats


@lean
def summarise_window(
    cells: Cells,
    readings: Readings,
    w: int,
    shape: Floats,
    slope: Floats,
    timing_sd: float,
    instrument: Instrument,
    summary: Floats,
) -> None:
    """Fit height times `shape` to window `w`, and fill in its `summary`."""
    first, end = _extent(shape)
    xic = _Xic(
        readings.values[w][first:end],
        readings.ceilings[w][first:end],
        cells.limits[first:end],
        cells.heights[w][first:end],
        cells.errors[w][first:end],
        shape[first:end],
        slope[first:end],
    )
    ceiling, sensitivity, has_signal = _ceiling(xic.values, xic.ceilings, xic.limits, xic.shape)
    background_sd = BACKGROUND_SD * instrument.baseline / sensitivity
    summary[:] = 0.0
    summary[CEILING], summary[LIMIT] = ceiling + 2 * background_sd, 1 / sensitivity
    if has_signal:
        _fit_height(xic, _starting_height(xic.ceilings, xic.shape), timing_sd, background_sd, instrument, summary)


@lean
def _extent(shape: Floats) -> tuple[int, int]:
    """The first scan of a profile, and the one after its last."""
    first, end = 0, len(shape)
    while first < end - 1 and shape[first] <= 0:
        first += 1
    while end - 1 > first and shape[end - 1] <= 0:
        end -= 1
    return first, end


@lean
def _ceiling(values: Floats, ceilings: Floats, limits: Floats, shape: Floats) -> tuple[float, float, bool]:
    """A soft minimum of ceiling over profile, the most profile per detection limit, and whether there is signal."""
    strictness = sensitivity = signal = 0.0
    for s in range(len(shape)):
        strictness += (shape[s] / (ceilings[s] * (HEADROOM if values[s] else 1.0))) ** EDGE
        sensitivity = max(sensitivity, shape[s] / limits[s])
        signal += values[s] * shape[s]
    return strictness ** (-1 / EDGE), sensitivity, signal != 0


@lean
def _starting_height(ceilings: Floats, shape: Floats) -> float:
    """A low weighted quantile of ceiling over profile."""
    total, best = 0.0, math.inf
    for s in range(len(shape)):
        total += shape[s] ** 2
    for s in range(len(shape)):
        if shape[s] > 0 and ceilings[s] < best * shape[s]:
            below = 0.0
            for other in range(len(shape)):
                below += shape[other] ** 2 * (ceilings[other] * shape[s] <= ceilings[s] * shape[other])
            if below >= STARTING_QUANTILE * total:
                best = ceilings[s] / shape[s]
    return best


@lean
def _fit_height(
    xic: _Xic, height: float, timing_sd: float, background_sd: float, instrument: Instrument, summary: Floats
) -> None:
    """Steps 3 and 4. With less than half a clean cell, the window stays empty."""
    values, ceilings, limits, heights, errors, shape, slope = xic
    for _ in range(MOST_STEPS):
        score = information = time_score = time_information = cross_information = 0.0
        clean = mass = mass_weight = agreeing = occupied = 0.0
        for s in range(len(shape)):
            if shape[s] > 0:
                expected, rise = height * shape[s], height * slope[s]
                variance = height_variance(expected, limits[s], instrument) + (rise * timing_sd) ** 2
                pull, weight, chance = _cell_terms(values[s], ceilings[s], expected, variance)
                score, information = score + pull * shape[s], information + weight * shape[s] ** 2
                time_score, time_information = time_score + pull * rise, time_information + weight * rise**2
                cross_information += weight * rise * shape[s]
                if heights[s] > 0:
                    weight = chance / mass_variance(heights[s], limits[s], instrument)
                    clean, mass, mass_weight = clean + chance, mass + weight * errors[s], mass_weight + weight
                    agreeing, occupied = agreeing + chance * shape[s], occupied + shape[s]
        if information <= 0:
            return
        height = min(max(height + score / information, height / 2), height * 2)
        if score * score < information / 4:  # the step was under half a standard error
            break
    if clean < 0.5:
        return
    # What a change of height explains as well says nothing about the time.
    time_score -= cross_information * score / information
    time_information -= cross_information * cross_information / information
    time_information = max(time_information, 1e-3 / instrument.peak_width**2)
    summary[HEIGHT], summary[VARIANCE], summary[CELLS] = height, 1 / information + background_sd**2, clean
    summary[CLEAN_ODDS] = PRIOR_ODDS * (agreeing / occupied) ** 4 * min(clean / ENOUGH_CELLS, 1.0) ** 2
    summary[MASS], summary[MASS_VARIANCE] = mass / mass_weight, 1 / mass_weight + instrument.isotope_mass_sd**2
    summary[TIME], summary[TIME_VARIANCE] = time_score / time_information, 1 / time_information + timing_sd**2


@lean
def _cell_terms(value: float, ceiling: float, expected: float, variance: float) -> tuple[float, float, float]:
    """A cell's score and information for its expected height, and the chance that it is a clean measurement."""
    sd = math.sqrt(variance)
    if value > 0:
        excess = value - expected
        clean = (1 - CELL_OUTLIERS) * _density(excess * excess, variance)
        interfered = CELL_OUTLIERS * _exceeds(excess, variance) / (INTERFERENCE_RANGE * (max(excess, 0.0) + 2 * sd))
        chance = clean / (clean + interfered)
        weight = chance * min(1.0, 7 / (3 + excess * excess / variance)) / variance  # full up to two sd
        return weight * excess, weight, chance
    room = (ceiling - expected) / sd
    if abs(room) > FAR_FROM_LIMIT:
        return 0.0, 0.0, 0.0
    below = 0.5 * math.erfc(-room / math.sqrt(2))
    hazard = math.exp(-room * room / 2) / math.sqrt(2 * math.pi) / (below + DROPOUTS)
    return -hazard / sd, max(hazard * (hazard + room), hazard * hazard / 2) / variance, 0.0


@lean
def _density(square: float, variance: float) -> float:
    """Student's t with five degrees of freedom."""
    return T5_AT_ZERO / (math.sqrt(variance) * (1 + square / (5 * variance)) ** 3)


@lean
def _exceeds(excess: float, variance: float) -> float:
    """About the chance that a measured excess is truly positive, with heavy tails."""
    tail = 0.5 / (1 + excess * excess / (3 * variance)) ** 3
    return 1 - tail if excess > 0 else tail
