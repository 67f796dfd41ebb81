"""The elution profile that all isotopes, charges and channels of a peptide share, and its bounds.

The profile is a smooth curve, which a deuterium label may shift, times one factor a scan for the unsteady spray.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inlined, inner, lean
from isoduck.udfs.lanes import LANES, Lanes, load, store, where

SMOOTHING = 0.25  # kernel width, in peak widths
LEAST_SMOOTHING = 0.7  # and in scans, so that a parabola has enough points
FOOT = 0.03  # of the apex: the peak ends here
VALLEY = 0.6  # a dip to this share of the lower top parts two peaks


@inlined
def copy_into(source: Floats, target: Floats) -> None:
    """Slice assignment would do, but takes seconds to compile."""
    for i in range(0, len(source), LANES):
        store(load(source, i), target, i)


@inner
def delayed(times: Floats, values: Floats, seconds: float) -> Floats:
    """The same trace, eluting this much later."""
    moved = np.zeros(len(times))
    left = 0
    for s in range(len(times)):
        at = times[s] - seconds
        while left + 2 < len(times) and times[left + 1] <= at:
            left += 1
        right = min(left + 1, len(times) - 1)
        part = min(max((at - times[left]) / max(times[right] - times[left], 1e-9), 0.0), 1.0)
        moved[s] = values[left] + part * (values[right] - values[left])
    return moved


@inlined
def _bell(x: Lanes) -> Lanes:
    """Within 0.005 of exp(-x² / 2) up to x = 3, at a tenth of the cost."""
    return (1 - x * x / 128) ** 64


@inner
def smoothed(times: Floats, trace: Floats, peak_width: float) -> Floats:
    """A local parabola through the square roots: it keeps the peak's width and takes uneven scan times."""
    curve = np.zeros(len(times))
    sigma = max(SMOOTHING * peak_width, LEAST_SMOOTHING * (times[-1] - times[0]) / max(len(times) - 1, 1), 1e-6)
    first = 0
    for s in range(0, len(times), LANES):
        while times[first] < times[s] - 3 * sigma:
            first += 1
        centres, reach = load(times, s), times[min(s + LANES, len(times)) - 1] + 3 * sigma
        m0 = m1 = m2 = m3 = m4 = y0 = y1 = y2 = 0.0  # weighted sums of the powers of x, alone and times y
        for i in range(first, len(times)):
            if times[i] > reach:
                break
            x = (times[i] - centres) * (1 / sigma)
            weight, y = where(abs(x) <= 3, _bell(x), 0.0), math.sqrt(trace[i])
            m0, m1, m2 = m0 + weight, m1 + weight * x, m2 + weight * x * x
            m3, m4 = m3 + weight * x**3, m4 + weight * x**4
            y0, y1, y2 = y0 + weight * y, y1 + weight * x * y, y2 + weight * x * x * y
        spread, bend = m2 + 0.01, m4 + 0.05  # a little ridge, for the ends and for gaps
        a, b, c = spread * bend - m3 * m3, m2 * m3 - m1 * bend, m1 * m3 - m2 * spread
        store(np.maximum((a * y0 + b * y1 + c * y2) / (a * m0 + b * m1 + c * m2), 0.0) ** 2, curve, s)
    return curve


@lean
def climb(times: Floats, curve: Floats, start: float, peak_width: float, valley: float = VALLEY) -> int:
    """The top of the peak that a time lies on."""
    origin = 0
    for s in range(len(times)):
        if abs(times[s] - start) < abs(times[origin] - start):
            origin = s
    apex = origin
    for step in (-1, 1):
        top, s = origin, origin + step
        while 0 <= s < len(times) and curve[s] >= valley * curve[top]:
            if curve[top] == 0 and abs(times[s] - start) > peak_width:
                break
            if curve[s] > curve[top]:
                top = s
            s += step
        if curve[top] > curve[apex]:
            apex = top
    return apex


@inner
def isolated(curve: Floats, apex: int, foot: float, valley: float = VALLEY) -> Floats:
    """The one peak, scaled to 1 at its apex and 0 beyond its foot or a valley."""
    peak = np.zeros(len(curve))
    for step in (-1, 1):
        lowest, s = apex, apex + step
        while 0 <= s < len(curve) and curve[s] > foot * curve[apex]:
            if curve[s] <= curve[lowest]:
                lowest = s
            elif curve[lowest] < valley * min(curve[s], curve[apex]) - FOOT * curve[apex] / 2:
                break
            s += step
        for s in range(apex, lowest + step, step):
            peak[s] = curve[s] / curve[apex]
    return peak


@lean
def apex_of(peak: Floats) -> int:
    apex = 0
    for s in range(len(peak)):
        apex = s if peak[s] > peak[apex] else apex
    return apex


@lean
def width_of(times: Floats, peak: Floats) -> float:
    """Area over height, which for a Gaussian is within 7% of the width at half height."""
    area = 0.0
    for s in range(1, len(times)):
        area += (peak[s] + peak[s - 1]) / 2 * (times[s] - times[s - 1])
    return area


@inner
def everything(curve: Floats) -> Floats:
    """The whole curve as one peak, scaled to 1 at its apex and nowhere 0."""
    peak, highest = np.zeros(len(curve)), max(curve[apex_of(curve)], 1e-300)
    for s in range(len(curve)):
        peak[s] = max(curve[s] / highest, 1e-3)
    return peak
