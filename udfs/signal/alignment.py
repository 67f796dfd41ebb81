"""A smooth, rising function from one run's retention times to another's, through landmarks that may be wrong."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Lists, floats, require_aligned
from isoduck.udfs.threads import in_parallel

KNOTS = 60
FOLDS = 5
SPANS = (0.02, 0.04, 0.08, 0.16, 0.5)  # of the run: the kernel widths that are tried
LEAST_SLOPE = 0.05
FEW = 5


def _delays(knots: Floats, times: Floats, delay: Floats, width: float) -> Floats:
    """Robust local lines. They start from local medians, and the scale of the residuals narrows as they settle."""
    offset = (times - knots[:, None]) / width
    # The wide part of the kernel carries the curve across gaps between landmarks.
    near = np.exp(-(offset**2) / 2) + 0.02 / len(times) / (1 + offset**2)
    order = np.argsort(delay)
    below = np.cumsum(near[:, order], axis=1)
    curve = delay[order][(below < below[:, -1:] / 2).sum(axis=1)]
    for _ in range(5):
        residual = delay - np.interp(times, knots, curve)
        weight = near / (1 + (residual / (2 * np.median(np.abs(residual)) + 0.1)) ** 2) ** 2
        m0, m1, m2 = ((weight * offset**power).sum(axis=1) for power in range(3))
        m2 = m2 + 0.1 * m0
        curve = (m2 * (weight @ delay) - m1 * ((weight * offset) @ delay)) / (m0 * m2 - m1 * m1)
    return np.asarray(curve)


def align(times: Floats, reference: Floats) -> tuple[Floats, Floats, Floats]:
    """Knots, their reference times, and each landmark's residual from a fit that it had no part in."""
    knots, delay = np.linspace(times.min() - 1, times.max() + 1, KNOTS), reference - times
    fold = np.argsort(np.lexsort((reference, times))) % FOLDS

    def held_out(width: float) -> Floats:
        residual = np.zeros(len(times))
        for k in range(FOLDS):
            curve = _delays(knots, times[fold != k], delay[fold != k], width)
            residual[fold == k] = (delay - np.interp(times, knots, curve))[fold == k]
        return residual

    residuals = {span * np.ptp(knots): held_out(span * np.ptp(knots)) for span in SPANS}
    width = min(residuals, key=lambda width: float(np.quantile(np.abs(residuals[width]), 0.6)))
    aligned = knots + _delays(knots, times, delay, width)
    aligned = np.maximum.accumulate(aligned - LEAST_SLOPE * knots) + LEAST_SLOPE * knots
    return knots, aligned, residuals[width]


def fit_alignment(times: Column, reference_times: Column) -> Column:
    own, other = Lists.of(times), Lists.of(reference_times)
    require_aligned(own, other)
    x, y = floats(own.values), floats(other.values)
    fits = in_parallel(
        lambda here: align(x[here], y[here]) if len(x[here]) >= FEW else None, map(own.span, range(len(own)))
    )
    return pa.array(fits, pa.struct([(name, pa.list_(pa.float64())) for name in ("knots", "aligned", "residuals")]))
