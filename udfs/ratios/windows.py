"""One isotope window over the elution peak: its height, and how likely that is for any true height.

A window is either clean or holds something else as well. Foreign signal only adds, and the larger its part, the
further it tends to pull the window's mass and time from the peptide's. So a window that is higher than predicted
counts against the prediction only if its mass and time are right.
"""

import math

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import lean
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings, height_variance, mass_variance

# The columns of a window's summary.
HEIGHT, VARIANCE, CLEAN_ODDS, MASS, MASS_VARIANCE, TIME, TIME_VARIANCE, CEILING, LIMIT, CELLS = range(10)
SUMMARY_COLUMNS = 10

PRIOR_ODDS = 3.0  # that a window is clean
CELL_OUTLIERS = 0.1  # prior share of cells with foreign signal
FOREIGN_RANGE = 6.0  # foreign heights spread evenly over this many natural-log units
FOREIGN_LEVEL = 50.0  # detection limits; above this, foreign peaks get rarer in proportion
DROPOUTS = 0.01  # chance that a centroid above the detection limit is missing
SUPPRESSED = 0.01  # chance that a window is too low: a split peak, or a strong neighbour in a Fourier transform
SUPPRESSION = 3.0  # by up to about this factor
EDGE = 6  # steepness of the detection limit: a peak at twice the limit is missed once in 2**EDGE
BACKGROUND_SD = 0.4  # of the baseline noise: how well the level under a peak is known
TIMING = 0.02  # of the peak width: how well two windows' profiles agree in time


@lean
def _density(square: float, variance: float) -> float:
    """Student's t with five degrees of freedom."""
    return 0.38 / (math.sqrt(variance) * (1 + square / (5 * variance)) ** 3)


@lean
def _exceeds(excess: float, variance: float) -> float:
    """About the chance that a measured excess is truly positive, with heavy tails."""
    tail = 0.5 / (1 + excess * excess / (3 * variance)) ** 3
    return 1 - tail if excess > 0 else tail


@lean
def _cell_terms(value: float, ceiling: float, expected: float, variance: float) -> tuple[float, float, float]:
    """A cell's score and information for its expected height, and the chance that it is a clean measurement."""
    sd = math.sqrt(variance)
    if value > 0:
        excess = value - expected
        clean = (1 - CELL_OUTLIERS) * _density(excess * excess, variance)
        foreign = CELL_OUTLIERS * _exceeds(excess, variance) / (FOREIGN_RANGE * (max(excess, 0.0) + 2 * sd))
        chance = clean / (clean + foreign)
        weight = chance * min(1.0, 7 / (3 + excess * excess / variance)) / variance
        return weight * excess, weight, chance
    room = (ceiling - expected) / sd
    if abs(room) > 5:
        return 0.0, 0.0, 0.0
    below = 0.5 * math.erfc(-room / math.sqrt(2))
    hazard = math.exp(-room * room / 2) / math.sqrt(2 * math.pi) / (below + DROPOUTS)
    return -hazard / sd, max(hazard * (hazard + room), hazard * hazard / 2) / variance, 0.0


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
            if below >= 0.4 * total:
                best = ceilings[s] / shape[s]
    return best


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
    """Fit height times `shape` to the window, with empty cells censored at the detection limit."""
    first, end = 0, len(shape)
    while first < end - 1 and shape[first] <= 0:
        first += 1
    while end - 1 > first and shape[end - 1] <= 0:
        end -= 1
    values, ceilings, limits = readings.values[w][first:end], readings.ceilings[w][first:end], cells.limits[first:end]
    heights, errors = cells.heights[w][first:end], cells.errors[w][first:end]
    shape, slope = shape[first:end], slope[first:end]
    strictness = sensitivity = seen = 0.0
    for s in range(len(shape)):
        strictness += (shape[s] / (ceilings[s] * (1.25 if values[s] else 1.0))) ** EDGE
        sensitivity = max(sensitivity, shape[s] / limits[s])
        seen += values[s] * shape[s]
    summary[:] = 0.0
    summary[CEILING], summary[LIMIT] = strictness ** (-1 / EDGE), 1 / sensitivity
    background_sd = BACKGROUND_SD * instrument.baseline / sensitivity
    summary[CEILING] += 2 * background_sd
    if seen == 0:
        return
    height = _starting_height(ceilings, shape)
    clean = mass = mass_weight = agreeing = occupied = 0.0
    information = time_score = time_information = both = 0.0
    for _ in range(4):
        score = information = time_score = time_information = both = 0.0
        clean = mass = mass_weight = agreeing = occupied = 0.0
        for s in range(len(shape)):
            if shape[s] > 0:
                expected, rise = height * shape[s], height * slope[s]
                variance = height_variance(expected, limits[s], instrument) + (rise * timing_sd) ** 2
                pull, weight, chance = _cell_terms(values[s], ceilings[s], expected, variance)
                score, information = score + pull * shape[s], information + weight * shape[s] ** 2
                time_score, time_information = time_score + pull * rise, time_information + weight * rise**2
                both += weight * rise * shape[s]
                if heights[s] > 0:
                    weight = chance / mass_variance(heights[s], limits[s], instrument)
                    clean, mass, mass_weight = clean + chance, mass + weight * errors[s], mass_weight + weight
                    agreeing, occupied = agreeing + chance * shape[s], occupied + shape[s]
        if information <= 0:
            return
        height = min(max(height + score / information, height / 2), height * 2)
        time_score -= both * score / information
        if score * score < information / 4:  # the step was under half a standard error
            break
    if clean < 0.5:
        return
    time_information = max(time_information - both * both / information, 1e-3 / instrument.peak_width**2)
    summary[HEIGHT], summary[VARIANCE], summary[CELLS] = height, 1 / information + background_sd**2, clean
    summary[CLEAN_ODDS] = PRIOR_ODDS * (agreeing / occupied) ** 4 * min(clean / 3, 1.0) ** 2
    summary[MASS], summary[MASS_VARIANCE] = mass / mass_weight, 1 / mass_weight + instrument.isotope_mass_sd**2
    summary[TIME], summary[TIME_VARIANCE] = time_score / time_information, 1 / time_information + timing_sd**2


