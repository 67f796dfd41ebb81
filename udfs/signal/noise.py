"""How scatter depends on signal: variance = floor² + weak² / level, with level in detection limits."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Lists, floats, require_aligned

LEAST_VALUES = 8
VALUES_PER_BIN = 40
MOST_BINS = 10
MAD_TO_SD = 1.4826


def split_variance(level: Floats, deviation: Floats) -> dict[str, float] | None:
    """A line through robust variances against 1/level, so that interference in a minority does not count."""
    usable = np.isfinite(deviation) & (level > 0)
    weakness, size = 1 / level[usable], np.abs(deviation[usable])
    if len(size) < LEAST_VALUES:
        return None
    bins = np.array_split(np.lexsort((size, weakness)), np.clip(len(size) // VALUES_PER_BIN, 1, MOST_BINS))
    x = np.array([np.median(weakness[members]) for members in bins])
    variance = np.array([(MAD_TO_SD * np.median(size[members])) ** 2 for members in bins]) + 1e-12
    floor, weak = variance.mean() / 2, variance.mean() / 2 / x.mean()
    if x[-1] > 1.5 * x[0]:
        weak, floor = np.polyfit(x, variance, 1, w=1 / variance)
        floor = np.clip(floor, variance.min() / 10, variance.max())
    return {"floor": float(np.sqrt(floor)), "weak": float(np.sqrt(max(weak, 0.0)))}


def fit_noise(levels: Column, deviations: Column) -> Column:
    level, deviation = Lists.of(levels), Lists.of(deviations)
    require_aligned(level, deviation)
    x, y = floats(level.values), floats(deviation.values)
    fits = [split_variance(x[level.span(row)], y[level.span(row)]) for row in range(len(level))]
    return pa.array(fits, pa.struct([("floor", pa.float64()), ("weak", pa.float64())]))
