"""What the windows of one scan agree on, so that interference in a few of them does not bend the elution profile.

1. Each window gives a factor: what it holds over what is expected of it.
2. The consensus is a weighted quantile of the factors.
3. The windows that agree with the consensus are averaged.
"""

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.cells import Instrument, Readings, height_variance

FACTOR, PRECISION, HAS_SIGNAL = range(3)  # the rows that `pool_scans` returns

CONSENSUS = 0.45  # the quantile over windows: below the median, because interference only adds
AGREEMENT = 2.5  # standard deviations from the consensus
EMPTY_CELL = 0.5  # of the detection limit: what an empty cell is taken to hold
SPRAY_SD = 0.15  # prior: how far the spray moves all heights of one scan


@inner
def pool_scans(
    readings: Readings, expected: Floats, limits: Floats, skips_empty: np.bool_, instrument: Instrument
) -> Floats:
    """By scan, the factor on `expected` that most windows agree on.

    `skips_empty` saves the work on precisions and on scans without signal. A plain True would be compiled on its own.
    """
    windows, scans = expected.shape
    pooled, wanted = np.zeros((3, scans)), np.zeros(scans)
    factors, members = np.zeros(windows), np.zeros(windows, np.int64)
    for w in range(windows):
        for s in range(scans):
            wanted[s] += expected[w, s] * (readings.values[w, s] if skips_empty else 1.0)
    for s in range(scans):
        if not wanted[s]:
            continue
        count, total = 0, 0.0
        for w in range(windows):
            if expected[w, s] > 0:
                is_empty = readings.values[w, s] == 0 and readings.ceilings[w, s] <= limits[s]
                factor = readings.ceilings[w, s] / expected[w, s] * (EMPTY_CELL if is_empty else 1.0)
                _insert_sorted(factors, members, count, factor, w)
                count, total = count + 1, total + expected[w, s]
        consensus = _consensus(factors, members, count, expected, s, total)
        weight = moment = precision = 0.0
        for i in range(count):
            unit = expected[members[i], s]
            variance = height_variance(consensus * unit, limits[s], instrument)
            precision += 0.0 if skips_empty else unit**2 / height_variance(unit, limits[s], instrument)
            allowed = AGREEMENT**2 * 2 * (variance + (instrument.envelope_sd * consensus * unit) ** 2)
            if readings.values[members[i], s] > 0 and ((factors[i] - consensus) * unit) ** 2 <= allowed:
                weight += unit**2 / variance
                moment += unit**2 / variance * factors[i]
        pooled[FACTOR, s] = moment / weight if weight else consensus
        pooled[PRECISION, s], pooled[HAS_SIGNAL, s] = precision, 1.0 if weight else 0.0
    return pooled


@lean
def _insert_sorted(factors: Floats, members: Ints, count: int, factor: float, window: int) -> None:
    place = count
    while place and factors[place - 1] > factor:
        factors[place], members[place] = factors[place - 1], members[place - 1]
        place -= 1
    factors[place], members[place] = factor, window


@lean
def _consensus(factors: Floats, members: Ints, count: int, expected: Floats, scan: int, total: float) -> float:
    """Each factor weighs as much as its window is expected to hold; together they weigh `total`."""
    consensus = below = 0.0
    for i in range(count):
        if below < CONSENSUS * total:
            consensus = factors[i]
        below += expected[members[i], scan]
    return consensus


@inner
def pooled_xic(readings: Readings, expected: Floats, limits: Floats, instrument: Instrument) -> Floats:
    """The pooled factors, with 0 where no window has signal that agrees."""
    pooled, xic = pool_scans(readings, expected, limits, np.bool_(1), instrument), np.zeros(len(limits))
    for s in range(len(xic)):
        xic[s] = pooled[FACTOR, s] * pooled[HAS_SIGNAL, s]
    return xic


@inner
def spray_factors(pooled: Floats) -> Floats:
    """Pooled factors on a smooth profile, drawn toward 1 where the signal is too weak to tell."""
    factors = np.zeros(pooled.shape[1])
    for s in range(len(factors)):
        factor = pooled[FACTOR, s] if pooled[HAS_SIGNAL, s] else min(pooled[FACTOR, s] / EMPTY_CELL, 1.0)
        factors[s] = (factor * pooled[PRECISION, s] + SPRAY_SD**-2) / (pooled[PRECISION, s] + SPRAY_SD**-2)
    return factors