@lean
def variance_at(summary: Floats, predicted: float, instrument: Instrument) -> float:
    counting = summary[VARIANCE] * (0.5 + 0.5 * predicted / summary[HEIGHT])
    return float(counting + instrument.envelope_sd**2 * predicted * min(predicted, summary[HEIGHT]))


@lean
def explanations(summary: Floats, predicted: float, instrument: Instrument) -> tuple[float, float]:
    """The likelihood of a window if the peptide put `predicted` into it: alone, and with foreign signal on top."""
    height = summary[HEIGHT]
    if height == 0:
        over = predicted / summary[CEILING]
        return 1 / (1 + over**EDGE) + SUPPRESSED / (1 + (over / SUPPRESSION) ** 4), 0.0
    # `_density` and `_exceeds`, written out over common denominators: most of a fit's time is spent here.
    excess, variance = height - predicted, variance_at(summary, predicted, instrument)
    sd, square = math.sqrt(variance), excess * excess
    inverse = variance / ((5 * variance + square) * (3 * variance + square))
    tail = 0.5 * (3 * (5 * variance + square) * inverse) ** 3
    own = 0.38 * (5 * (3 * variance + square) * inverse) ** 3 / sd
    if excess <= 0:
        own += SUPPRESSED * height**3 / (height**4 + (predicted * (1 / SUPPRESSION)) ** 4) if excess else 0.0
        return summary[CLEAN_ODDS] * own, tail / (FOREIGN_RANGE * 2 * sd)
    part, rarity = excess / height, FOREIGN_LEVEL * summary[LIMIT]
    mass, mass_known, time, time_known = (
        summary[MASS] ** 2,
        summary[MASS_VARIANCE],
        summary[TIME] ** 2,
        summary[TIME_VARIANCE],
    )
    mass_wider = mass_known + (part * instrument.tolerance_ppm * 0.5) ** 2
    time_wider = time_known + (part * instrument.peak_width * (1 / 3)) ** 2
    widening = mass_wider * time_wider / (mass_known * time_known)
    above = (5 * mass_known + mass) * (5 * time_known + time) * widening
    below = (5 * mass_wider + mass) * (5 * time_wider + time)
    spread = FOREIGN_RANGE * (excess + 2 * sd) * (rarity + excess) * math.sqrt(widening)
    return summary[CLEAN_ODDS] * own, (1 - tail) * rarity * above**3 / (spread * below**3)
