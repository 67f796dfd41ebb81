"""How likely a window's summary is for any true height.

A window is either clean or holds interference as well. Interference only adds, and the larger its part, the further it
tends to pull the window's mass and time from the peptide's. So a window that is higher than predicted counts against
the prediction only if its mass and time are right.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inlined, lean
from isoduck.udfs.lanes import LANES, Lanes, load, where
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.windows import (
    CEILING,
    CLEAN_ODDS,
    EDGE,
    HEIGHT,
    INTERFERENCE_RANGE,
    LIMIT,
    MASS,
    MASS_VARIANCE,
    T5_AT_ZERO,
    TIME,
    TIME_VARIANCE,
    VARIANCE,
)

INTERFERENCE_LEVEL = 50.0  # detection limits; above this, interfering peaks get rarer in proportion
INTERFERENCE_MASS_SD = 0.5  # of the tolerance: how far an interfering peak's mass lies from the peptide's
INTERFERENCE_TIME_SD = 1 / 3  # of the peak width: and its apex
SUPPRESSED = 0.01  # chance that a window is too low: a split peak, or a strong neighbour in a Fourier transform
SUPPRESSION = 3.0  # by up to about this factor
NO_LIKELIHOOD = 1e-35  # what a window has at least, so that the product of LANES of them is a number


@inlined
def summaries_from(summaries: Floats, first: int) -> Lanes:
    """Those of LANES windows, which stand for one summary in what follows."""
    own = summaries.T
    return (
        load(own, 0, first), load(own, 1, first), load(own, 2, first), load(own, 3, first), load(own, 4, first),
        load(own, 5, first), load(own, 6, first), load(own, 7, first), load(own, 8, first), load(own, 9, first),
    )  # fmt: skip


@inlined
def variance_at(summary: Lanes, predicted: Lanes, instrument: Instrument) -> Lanes:
    """Of a window's height around a prediction: counting noise, and the error of the isotope's share."""
    counting = summary[VARIANCE] * (0.5 + 0.5 * predicted * (1 / summary[HEIGHT]))
    return counting + instrument.envelope_sd**2 * predicted * np.minimum(predicted, summary[HEIGHT])


@inlined
def explanations(summary: Lanes, predicted: Lanes, instrument: Instrument) -> tuple[Lanes, Lanes]:
    """The likelihood of a window if the peptide put `predicted` into it: alone, and with interference on top.

    The distributions are those of a cell (windows.py), over common denominators: most of a fit's time is spent here.
    """
    height = summary[HEIGHT]
    over = predicted / where(height > 0, height, summary[CEILING])
    suppressed = SUPPRESSED / (1 + (over * (1 / SUPPRESSION)) ** 4)
    if_empty = 1 / (1 + over**EDGE) + suppressed

    excess, variance = height - predicted, variance_at(summary, predicted, instrument)
    sd, square = np.sqrt(variance), excess * excess
    inverse = variance / ((5 * variance + square) * (3 * variance + square))
    tail = 0.5 * (3 * (5 * variance + square) * inverse) ** 3
    alone = T5_AT_ZERO * (5 * (3 * variance + square) * inverse) ** 3 / sd
    alone += where(excess < 0, suppressed * (1 / height), 0.0)

    # The mass and time errors under the wider variances of a mixture, over the same under those of a clean window.
    part, rarity = 1 - over, INTERFERENCE_LEVEL * summary[LIMIT]
    mass_square, mass_clean = summary[MASS] ** 2, summary[MASS_VARIANCE]
    time_square, time_clean = summary[TIME] ** 2, summary[TIME_VARIANCE]
    mass_mixed = mass_clean + (part * (instrument.tolerance_ppm * INTERFERENCE_MASS_SD)) ** 2
    time_mixed = time_clean + (part * (instrument.peak_width * INTERFERENCE_TIME_SD)) ** 2
    widening = mass_mixed * time_mixed * (1 / (mass_clean * time_clean))
    above = (5 * mass_clean + mass_square) * (5 * time_clean + time_square) * widening
    below = (5 * mass_mixed + mass_square) * (5 * time_mixed + time_square)
    spread = (excess + 2 * sd) * (rarity + excess) * np.sqrt(widening) * below**3
    interfered = where(excess > 0, (1 - tail) * rarity * above**3, tail)
    interfered /= INTERFERENCE_RANGE * where(excess > 0, spread, 2 * sd)
    return where(height > 0, summary[CLEAN_ODDS] * alone, if_empty), where(height > 0, interfered, 0.0)


@lean
def log_likelihood(summaries: Floats, base: Floats, unit: Floats, x: float, instrument: Instrument) -> float:
    """Of the windows that x has a part in, if their true heights are `base + x * unit`."""
    total = 0.0
    for w in range(0, len(unit), LANES):
        own = load(unit, w)
        if np.any(own > 0):
            clean, interfered = explanations(summaries_from(summaries, w), load(base, w) + x * own, instrument)
            total += math.log(np.prod(where(own > 0, clean + interfered + NO_LIKELIHOOD, 1.0)))
    return total


@lean
def chances_clean(summaries: Floats, first: int, predicted: Lanes, instrument: Instrument) -> Lanes:
    """That each window from `first` on is free of interference."""
    clean, interfered = explanations(summaries_from(summaries, first), predicted, instrument)
    return clean / (clean + interfered)
