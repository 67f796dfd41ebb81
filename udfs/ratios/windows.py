"""One isotope window over the elution peak, summarised as a height, a mass error and a time error.

1. The window's cells set a ceiling on the peptide's height, whether or not they hold a centroid.
2. The height starts low, since interference only adds.
3. Height x profile is fitted by Fisher scoring. An empty cell counts as below the detection limit, and a cell far above
   the profile as interference.
4. The clean cells give the mass error, and the residuals' likeness to the profile's slope gives the time error.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inlined, inner, lean
from isoduck.udfs.lanes import LANES, Lanes, load, where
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


@inner
def no_summaries(windows: int) -> Floats:
    """Window by column. A column lies together in memory, so that the likelihood can take several windows at once."""
    return np.zeros((SUMMARY_COLUMNS, windows)).T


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
    for column in range(SUMMARY_COLUMNS):
        summary[column] = 0.0
    summary[CEILING], summary[LIMIT] = ceiling + 2 * background_sd, 1 / sensitivity
    if has_signal:
        _fit_height(xic, _starting_height(xic.ceilings, xic.shape), timing_sd, background_sd, instrument, summary)


@inlined
def _extent(shape: Floats) -> tuple[int, int]:
    """The first scan of a profile, and the one after its last."""
    first, end = 0, len(shape)
    while first < end - 1 and shape[first] <= 0:
        first += 1
    while end - 1 > first and shape[end - 1] <= 0:
        end -= 1
    return first, end


@inlined
def _ceiling(values: Floats, ceilings: Floats, limits: Floats, shape: Floats) -> tuple[float, float, bool]:
    """A soft minimum of ceiling over profile, the most profile per detection limit, and whether there is signal."""
    strictness = sensitivity = signal = 0.0
    for s in range(0, len(shape), LANES):
        own, value = load(shape, s), load(values, s)
        strictness += where(own > 0, own / (load(ceilings, s) * where(value > 0, HEADROOM, 1.0)), 0.0) ** EDGE
        sensitivity = np.maximum(sensitivity, where(own > 0, own / load(limits, s), 0.0))
        signal += value * own
    return np.sum(strictness) ** (-1 / EDGE), np.max(sensitivity), bool(np.sum(signal) != 0)


@inlined
def _starting_height(ceilings: Floats, shape: Floats) -> float:
    """A low weighted quantile of ceiling over profile."""
    best = math.inf
    for s in range(0, len(shape), LANES):
        own, ceiling = load(shape, s), load(ceilings, s)
        below = total = 0.0
        for other in range(len(shape)):
            below += where(ceilings[other] * own <= ceiling * shape[other], shape[other] ** 2, 0.0)
            total += shape[other] ** 2
        best = np.minimum(best, where((own > 0) & (below >= STARTING_QUANTILE * total), ceiling / own, math.inf))
    return float(np.min(best))


@inlined
def _fit_height(
    xic: _Xic, height: float, timing_sd: float, background_sd: float, instrument: Instrument, summary: Floats
) -> None:
    """Steps 3 and 4. With less than half a clean cell, the window stays empty."""
    for _ in range(MOST_STEPS):
        scores = informations = time_scores = time_informations = cross_informations = 0.0
        chances = masses = mass_weights = agreeing = occupied = 0.0
        for s in range(0, len(xic.shape), LANES):
            shape, limit, recorded = load(xic.shape, s), load(xic.limits, s), load(xic.heights, s)
            expected, rise = height * shape, height * load(xic.slope, s)
            variance = height_variance(expected, limit, instrument) + (rise * timing_sd) ** 2
            pull, weight, chance = _cell_terms(load(xic.values, s), load(xic.ceilings, s), expected, variance)
            scores, informations = scores + pull * shape, informations + weight * shape**2
            time_scores, time_informations = time_scores + pull * rise, time_informations + weight * rise**2
            cross_informations += weight * rise * shape
            weight = where(chance > 0, chance / mass_variance(recorded, limit, instrument), 0.0)
            chances, masses, mass_weights = (
                chances + chance,
                masses + weight * load(xic.errors, s),
                mass_weights + weight,
            )
            agreeing, occupied = agreeing + chance * shape, occupied + where(recorded > 0, shape, 0.0)
        score, information = np.sum(scores), np.sum(informations)
        if information <= 0:
            return
        height = min(max(height + score / information, height / 2), height * 2)
        if score * score < information / 4:  # the step was under half a standard error
            break
    clean, mass_weight, cross_information = np.sum(chances), np.sum(mass_weights), np.sum(cross_informations)
    if clean < 0.5:
        return
    # What a change of height explains as well says nothing about the time.
    time_score = np.sum(time_scores) - cross_information * score / information
    time_information = np.sum(time_informations) - cross_information * cross_information / information
    time_information = max(time_information, 1e-3 / instrument.peak_width**2)
    summary[HEIGHT], summary[VARIANCE], summary[CELLS] = height, 1 / information + background_sd**2, clean
    summary[CLEAN_ODDS] = PRIOR_ODDS * (np.sum(agreeing) / np.sum(occupied)) ** 4 * min(clean / ENOUGH_CELLS, 1.0) ** 2
    summary[MASS], summary[MASS_VARIANCE] = (
        np.sum(masses) / mass_weight,
        1 / mass_weight + instrument.isotope_mass_sd**2,
    )
    summary[TIME], summary[TIME_VARIANCE] = time_score / time_information, 1 / time_information + timing_sd**2


@inlined
def _cell_terms(value: Lanes, ceiling: Lanes, expected: Lanes, variance: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A cell's score and information for its expected height, and the chance that it is a clean measurement."""
    per_sd = 1 / np.sqrt(variance)
    excess, room = (value - expected) * per_sd, (ceiling - expected) * per_sd  # in standard deviations
    is_read, is_near_limit = (expected > 0) & (value > 0), (expected > 0) & (value == 0) & (abs(room) <= FAR_FROM_LIMIT)
    chance = where(is_read, _chance_clean(excess), 0.0)
    weight = where(is_read, chance * np.minimum(1.0, 7 / (3 + excess**2)), 0.0)  # full up to two sd
    pull = where(is_read, weight * excess, 0.0)
    if np.any(is_near_limit):
        hazard = _hazard(room)
        pull = where(is_near_limit, -hazard, pull)
        weight = where(is_near_limit, hazard * np.maximum(hazard + room, hazard / 2), weight)
    return where(expected > 0, pull * per_sd, 0.0), where(expected > 0, weight * per_sd**2, 0.0), chance


@inlined
def _chance_clean(excess: Lanes) -> Lanes:
    """A clean cell follows Student's t with five degrees of freedom; interference needs an excess that is truly there.

    The chance of that has heavy tails too. Both stand over one denominator, as division is slow.
    """
    narrow, wide = (1 + excess**2 * (1 / 5)) ** 3, (1 + excess**2 * (1 / 3)) ** 3
    clean = (1 - CELL_OUTLIERS) * T5_AT_ZERO * INTERFERENCE_RANGE * (np.maximum(excess, 0.0) + 2) * wide
    return clean / (clean + CELL_OUTLIERS * where(excess > 0, wide - 0.5, 0.5) * narrow)


@inlined
def _hazard(room: Lanes) -> Lanes:
    """The normal density over the chance of an empty cell, without exp or erf (Abramowitz and Stegun, 26.2.16)."""
    x, t = room**2 * (1 / 128), 1 / (1 + 0.33267 * abs(room))
    density = (1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24))))) ** 64 * (1 / math.sqrt(2 * math.pi))
    tail = density * t * (0.4361836 - t * (0.1201676 - t * 0.9372980))
    return density / (where(room > 0, 1 - tail, tail) + DROPOUTS)
