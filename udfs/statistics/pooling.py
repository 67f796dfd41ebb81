"""One log ratio from several, each with its own interval or bound.

Each measurement is a heavy-tailed likelihood: mostly its own error plus a spread shared by the group, and with a small
chance an outlier that says little. A bound is a soft step. The result is the mode and the 95% interval of the
posterior under a flat prior, or a bound when the posterior does not close on one side.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, structs
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.statistics.posteriors import quantile

VALUE, LOW, HIGH = range(3)  # the columns of a ratio

Z95 = 1.959964
T15_AT_ZERO, T3_AT_ZERO = 0.39, 0.37  # densities of Student's t with 15 and 3 degrees of freedom
OUTLIERS = 0.03  # prior share of the measurements
OUTLIER_SD = 2.5  # log2
BROKEN_BOUNDS = 0.15  # a neighbour can hide a peak that is there
CORE = 0.7  # a lopsided interval is mostly a narrow peak, with a shoulder for the chance of interference
BOUND_SOFTNESS = 0.25  # log2
LEAST_SD = 0.002
OPEN_RANGE = 3.0  # log2: how far beyond the most extreme bound the prior reaches
OPEN_END = 0.7  # of that range: an interval that reaches this far into it does not close
NODES = 1024
COARSEST_STEP = 0.08  # log2


@lean
def _likelihood(x: float, value: float, low: float, high: float, spread: float) -> float:
    gap = x - value
    wide = (1 + (gap / OUTLIER_SD) ** 2 / 3) ** -2
    if math.isinf(low) or math.isinf(high):
        beyond = gap if math.isinf(low) else -gap
        inside = 0.5 * math.erfc((beyond / math.hypot(BOUND_SOFTNESS, spread) + 0.5) / math.sqrt(2))
        return (1 - BROKEN_BOUNDS) * inside + BROKEN_BOUNDS * (0.5 * wide if beyond > 0 else 1 - 0.5 * wide)
    below, above = (math.hypot((value - low) / Z95, spread), math.hypot((high - value) / Z95, spread))
    sd, narrow = max(below if gap < 0 else above, LEAST_SD), max(min(below, above), LEAST_SD)
    own = T15_AT_ZERO * CORE / narrow * (1 + (gap / narrow) ** 2 / 15) ** -8
    own += T15_AT_ZERO * (1 - CORE) / max((below + above) / 2, LEAST_SD) * (1 + (gap / sd) ** 2 / 15) ** -8
    return (1 - OUTLIERS) * own + OUTLIERS * T3_AT_ZERO / OUTLIER_SD * wide


@lean
def _log_posterior(x: float, parts: Floats, spread: float) -> float:
    total = 0.0
    for i in range(len(parts)):
        total += math.log(_likelihood(x, parts[i, VALUE], parts[i, LOW], parts[i, HIGH], spread))
    return total


@lean
def _summit(nodes: Floats, heights: Floats) -> float:
    """The top of the parabola through the highest node and its neighbours."""
    top = 1
    for i in range(1, len(nodes) - 1):
        top = i if heights[i] > heights[top] else top
    left, right = nodes[top - 1] - nodes[top], nodes[top + 1] - nodes[top]
    rise, fall = (heights[top - 1] - heights[top]) / left, (heights[top + 1] - heights[top]) / right
    return float(nodes[top] + ((rise * right - fall * left) / (2 * (rise - fall)) if rise > 0 > fall else 0.0))


@inner
def _pool(parts: Floats, spread: float, result: Floats) -> None:
    """The ratios in `parts`, one a row, as one in `result`."""
    first, last, mode, peak, precision = math.inf, -math.inf, 0.0, -math.inf, 1.0
    for i in range(len(parts)):
        first, last = min(first, parts[i, VALUE]), max(last, parts[i, VALUE])
        precision += 1 / (((parts[i, HIGH] - parts[i, LOW]) / (2 * Z95)) ** 2 + spread**2 + LEAST_SD**2)
        height = _log_posterior(parts[i, VALUE], parts, spread)
        if height > peak:
            mode, peak = parts[i, VALUE], height
    nodes, heights, mass = np.zeros(NODES), np.zeros(NODES), np.zeros(NODES)
    count, x = 0, first - OPEN_RANGE
    while count < NODES and x < last + OPEN_RANGE:
        nodes[count], heights[count] = x, _log_posterior(x, parts, spread)
        peak = max(peak, heights[count])
        x += min(max(abs(x - mode) / 12, 0.2 / math.sqrt(precision)), COARSEST_STEP)
        count += 1
    for i in range(1, count):
        mean = (math.exp(heights[i] - peak) + math.exp(heights[i - 1] - peak)) / 2
        mass[i] = mass[i - 1] + mean * (nodes[i] - nodes[i - 1])
    result[LOW], result[HIGH] = quantile(nodes, mass[:count], 0.025), quantile(nodes, mass[:count], 0.975)
    result[VALUE] = min(max(_summit(nodes[:count], heights), result[LOW]), result[HIGH])
    if result[LOW] < first - OPEN_RANGE * OPEN_END and heights[0] > heights[count - 1]:
        result[VALUE] = result[HIGH] = quantile(nodes, mass[:count], 0.99)
        result[LOW] = -math.inf
    elif result[HIGH] > last + OPEN_RANGE * OPEN_END:
        result[VALUE] = result[LOW] = quantile(nodes, mass[:count], 0.01)
        result[HIGH] = math.inf


@kernel
def _pool_rows(starts: Ints, parts: Floats, spreads: Floats, results: Floats) -> None:
    for row in range(len(spreads)):
        if starts[row + 1] - starts[row] > 1:
            _pool(parts[starts[row] : starts[row + 1]], spreads[row], results[row])


def pool_ratios(ratios: Column, spread: Column) -> Column:
    listed = Lists.of(ratios).sorted_by("log2_ratio")
    parts = np.column_stack([floats(listed.field(name)) for name in ("log2_ratio", "ci_low", "ci_high")])
    usable = np.isfinite(parts[:, VALUE]) & ~np.isnan(parts).any(axis=1)
    counts = np.bincount(listed.owners()[usable], minlength=len(listed))
    starts, parts, spreads = np.append(0, np.cumsum(counts)), parts[usable], np.nan_to_num(floats(spread))
    results = np.full((len(listed), 3), np.nan)
    _pool_rows(starts, parts, spreads, results)
    # One measurement has nothing to be an outlier from: it keeps its value, and its interval gains the spread.
    value, low, high = parts[starts[:-1][counts == 1]].T
    margin = Z95 * spreads[counts == 1]
    below, above = (np.where(side > 0, np.hypot(side, margin), 0.0) for side in (value - low, high - value))
    results[counts == 1] = np.column_stack([value, value - below, value + above])
    return structs(log2_ratio=results[:, VALUE], ci_low=results[:, LOW], ci_high=results[:, HIGH])
