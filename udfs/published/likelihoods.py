"""ProRata's comparison of two samples through a reference that both were mixed with."""

import numpy as np

from isoduck.udfs.arrays import Column, Lists, lists, require_aligned, starts_of

LEAST_LIKELIHOOD = 1e-300  # of the highest; keeps the logarithm finite


def convolve_likelihoods(first: Column, second: Column) -> Column:
    ones, others = Lists.of(first), Lists.of(second)
    require_aligned(ones, others)
    points = int(np.diff(ones.starts).max(initial=1))
    if np.any(np.diff(ones.starts) != points):
        raise ValueError("all curves must be on one grid")
    one, other = (np.exp(curve - curve.max(1, keepdims=True)) for curve in (ones.padded(points), others.padded(points)))
    summed = np.zeros((len(one), 2 * points - 1))
    for place in range(points):
        summed[:, points - 1 - place : 2 * points - 1 - place] += one * other[:, place, None]
    curves = np.log(np.maximum(summed / summed.max(1, keepdims=True), LEAST_LIKELIHOOD))
    return lists(starts_of(np.full(len(one), 2 * points - 1)), curves.ravel())
