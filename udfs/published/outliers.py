"""ASAPRatio's weighted means with Dixon's test, and the test of Grubbs that RelEx uses."""

import math

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from isoduck.udfs.arrays import Column, Flags, Floats, Ints, Lists, floats, lists, require_aligned, structs
from isoduck.udfs.kernels import inner, kernel

# Dixon (1953), for 3 to 30 values.
_CRITICAL = np.array([
    0.941, 0.765, 0.642, 0.560, 0.507, 0.554, 0.512, 0.477, 0.576, 0.546, 0.521, 0.546, 0.525, 0.507,
    0.490, 0.475, 0.462, 0.450, 0.440, 0.430, 0.421, 0.413, 0.406, 0.399, 0.393, 0.387, 0.381, 0.376,
])  # fmt: skip
GRUBBS_LEVEL = 0.1


@inner
def dixon_critical(n: int) -> float:
    """Beyond the table, its last stretch goes on in 1/n."""
    if n <= 30:
        return float(_CRITICAL[n - 3])
    return float(_CRITICAL[27] + (_CRITICAL[27] - _CRITICAL[22]) * (1 / n - 1 / 30) / (1 / 30 - 1 / 25))


@inner
def dixon_span(ordered: Floats) -> tuple[int, int]:
    """The first and last of some sorted values that stand after testing either end repeatedly."""
    low, high = 0, len(ordered) - 1
    while high - low >= 2:
        n = high - low + 1
        gap, skip = 1 if n <= 10 else 2, 0 if n <= 7 else 1 if n <= 13 else 2
        below = (ordered[low + gap] - ordered[low]) / max(ordered[high - skip] - ordered[low], 1e-12)
        above = (ordered[high] - ordered[high - gap]) / max(ordered[high] - ordered[low + skip], 1e-12)
        if max(below, above) <= dixon_critical(n):
            break
        low, high = (low + 1, high) if below > above else (low, high - 1)
    return low, high


@kernel
def _means(
    starts: Ints, values: Floats, errors: Floats, weights: Floats, means: Floats, mean_errors: Floats, is_outlier: Flags
) -> None:
    """Each row's values are sorted."""
    for row in range(len(means)):
        low, high = starts[row], starts[row + 1] - 1
        while low <= high and values[low] == -math.inf:
            low += 1
        while low <= high and not math.isfinite(values[high]):
            high -= 1
        if low > high:  # only 1:0 and 0:1, so the majority wins
            lead = np.sum(values[starts[row] : starts[row + 1]] == math.inf) - (low - starts[row])
            means[row] = lead * math.inf
            continue
        first, last = dixon_span(values[low : high + 1])
        for i in range(starts[row], starts[row + 1]):
            is_outlier[i] = not low + first <= i <= low + last
        kept = slice(low + first, low + last + 1)
        means[row], mean_errors[row] = _weighted_mean(values[kept], errors[kept], weights[kept])


@inner
def _weighted_mean(values: Floats, errors: Floats, weights: Floats) -> tuple[float, float]:
    """And its error, from both the scatter of the values and their own errors."""
    total = squares = moment = precision = variance = 0.0
    for i in range(len(values)):
        total, squares, moment = total + weights[i], squares + weights[i] ** 2, moment + weights[i] * values[i]
        precision += 1 / max(errors[i], 1e-6) ** 2
    for i in range(len(values)):
        variance += weights[i] * (values[i] - moment / total) ** 2 / total
    effective = total * total / squares
    variance *= effective / (effective - 1) if effective > 2 else 2
    return moment / total, math.sqrt(variance + 1 / precision)


def asap_mean(ln_ratios: Column, errors: Column, weights: Column) -> Column:
    ratio, error, weight = Lists.of(ln_ratios), Lists.of(errors), Lists.of(weights)
    require_aligned(ratio, error, weight)
    order = np.lexsort((floats(ratio.values), ratio.owners()))
    values, own_errors, own_weights = (floats(column.values)[order] for column in (ratio, error, weight))
    (means, mean_errors), is_outlier = np.full((2, len(ratio)), np.nan), np.zeros(len(order), bool)
    _means(ratio.starts, values, own_errors, own_weights, means, mean_errors, is_outlier)
    return structs(ln_ratio=means, error=mean_errors, is_outlier=lists(ratio.starts, is_outlier[np.argsort(order)]))


def grubbs_outliers(values: Column) -> Column:
    """Two-sided and repeated; all rows take each turn together."""
    listed = Lists.of(values)
    x, owner, rows = floats(listed.values), listed.owners(), len(listed)
    kept = np.isfinite(x)
    while True:
        n = np.bincount(owner[kept], minlength=rows).astype(float)
        with np.errstate(invalid="ignore", divide="ignore"):
            distance = np.where(kept, np.abs(x - (np.bincount(owner[kept], x[kept], rows) / n)[owner]), 0)
            t = stdtrit(n - 2, 1 - GRUBBS_LEVEL / (2 * n))
            limit = np.sqrt(np.bincount(owner, distance**2, rows) * (n - 1) / n * t * t / (n - 2 + t * t))
        furthest = np.zeros(rows)
        np.maximum.at(furthest, owner, distance)
        out = (distance == furthest[owner]) & (distance > limit[owner] + 1e-12)
        if not out.any():
            return lists(listed.starts, pa.array(~kept))
        kept &= ~out
