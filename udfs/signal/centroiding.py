"""Centroids from a profile spectrum.

A peak runs from valley to valley; a shallow dip is noise on one peak, not a border between two. A peak of few points
gets the Gaussian through its top three, which is exact for the shape that Fourier-transform instruments give. A broad
one gets the weighted mean of its upper half.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inner, kernel, lean

MZ, HEIGHT, WIDTH = range(3)  # the columns of a peak

DEEP_VALLEY = 0.8  # of the lower neighbouring top
SAMPLING_GAP = 3.0  # a step this many times its neighbour means that zeros were left out
FEW_POINTS = 5  # above half height
FWHM_PER_SIGMA = 2.3548200450309493


def looks_like_profile(mz: Floats) -> bool:
    """For files that do not say: profile points are close together and evenly spaced."""
    steps = np.diff(mz)
    if len(steps) < 20:
        return False
    return bool(np.median(steps) < 0.15 and np.mean(np.abs(np.diff(steps)) < 0.05 * steps[1:]) > 0.5)


def pick_peaks(mz: Floats, intensity: Floats) -> tuple[Floats, Floats, Floats]:
    """The m/z, height and width at half height of each peak. Width is NaN for a peak of one point."""
    peaks = np.empty((len(mz), 3))
    count = _pick(np.array(mz, np.float64), np.array(intensity, np.float64), peaks)
    return peaks[:count, MZ].copy(), peaks[:count, HEIGHT].copy(), peaks[:count, WIDTH].copy()


@kernel
def _pick(mz: Floats, y: Floats, peaks: Floats) -> int:
    count = start = 0
    while start < len(mz):
        if y[start] <= 0:
            start += 1
            continue
        top = valley = end = start
        while end + 1 < len(mz) and y[end + 1] > 0 and not _is_gap(mz, end):
            end += 1
            if y[valley] < DEEP_VALLEY * min(y[top], y[end]):
                end = valley
                break
            if y[end] > y[top]:
                top = valley = end
            elif y[end] <= y[valley]:
                valley = end
        _measure(mz, y, start, top, end, peaks[count])
        count += 1
        start = end + 1
    return count


@lean
def _is_gap(mz: Floats, i: int) -> bool:
    before = mz[i] - mz[i - 1] if i > 0 else math.inf
    after = mz[i + 2] - mz[i + 1] if i + 2 < len(mz) else math.inf
    return bool(mz[i + 1] - mz[i] > SAMPLING_GAP * min(before, after))


@inner
def _measure(mz: Floats, y: Floats, start: int, top: int, end: int, peak: Floats) -> None:
    weight = moment = area = 0.0
    points = 0
    for i in range(start, end + 1):
        if y[i] > y[top] / 2:
            points += 1
            weight += y[i] - y[top] / 2
            moment += (y[i] - y[top] / 2) * mz[i]
        if i > start:
            area += (y[i] + y[i - 1]) / 2 * (mz[i] - mz[i - 1])
    peak[MZ], peak[HEIGHT] = moment / weight, y[top]
    peak[WIDTH] = area / y[top] * FWHM_PER_SIGMA / math.sqrt(2 * math.pi) if area else math.nan
    if points <= FEW_POINTS and start < top < end:
        left, right = mz[top - 1] - mz[top], mz[top + 1] - mz[top]
        rise, fall = math.log(y[top - 1] / y[top]) / left, math.log(y[top + 1] / y[top]) / right
        curvature = (fall - rise) / (right - left)
        if curvature < 0:
            slope = rise - curvature * left
            peak[MZ] = mz[top] - slope / (2 * curvature)
            peak[HEIGHT] = y[top] * math.exp(-slope * slope / (4 * curvature))
            peak[WIDTH] = FWHM_PER_SIGMA / math.sqrt(-2 * curvature)
