"""What the windows of one scan agree on, so that interference in a few of them does not bend the elution profile.

1. Each window gives a factor: what it holds over what is expected of it.
2. The consensus is a weighted quantile of the factors.
3. The windows that agree with the consensus are averaged.
"""

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inlined, inner
from isoduck.udfs.lanes import LANES, Lanes, load, store, where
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
    pooled, factors, members = np.zeros((3, scans)), np.empty((windows, LANES)), np.empty(windows, np.int64)
    for s in range(0, scans, LANES):
        count, limit, wanted = 0, load(limits, s), 0.0
        for w in range(windows):
            unit = load(expected, w, s)
            if np.any(unit > 0):
                value, ceiling = load(readings.values, w, s), load(readings.ceilings, w, s)
                factor = ceiling / unit * where((value == 0) & (ceiling <= limit), EMPTY_CELL, 1.0)
                store(where(unit > 0, factor, 0.0), factors, count, 0)
                members[count] = w
                count, wanted = count + 1, wanted + unit * where(skips_empty, value, 1.0)
        if not np.any(wanted > 0):
            continue
        consensus = _consensus(factors, members, count, expected, s)
        weights = moment = precision = 0.0
        for i in range(count):
            unit, factor = load(expected, members[i], s), load(factors, i, 0)
            variance = height_variance(consensus * unit, limit, instrument)
            if not skips_empty:
                precision += where(unit > 0, unit**2 / height_variance(unit, limit, instrument), 0.0)
            allowed = AGREEMENT**2 * 2 * (variance + (instrument.envelope_sd * consensus * unit) ** 2)
            agrees = (load(readings.values, members[i], s) > 0) & (((factor - consensus) * unit) ** 2 <= allowed)
            weight = where(agrees & (unit > 0), unit**2 / variance, 0.0)
            weights, moment = weights + weight, moment + weight * factor
        store(where(weights > 0, moment / weights, where(wanted > 0, consensus, 0.0)), pooled, FACTOR, s)
        store(precision, pooled, PRECISION, s)
        store(where(weights > 0, 1.0, 0.0), pooled, HAS_SIGNAL, s)
    return pooled


@inlined
def _consensus(factors: Floats, members: Ints, count: int, expected: Floats, scan: int) -> Lanes:
    """Each factor weighs as much as its window is expected to hold. Comparing all with all beats sorting so few."""
    consensus = total = 0.0
    for i in range(count):
        total += load(expected, members[i], scan)
    for i in range(count):
        factor, below = load(factors, i, 0), 0.0
        for other in range(count):
            below += where(load(factors, other, 0) < factor, load(expected, members[other], scan), 0.0)
        consensus = np.maximum(consensus, where(below < CONSENSUS * total, factor, 0.0))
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
