"""Smoothing of evenly spaced values."""

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inner


@inner
def savitzky_golay(values: Floats, half: int) -> Floats:
    """The quadratic filter over 2 * half + 1 points. The ends are repeated, and nothing comes out below 0."""
    smooth, scale = np.zeros(len(values)), 3 / ((2 * half - 1) * (2 * half + 1) * (2 * half + 3))
    for i in range(len(values)):
        for j in range(-half, half + 1):
            smooth[i] += (
                scale * (3 * half * half + 3 * half - 1 - 5 * j * j) * values[min(max(i + j, 0), len(values) - 1)]
            )
        smooth[i] = max(smooth[i], 0.0)
    return smooth
