"""The posterior of one log2 quantity from several measurements and bounds of it.

A measurement's error follows Student's t, and may be lopsided. With a small chance it is an outlier that says little,
as a wrong identification or a modified form is. A bound is a soft step that may be broken. The prior is flat.
"""

import math
from typing import Any

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, structs
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.statistics.posteriors import quantile

# The columns of a part. BELOW and ABOVE are standard deviations; the open side of a bound is infinite. BROKEN is the
# chance that a bound does not hold. WEIGHT is under 1 for parts that share their errors.
VALUE, BELOW, ABOVE, BROKEN, WEIGHT = range(5)
# The columns of a posterior: its mode, and the quantiles at SHARES. LOW or HIGH is infinite if that end is open.
MODE, LOWER_BOUND, LOW, LOW_SD, MEDIAN, HIGH_SD, HIGH, UPPER_BOUND = range(8)
SHARES = (0.01, 0.025, 0.16, 0.5, 0.84, 0.975, 0.99)

Z95 = 1.959964
TAIL = 5  # degrees of freedom of a measurement's error
T_AT_ZERO = 0.49  # the density of that t, scaled to a standard deviation of 1
CORE = 0.7  # a lopsided interval is mostly a narrow peak, with a shoulder for the chance of interference
LEAST_SD = 0.002
OUTLIERS, OUTLIER_SCALE = 0.03, 2.5  # their share, and in log2 the scale of their t with 3 degrees of freedom
OUTLIER_AT_ZERO = 0.37 / OUTLIER_SCALE
BOUND_SD, BROKEN_BOUNDS = 0.25, 0.1  # of a bound that a fit gave: a neighbour can hide a peak that is there
OPEN_RANGE = 3.0  # log2: how far beyond the most extreme part the prior reaches
OPEN_END = 0.7  # of that range: an interval that reaches this far into it is open
NEGLIGIBLE = 9.0  # in log density, below the mode
MOST_MODES = 12  # more measurements leave only one mode worth finding
MOST_NODES, COARSEST_STEP = 512, 0.2


@lean
def _usual_density(gap: Any, sd: Any) -> Any:
    """The density of an error that is no outlier, for numbers or arrays."""
    spread = 1 + gap * gap / ((TAIL - 2) * sd * sd)
    return (1 - OUTLIERS) * T_AT_ZERO / (sd * spread * spread * spread)  # the power is (TAIL + 1) / 2


@lean
def _outlier_density(gap: Any) -> Any:
    return OUTLIERS * OUTLIER_AT_ZERO / (1 + (gap / OUTLIER_SCALE) ** 2 / 3) ** 2


def chance_of_no_outlier(gaps: Floats, sds: Floats) -> Floats:
    usual = _usual_density(gaps, sds)
    return np.asarray(usual / (usual + _outlier_density(gaps)))


@lean
def is_bound(parts: Floats, i: int) -> bool:
    return math.isinf(parts[i, BELOW] + parts[i, ABOVE])


@lean
def _likelihood(parts: Floats, i: int, x: float) -> float:
    gap, below, above = x - parts[i, VALUE], max(parts[i, BELOW], LEAST_SD), max(parts[i, ABOVE], LEAST_SD)
    if is_bound(parts, i):
        beyond = gap / above if math.isinf(below) else -gap / below
        return float(parts[i, BROKEN] + (1 - parts[i, BROKEN]) * math.erfc(beyond / math.sqrt(2)) / 2)
    facing = below if gap < 0 else above
    shoulder = _usual_density(gap, facing) * 2 * facing / (below + above)
    return float(CORE * _usual_density(gap, min(below, above)) + (1 - CORE) * shoulder + _outlier_density(gap))


@lean
def _log_posterior(parts: Floats, x: float) -> float:
    total, product = 0.0, 1.0
    for i in range(len(parts)):
        if parts[i, WEIGHT] < 1:
            total += parts[i, WEIGHT] * math.log(_likelihood(parts, i, x))
            continue
        product *= _likelihood(parts, i, x)  # a logarithm for each would double the time
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@lean
def _summit(nodes: Floats, heights: Floats) -> float:
    """The top of the parabola through the highest node and its neighbours."""
    top = 1
    for i in range(1, len(nodes) - 1):
        top = i if heights[i] > heights[top] else top
    left, right = nodes[top - 1] - nodes[top], nodes[top + 1] - nodes[top]
    rise, fall = (heights[top - 1] - heights[top]) / left, (heights[top + 1] - heights[top]) / right
    return float(nodes[top] + ((rise * right - fall * left) / (2 * (rise - fall)) if rise > 0 > fall else 0.0))


@lean
def _end_of_mass(parts: Floats, start: float, step: float, end: float, least: float) -> float:
    """From `start` toward `end`, a place beyond which the log posterior is under `least`."""
    if _log_posterior(parts, end) > least:
        return end
    while abs(step) < abs(end - start) and _log_posterior(parts, start + step) > least:
        step *= 1.5
    return start + step if abs(step) < abs(end - start) else end


