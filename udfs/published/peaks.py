"""ASAPRatio's peak in one summed XIC (Li, Zhang, Ranish and Aebersold, Anal. Chem. 2003, 75, 6648).

1. The XIC is smoothed, and the peak near the given time is bounded, unless its bounds were set by hand.
2. The background is the mean outside the peak, and the bounds move in to where the peak rises above it.
3. The area is the mean of the raw and the smoothed one, and their difference gives its error.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, require_aligned, structs
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.ratios.elution import FOOT, climb, isolated
from isoduck.udfs.signal.smoothing import savitzky_golay

OTHER_PEAK = 3.0  # times the background: signal above this, outside the peak, is another peptide's


class _Given(NamedTuple):
    """By row. The last three are NaN unless they were set by hand."""

    near: Floats
    peak_width: Floats
    start: Floats
    end: Floats
    background: Floats


class _Peaks(NamedTuple):
    rt: Floats
    rt_start: Floats
    rt_end: Floats
    height: Floats
    background: Floats
    area: Floats
    area_error: Floats


def asap_peak(
    times: Column, heights: Column, near: Column, peak_width: Column, start: Column, end: Column, background: Column
) -> Column:
    time, height = Lists.of(times), Lists.of(heights)
    require_aligned(time, height)
    given = _Given(*map(floats, (near, peak_width, start, end, background)))
    peaks = _Peaks(*np.full((len(_Peaks._fields), len(time)), np.nan))
    _asap_peaks(time.starts, floats(time.values), floats(height.values), given, peaks)
    return structs(**peaks._asdict())


@kernel
def _asap_peaks(starts: Ints, all_times: Floats, heights: Floats, given: _Given, peaks: _Peaks) -> None:
    for row in range(len(starts) - 1):
        times, raw = all_times[starts[row] : starts[row + 1]], heights[starts[row] : starts[row + 1]]
        if len(times) < 3:
            continue
        width, step = given.peak_width[row], (times[-1] - times[0]) / (len(times) - 1)
        smooth = savitzky_golay(raw, max(int(width / step / 2 + 0.5), 2))
        is_bounded = not math.isnan(given.start[row])
        if is_bounded:
            first, apex, last = _peak_between(times, smooth, given.start[row], given.end[row])
        else:
            first, apex, last = peak_near(times, smooth, given.near[row], width)
        background = _background(smooth, first, last) if math.isnan(given.background[row]) else given.background[row]
        while not is_bounded and first < apex and smooth[first] <= background:
            first += 1
        while not is_bounded and last > apex and smooth[last] <= background:
            last -= 1
        peaks.rt[row], peaks.rt_start[row], peaks.rt_end[row] = times[apex], times[first], times[last]
        peaks.height[row], peaks.background[row] = smooth[apex], background
        peaks.area[row], peaks.area_error[row] = _area(times, raw, smooth, first, last, background)


@inner
def nearest_scan(times: Floats, time: float) -> int:
    best = 0
    for s in range(len(times)):
        best = s if abs(times[s] - time) < abs(times[best] - time) else best
    return best


@inner
def peak_near(times: Floats, smooth: Floats, time: float, peak_width: float) -> tuple[int, int, int]:
    """The first scan, apex and last scan of the peak that a time lies on."""
    apex = climb(times, smooth, time, peak_width)
    if not smooth[apex] > 0:
        return apex, apex, apex
    peak, first, last = isolated(smooth, apex, FOOT), len(smooth), -1
    for s in range(len(peak)):
        if peak[s] > 0:
            first, last = min(first, s), s
    return first, apex, last


@inner
def _peak_between(times: Floats, smooth: Floats, start: float, end: float) -> tuple[int, int, int]:
    first, last = nearest_scan(times, start), nearest_scan(times, end)
    apex = first
    for s in range(first, last + 1):
        apex = s if smooth[s] > smooth[apex] else apex
    return first, apex, last


@inner
def _background(smooth: Floats, first: int, last: int) -> float:
    """The mean outside the peak, without other peaks."""
    level = math.inf
    for _ in range(3):
        total = count = 0.0
        for s in range(len(smooth)):
            if not first <= s <= last and smooth[s] <= OTHER_PEAK * level:
                total, count = total + smooth[s], count + 1
        level = total / max(count, 1)
    return level


@inner
def _area(times: Floats, raw: Floats, smooth: Floats, first: int, last: int, background: float) -> tuple[float, float]:
    """And its error."""
    area = squares = 0.0
    for s in range(first, last + 1):
        seconds = (times[min(s + 1, len(times) - 1)] - times[max(s - 1, 0)]) / 2
        area += ((raw[s] + smooth[s]) / 2 - background) * seconds
        squares += ((raw[s] - smooth[s]) * seconds) ** 2
    return area, math.sqrt(squares / 2)
