"""GISTool's charge fitting in a single scan (Zhang et al., J. Am. Soc. Mass Spectrom. 2005).

1. The base peak's nearest neighbour limits the charge.
2. Each charge gets omega: the summed S/N of the peaks at its spacing, over one more than the peaks that are not.
3. If a lower charge for the first peak, with this charge for the rest, leaves less squared error, that mix wins.

`left` is the part of each peak's height that is not yet explained.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.clustering.bands import ISOTOPES, SPACING, TOP_CHARGE, band_of
from isoduck.udfs.kernels import inner

NEIGHBOURHOOD = 2.0  # m/z around the base peak in which unmatched peaks count against a charge
MARGIN = 0.1  # m/z beyond that, since two isotope steps are a little over 2
LONGEST_LADDER = 24
MUCH_LEFT = 0.3  # of a peak, for a second envelope to start there
MIX_GAIN = 2  # a mix of charges must leave this many times less squared error


@inner
def _next_peak(mz: Floats, left: Floats, start: int, gap: float, tolerance: float) -> int:
    """The unprocessed peak `gap` away, or -1."""
    step, best, reach = 1 if gap > 0 else -1, -1, mz[start] * tolerance
    i = start + step
    while 0 <= i < len(mz) and (mz[i] - mz[start] - gap) * step <= reach:
        if left[i] > 0 and abs(mz[i] - mz[start] - gap) <= reach:
            best, reach = i, abs(mz[i] - mz[start] - gap)
        i += step
    return best


@inner
def ladder(mz: Floats, left: Floats, base: int, charge: int, tolerance: float) -> Ints:
    """The unbroken series of peaks at a charge's spacing that holds the base peak."""
    first, peaks, count = base, np.zeros(LONGEST_LADDER, np.int64), 0
    for _ in range(LONGEST_LADDER // 2):
        lower = _next_peak(mz, left, first, -SPACING / charge, tolerance)
        first = lower if lower >= 0 else first
    while first >= 0 and count < LONGEST_LADDER:
        peaks[count], count = first, count + 1
        first = _next_peak(mz, left, first, SPACING / charge, tolerance)
    return peaks[:count]


@inner
def best_charge(mz: Floats, left: Floats, noise: Floats, base: int, tolerance: float) -> tuple[int, float, float]:
    """The charge (0 if none fits), its omega, and log10 of that over the second best."""
    around, closest = 0, math.inf
    for step in (-1, 1):
        i = base + step
        while 0 <= i < len(mz) and abs(mz[i] - mz[base]) <= NEIGHBOURHOOD + MARGIN:
            if left[i] > 0:
                around, closest = around + 1, min(closest, abs(mz[i] - mz[base]))
            i += step
    charge, best, second = 0, 0.0, left[base] / noise[base] / (around + 1)
    for z in range(1, min(int(SPACING / closest + 0.5), TOP_CHARGE) + 1):
        peaks, signal, unmatched = ladder(mz, left, base, z, tolerance), 0.0, around + 1
        for i in peaks:
            signal += left[i] / noise[i]
            unmatched -= abs(mz[i] - mz[base]) <= NEIGHBOURHOOD + MARGIN
        omega = signal / (unmatched + 1)
        if len(peaks) > 1 and omega > best:
            charge, best, second = z, omega, max(second, best)
        else:
            second = max(second, omega)
    return charge, best, math.log10(best / second) if charge else 0.0


@inner
def _squared_error(
    heights: Floats, mz: float, first_charge: int, second_charge: int, charge: int, medians: Floats
) -> float:
    """What two envelopes leave of a ladder: one from its first peak, one from the first peak with much left."""
    rest, start = heights.copy(), 0
    for z in (first_charge, second_charge):
        band, stride, amount = medians[band_of(medians, mz, z)], charge // z, rest[start]
        for j in range(min(ISOTOPES, (len(rest) - start + stride - 1) // stride)):
            rest[start + j * stride] -= amount * band[j]
        while start < len(rest) and rest[start] < MUCH_LEFT * heights[start]:
            start += 1
        if start == len(rest):
            break
    error = 0.0
    for value in rest:
        error += value * value
    return error


@inner
def first_charge(heights: Floats, mz: float, charge: int, medians: Floats) -> int:
    """Every second peak of a 4+ ladder may belong to a 2+ peptide, and so on. Returns the charge of the first peak."""
    best, least = charge, _squared_error(heights, mz, charge, charge, charge, medians)
    for lower in range(1, charge):
        if charge % lower == 0 and len(heights) > charge // lower:
            least = min(least, _squared_error(heights, mz, charge, lower, charge, medians))
            error = _squared_error(heights, mz, lower, charge, charge, medians)
            if error < least / MIX_GAIN:
                best, least = lower, error
    return best