@lean
def _lay_nodes(parts: Floats, guess: float, first: float, last: float, nodes: Floats, heights: Floats) -> int:
    """Lay a grid over the posterior's mass, finest at its possible modes. Returns the number of nodes."""
    precision, count = 1.0, 0
    for i in range(len(parts)):
        if not is_bound(parts, i):
            precision += parts[i, WEIGHT] / max(min(parts[i, BELOW], parts[i, ABOVE]), LEAST_SD) ** 2
            count += 1
    modes, mode_heights, sd = nodes[MOST_NODES:], heights[MOST_NODES:], 1 / math.sqrt(precision)
    modes[0], tried = guess, 1
    for i in range(len(parts) if count <= MOST_MODES else 0):
        if not is_bound(parts, i) and abs(parts[i, VALUE] - guess) > 2 * sd:
            modes[tried] = parts[i, VALUE]
            tried += 1
    least, lowest, highest = -math.inf, math.inf, -math.inf
    for k in range(tried):
        mode_heights[k] = _log_posterior(parts, modes[k])
        least = max(least, mode_heights[k] - NEGLIGIBLE)
    for k in range(tried):
        if mode_heights[k] > least:
            lowest, highest = min(lowest, modes[k]), max(highest, modes[k])
    x, end = _end_of_mass(parts, lowest, -5 * sd, first, least), _end_of_mass(parts, highest, 5 * sd, last, least)
    for node in range(MOST_NODES):
        nodes[node], heights[node] = x, _log_posterior(parts, x)
        if x >= end:
            return node + 1
        nearest = math.inf
        for k in range(tried):
            nearest = min(nearest, abs(x - modes[k])) if mode_heights[k] > least else nearest
        x += max(min(max(nearest / 6, 0.4 * sd), COARSEST_STEP), (end - x) / (MOST_NODES - 1 - node))
    return MOST_NODES


@inner
def new_grid() -> Floats:
    """Room for `pool` to work in."""
    return np.zeros((3, MOST_NODES + MOST_MODES + 1))


@lean
def pool(parts: Floats, guess: float, grid: Floats, posterior: Floats) -> None:
    """Write the mode and quantiles into `posterior`. With many measurements, `guess` must lie near the mode."""
    first = last = guess
    for i in range(len(parts)):
        first, last = min(first, parts[i, VALUE]), max(last, parts[i, VALUE])
    nodes, heights, mass = grid[0], grid[1], grid[2]
    count, peak = _lay_nodes(parts, guess, first - OPEN_RANGE, last + OPEN_RANGE, nodes, heights), -math.inf
    for i in range(count):
        peak = max(peak, heights[i])
    before = math.exp(heights[0] - peak)
    for i in range(1, count):
        density = math.exp(heights[i] - peak)
        mass[i], before = mass[i - 1] + (before + density) / 2 * (nodes[i] - nodes[i - 1]), density
    for k, share in enumerate(SHARES):
        posterior[k + 1] = quantile(nodes, mass[:count], share)
    posterior[MODE] = min(max(_summit(nodes[:count], heights), posterior[LOW]), posterior[HIGH])
    if posterior[LOW] < first - OPEN_RANGE * OPEN_END and heights[0] > heights[count - 1]:
        posterior[LOW] = -math.inf
    elif posterior[HIGH] > last + OPEN_RANGE * OPEN_END:
        posterior[HIGH] = math.inf


@kernel
def _pool_rows(starts: Ints, parts: Floats, posteriors: Floats) -> None:
    grid = new_grid()
    for row in range(len(posteriors)):
        if starts[row + 1] - starts[row] > 1:
            own = parts[starts[row] : starts[row + 1]]
            pool(own, own[len(own) // 2, VALUE], grid, posteriors[row])


def pool_ratios(ratios: Column, spread: Column) -> Column:
    listed = Lists.of(ratios).sorted_by("log2_ratio")
    value, low, high = (floats(listed.field(name)) for name in ("log2_ratio", "ci_low", "ci_high"))
    usable = np.isfinite(value) & ~np.isnan(low) & ~np.isnan(high)
    value, sides, owners = value[usable], np.array([value - low, high - value])[:, usable], listed.owners()[usable]
    is_open = np.isinf(sides)
    sds = np.hypot(np.where(is_open[::-1], BOUND_SD, sides / Z95), np.nan_to_num(floats(spread))[owners])
    # A bound's value is near the far end of its step. It is broken as rarely as a measurement is an outlier.
    inward = np.where(is_open.any(axis=0), sds.min(axis=0) / 2, 0) * (1 - 2 * is_open[0])
    parts = np.column_stack([value + inward, *sds, np.full(len(value), OUTLIERS), np.ones(len(value))])
    counts = np.bincount(owners, minlength=len(listed))
    posteriors = np.full((len(listed), len(SHARES) + 1), np.nan)
    _pool_rows(np.append(0, np.cumsum(counts)), parts, posteriors)
    mode, low, high = posteriors[:, [MODE, LOW, HIGH]].T.copy()
    mode[np.isinf(low)] = high[np.isinf(low)] = posteriors[np.isinf(low), UPPER_BOUND]
    mode[np.isinf(high)] = low[np.isinf(high)] = posteriors[np.isinf(high), LOWER_BOUND]
    # One measurement has nothing to be an outlier from: it keeps its value, and its interval gains the spread.
    is_alone, margins = counts[owners] == 1, np.where(is_open[::-1], 0, Z95 * sds)
    for column, own in ((mode, value), (low, value - margins[0]), (high, value + margins[1])):
        column[counts == 1] = own[is_alone]
    return structs(log2_ratio=mode, ci_low=low, ci_high=high)
