"""One pair of bounds for a light and a heavy XIC, in ProRata's or RelEx's way.

ProRata (Pan et al., Anal. Chem. 2006, 78, 7110) takes the minima of the two XICs' covariance around the PSMs.
RelEx (Venable et al., Nat. Methods 2004, 1, 39) takes the peak of their sum.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, require_aligned, structs
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.published.peaks import nearest_scan
from isoduck.udfs.ratios.elution import FOOT, climb, isolated
from isoduck.udfs.signal.smoothing import savitzky_golay

SEVEN_POINTS = 3  # to each side


class _Given(NamedTuple):
    """By row."""

    first_psm: Floats  # its time
    last_psm: Floats
    peak_width: Floats  # NaN for ProRata's bounds
    start: Floats  # NaN unless set by hand
    end: Floats
    reach: Ints  # scans by which ProRata may shift the heavy XIC


class _Peaks(NamedTuple):
    first: Floats  # counted from 1, as in SQL's lists
    last: Floats
    shift: Floats
    light_area: Floats
    heavy_area: Floats


def pair_peak(
    times: Column, light: Column, heavy: Column, first_match: Column, last_match: Column, peak_width: Column,
    start: Column, end: Column, reach: Column,
) -> Column:  # fmt: skip
    time, lights, heavies = Lists.of(times), Lists.of(light), Lists.of(heavy)
    require_aligned(time, lights, heavies)
    given = _Given(floats(first_match), floats(last_match), floats(peak_width), floats(start), floats(end), ints(reach))
    peaks = _Peaks(*np.full((len(_Peaks._fields), len(time)), np.nan))
    _pair_peaks(time.starts, floats(time.values), floats(lights.values), floats(heavies.values), given, peaks)
    return structs(**peaks._asdict())


@kernel
def _pair_peaks(starts: Ints, all_times: Floats, lights: Floats, heavies: Floats, given: _Given, peaks: _Peaks) -> None:
    for row in range(len(starts) - 1):
        here = slice(starts[row], starts[row + 1])
        times, light, heavy, shift = all_times[here], lights[here], heavies[here], 0
        if len(times) < 3:
            continue
        if not math.isnan(given.start[row]):
            first, last = nearest_scan(times, given.start[row]), nearest_scan(times, given.end[row])
        elif math.isnan(given.peak_width[row]):
            first, last = _scans_around(times, given.first_psm[row], given.last_psm[row])
            first, last, shift = covariance_bounds(light, heavy, first, last, given.reach[row])
        else:
            both = savitzky_golay(light + heavy, SEVEN_POINTS)
            both -= both.min()
            middle = (given.first_psm[row] + given.last_psm[row]) / 2
            first, last = _peak_near(times, both, middle, given.peak_width[row])
        peaks.first[row], peaks.last[row], peaks.shift[row] = first + 1, last + 1, shift
        peaks.light_area[row] = _area(light, first, last)
        peaks.heavy_area[row] = _area(heavy, first + shift, last + shift)


@inner
def _peak_near(times: Floats, smooth: Floats, time: float, peak_width: float) -> tuple[int, int]:
    """The first and last scan of the peak that a time lies on."""
    apex = climb(times, smooth, time, peak_width)
    if not smooth[apex] > 0:
        return apex, apex
    peak, first, last = isolated(smooth, apex, FOOT), len(smooth), -1
    for s in range(len(peak)):
        if peak[s] > 0:
            first, last = min(first, s), s
    return first, last


@inner
def _scans_around(times: Floats, start: float, end: float) -> tuple[int, int]:
    """The last scan at or before `start`, and the first at or after `end`, as far as there are any."""
    first, last = nearest_scan(times, start), nearest_scan(times, end)
    return max(first - (times[first] > start), 0), min(last + (times[last] < end), len(times) - 1)


@inner
def _covariance(light: Floats, heavy: Floats, shift: int) -> Floats:
    """Equation 1, smoothed, with the heavy trace read `shift` scans later."""
    product, lowest_light, lowest_heavy = np.zeros(len(light)), light.min(), heavy.min()
    for s in range(max(-shift, 0), min(len(light), len(light) - shift)):
        product[s] = (light[s] - lowest_light) * (heavy[s + shift] - lowest_heavy)
    return savitzky_golay(product, SEVEN_POINTS)


@inner
def _is_minimum(curve: Floats, s: int) -> bool:
    for other in range(max(s - SEVEN_POINTS, 0), min(s + SEVEN_POINTS + 1, len(curve))):
        if curve[other] < curve[s]:
            return False
    return True


@inner
def covariance_bounds(light: Floats, heavy: Floats, first: int, last: int, reach: int) -> tuple[int, int, int]:
    """The nearest local minima around the scans `first` to `last`, at the shift that makes the peak highest."""
    best, result = -1.0, (first, last, 0)
    for turn in range(2 * reach + 1):
        shift = (turn + 1) // 2 * (1 if turn % 2 else -1)
        curve, start, end = _covariance(light, heavy, shift), first, last
        while start > 0 and not _is_minimum(curve, start):
            start -= 1
        while end < len(curve) - 1 and not _is_minimum(curve, end):
            end += 1
        if curve[start : end + 1].max() > best:
            best, result = curve[start : end + 1].max(), (start, end, shift)
    return result


@inner
def _area(trace: Floats, first: int, last: int) -> float:
    """Smoothed, above the straight line between the bounds."""
    smooth, area = savitzky_golay(trace, SEVEN_POINTS), 0.0
    first, last = max(first, 0), min(last, len(trace) - 1)
    for s in range(first, last + 1):
        area += smooth[s] - (smooth[first] + smooth[last]) / 2
    return area
