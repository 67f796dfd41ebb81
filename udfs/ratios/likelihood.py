"""How likely a window's summary is for any true height.

A window is either clean or holds interference as well. Interference only adds, and the larger its part, the further it
tends to pull the window's mass and time from the peptide's. So a window that is higher than predicted counts against
the prediction only if its mass and time are right.
"""

import math

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import lean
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


@lean
def variance_at(summary: Floats, predicted: float, instrument: Instrument) -> float:
    """Of a window's height around a prediction: counting noise, and the error of the isotope's share."""
    counting = summary[VARIANCE] * (0.5 + 0.5 * predicted / summary[HEIGHT])
    return float(counting + instrument.envelope_sd**2 * predicted * min(predicted, summary[HEIGHT]))


@lean
def explanations(summary: Floats, predicted: float, instrument: Instrument) -> tuple[float, float]:
    """The likelihood of a window if the peptide put `predicted` into it: alone, and with interference on top."""
    height = summary[HEIGHT]
    if height == 0:
        over = predicted / summary[CEILING]
        return 1 / (1 + over**EDGE) + SUPPRESSED / (1 + (over / SUPPRESSION) ** 4), 0.0

    # `_density` and `_exceeds` of windows.py, over common denominators: most of a fit's time is spent here.
    excess, variance = height - predicted, variance_at(summary, predicted, instrument)
    sd, square = math.sqrt(variance), excess * excess
    inverse = variance / ((5 * variance + square) * (3 * variance + square))
    tail = 0.5 * (3 * (5 * variance + square) * inverse) ** 3
    alone = T5_AT_ZERO * (5 * (3 * variance + square) * inverse) ** 3 / sd
    if excess <= 0:
        alone += SUPPRESSED * height**3 / (height**4 + (predicted * (1 / SUPPRESSION)) ** 4) if excess else 0.0
        return summary[CLEAN_ODDS] * alone, tail / (INTERFERENCE_RANGE * 2 * sd)

    # The mass and time errors under the wider variances of a mixture, over the same under those of a clean window.
    part, rarity = excess / height, INTERFERENCE_LEVEL * summary[LIMIT]
    mass_square, mass_clean = summary[MASS] ** 2, summary[MASS_VARIANCE]
    time_square, time_clean = summary[TIME] ** 2, summary[TIME_VARIANCE]
    mass_mixed = mass_clean + (part * instrument.tolerance_ppm * INTERFERENCE_MASS_SD) ** 2
    time_mixed = time_clean + (part * instrument.peak_width * INTERFERENCE_TIME_SD) ** 2
    widening = mass_mixed * time_mixed / (mass_clean * time_clean)
    above = (5 * mass_clean + mass_square) * (5 * time_clean + time_square) * widening
    below = (5 * mass_mixed + mass_square) * (5 * time_mixed + time_square)
    spread = INTERFERENCE_RANGE * (excess + 2 * sd) * (rarity + excess) * math.sqrt(widening)
    return summary[CLEAN_ODDS] * alone, (1 - tail) * rarity * above**3 / (spread * below**3)


@lean
def log_likelihood(summaries: Floats, base: Floats, unit: Floats, x: float, instrument: Instrument) -> float:
    """Of the windows that x has a part in, if their true heights are `base + x * unit`."""
    total, product = 0.0, 1.0
    for w in range(len(unit)):
        if unit[w] > 0:
            clean, interfered = explanations(summaries[w], base[w] + x * unit[w], instrument)
            product *= clean + interfered + 1e-40
            if not 1e-200 < product < 1e200:  # a logarithm is slow, so it is taken only to stay in range
                total, product = total + math.log(product), 1.0
    return total + math.log(product)
