"""The centre of the values that do not change."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Lists, floats, require_aligned, structs
from isoduck.udfs.threads import in_parallel

FEW = 10
REACH = 1.25  # widths of the shortest half; a wider reach lets small one-sided changes pull
TURNS = 30
TAIL = 5.0  # degrees of freedom of the unchanged: proteins differ in how much they vary
T_PEAK = 0.3796  # of that density, which is this times the cube of 5 / (5 + t²)
SIZES = 3.0 * 1.6 ** np.arange(8)  # of changes, in typical standard deviations of the unchanged
START = 0.4  # of the densest stretch: from too wide a start, the unchanged would swallow the changed
LEAST_CHANGE = 0.4  # log2; where values are very precise, smaller ones are scatter
STILL = 0.001  # of the standard deviation; a smaller move does not call for new curves
LEAST_LOG = -50.0  # numbers that are too small for single precision are slow


class Unchanged(NamedTuple):
    centre: float
    scatter: float  # beyond their own errors, as the scale of Student's t
    number: float


def centre_of(values: Floats) -> float:
    """The shortest stretch that holds half the values lies among the unchanged, even if all changes go one way.

    From its median, Tukey's biweight climbs to the top of their distribution.
    """
    values = np.sort(values[np.isfinite(values)])
    if len(values) < FEW:
        return float(np.median(values)) if len(values) else np.nan
    half = len(values) // 2
    widths = values[half:] - values[:-half]
    low = int(np.argmin(widths))
    centre = float(np.median(values[low : low + half + 1]))
    for _ in range(TURNS if widths[low] else 0):
        weights = np.maximum(1 - ((values - centre) / (REACH * widths[low])) ** 2, 0) ** 2
        centre = float(np.average(values, weights=weights))
    return centre


def _densest(values: Floats) -> tuple[float, float]:
    """The middle of the shortest stretch that holds a quarter of many values or a third of few, and a scale from it."""
    ordered, share = np.sort(values), 4 if len(values) >= 4 * FEW else 3
    widths = ordered[len(values) // share :] - ordered[: -(len(values) // share)]
    low = int(np.argmin(widths))
    return float(ordered[low] + widths[low] / 2), float(widths[low]) * START


def _fill_curves(gaps: Floats, variances: Floats, sizes: Floats, curves: Any, work: Any) -> None:
    """The normal curve of each size of rise and fall, but for a constant. They need only single precision."""
    shifts = np.concatenate([sizes, -sizes]).astype(np.float32)[:, None]
    precisions = np.add(variances.astype(np.float32), (shifts[: len(sizes)] / 4) ** 2, out=work[: len(sizes)])
    np.reciprocal(precisions, out=precisions)
    np.square(np.subtract(gaps.astype(np.float32), shifts, out=curves), out=curves)
    sides = curves.reshape(2, *precisions.shape)
    sides *= np.multiply(precisions, -0.5, out=work[len(sizes) :])
    np.exp(np.maximum(curves, LEAST_LOG, out=curves), out=curves)
    sides *= np.sqrt(precisions, out=precisions)


def unchanged_of(values: Floats, errors: Floats) -> Unchanged:
    """A mixture, fitted from the densest values outward, so that it holds when most proteins change or all go one way.

    The unchanged follow Student's t. Rises and falls of several sizes each have a normal curve and a share.
    """
    is_usable = np.isfinite(values) & np.isfinite(errors)
    order = np.lexsort((errors[is_usable], values[is_usable]))
    values, own = values[is_usable][order], np.maximum(errors[is_usable][order], 1e-3) ** 2
    if len(values) < FEW:
        return Unchanged(float(np.median(values)) if len(values) else np.nan, 0.0, len(values))
    centre, scale = _densest(values)
    variance, shares = scale**2, np.append(0.7, np.full(2 * len(SIZES), 0.3 / (2 * len(SIZES))))
    typical, curves, work = float(np.median(own)), *np.empty((2, 2 * len(SIZES), len(values)), np.float32)
    drawn_centre = drawn_sd = np.inf
    for _ in range(2 * TURNS):
        gaps, precisions = values - centre, 1 / (own + variance)
        sd = float(np.sqrt(typical + variance))
        if max(abs(centre - drawn_centre), abs(sd - drawn_sd)) > STILL * sd:
            _fill_curves(gaps, own + variance, SIZES * max(sd, LEAST_CHANGE / SIZES[0]), curves, work)
            drawn_centre, drawn_sd = centre, sd
        squares, weighed = gaps * gaps * precisions, (shares[1:] / np.sqrt(2 * np.pi)).astype(np.float32)
        nearness = TAIL / (TAIL + squares)
        same = shares[0] * T_PEAK * nearness * nearness * nearness * np.sqrt(precisions)
        scales = 1 / (same + weighed @ curves)
        chances, shares[1:] = same * scales, weighed * (curves @ scales.astype(np.float32)) + 0.01
        shares[0] = chances.sum() + FEW
        shares /= len(values) + FEW
        weights = chances * nearness * precisions
        centre += float(weights @ gaps / weights.sum())
        variance *= float((TAIL + 1) / TAIL * (weights @ squares) / (chances @ precisions)) ** 2
    return Unchanged(centre, float(np.sqrt(variance)), float(chances.sum()))


def fit_unchanged(values: Column, errors: Column) -> Column:
    listed, own = Lists.of(values), Lists.of(errors)
    require_aligned(listed, own)
    x, sd = floats(listed.values), floats(own.values)
    spans = map(listed.span, range(len(listed)))
    found = np.array(in_parallel(lambda here: unchanged_of(x[here], sd[here]), spans)).reshape(-1, 3)
    return structs(**dict(zip(Unchanged._fields, found.T.copy(), strict=True)))


def unchanged_centre(values: Column) -> Column:
    listed = Lists.of(values)
    numbers = floats(listed.values)
    return pa.array(
        [centre_of(numbers[listed.span(row)]) for row in range(len(listed))], pa.float64(), from_pandas=True
    )
