"""ASAPRatio's peak in one summed XIC (Li, Zhang, Ranish and Aebersold, Anal. Chem. 2003, 75, 6648).

It shares nothing with the default estimator's peak finder.

1. The XIC is smoothed by a quartic Savitzky-Golay filter, again and again.
2. The apex is the top that lies uphill from the given time, and the peak runs to the next valley on each side.
3. The background is the mean beside the peak, and the bounds move in to where the peak rises above it.
4. The area is the mean of the raw and the smoothed one, and their difference gives its error. Without a
   positive raw area it is 0: the filter rings beside other peaks, and a ripple is no signal.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, require_aligned, structs
from isoduck.udfs.kernels import inner, kernel, lean

# As in the authors' program.
SMOOTHING_SECONDS = 30.0  # to each side; less if the peaks are said to be narrower
LEAST_SMOOTHING_SCANS = 5  # likewise
SMOOTHING_ROUNDS = 10

BACKGROUND_SCANS = 50  # to each side of the peak
BACKGROUND_ROUNDS = 50


class _Given(NamedTuple):
    """By row. The last three are NaN unless they were set by hand."""

    near: Floats
    smoothing_seconds: Floats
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
    smoothing = np.fmin(floats(peak_width), SMOOTHING_SECONDS)
    given = _Given(floats(near), smoothing, *map(floats, (start, end, background)))
    peaks = _Peaks(*np.full((len(_Peaks._fields), len(time)), np.nan))
    _asap_peaks(time.starts, floats(time.values), floats(height.values), given, peaks)
    return structs(**peaks._asdict())


@kernel
def _asap_peaks(starts: Ints, all_times: Floats, heights: Floats, given: _Given, peaks: _Peaks) -> None:
    for row in range(len(starts) - 1):
        times, raw = all_times[starts[row] : starts[row + 1]], heights[starts[row] : starts[row + 1]]
        if len(times) < 3:
            continue
        step = (times[-1] - times[0]) / (len(times) - 1)
        smooth = smoothed(raw, max(math.ceil(given.smoothing_seconds[row] / step), LEAST_SMOOTHING_SCANS))
        is_bounded = not math.isnan(given.start[row])
        if is_bounded:
            first, apex, last = _peak_between(times, smooth, given.start[row], given.end[row])
        else:
            first, apex, last = peak_between_valleys(smooth, nearest_scan(times, given.near[row]))
        background = given.background[row]
        if math.isnan(background):
            background = _background(raw, smooth, first, last)
        while not is_bounded and first < apex and smooth[first] <= background:
            first += 1
        while not is_bounded and last > apex and smooth[last] <= background:
            last -= 1
        peaks.rt[row], peaks.rt_start[row], peaks.rt_end[row] = times[apex], times[first], times[last]
        peaks.height[row], peaks.background[row] = smooth[apex], background
        peaks.area[row], peaks.area_error[row] = _area(times, raw, smooth, first, last, background)


@inner
def smoothed(raw: Floats, half: int) -> Floats:
    """Step 1, over 2 * half + 1 scans. The ends are repeated, and no round goes below the lowest raw value."""
    lowest, smooth, padded, m = raw.min(), raw.copy(), np.zeros(len(raw) + 2 * half), float(half)
    scale = 15 / 4 / ((2 * m + 5) * (2 * m + 3) * (2 * m + 1) * (2 * m - 1) * (2 * m - 3))
    constant, square = 15 * m**4 + 30 * m**3 - 35 * m**2 - 50 * m + 12, -35 * (2 * m**2 + 2 * m - 3)
    for _ in range(SMOOTHING_ROUNDS if raw.max() > lowest else 0):
        for s in range(len(padded)):
            padded[s] = smooth[min(max(s - half, 0), len(raw) - 1)]
        smooth[:] = 0.0
        for j in range(-half, half + 1):
            weight, moved = scale * (constant + square * j**2 + 63.0 * j**4), padded[half + j :]
            for s in range(len(raw)):
                smooth[s] += weight * moved[s]
        for s in range(len(raw)):
            smooth[s] = max(smooth[s], lowest)
    return smooth


@lean
def nearest_scan(times: Floats, time: float) -> int:
    best = 0
    for s in range(len(times)):
        best = s if abs(times[s] - time) < abs(times[best] - time) else best
    return best


@lean
def _end_of_slope(smooth: Floats, s: int, step: int, sign: int) -> int:
    """How far the trace goes on rising (`sign` 1) or falling (-1)."""
    while 0 <= s + step < len(smooth) and sign * (smooth[s + step] - smooth[s]) > 0:
        s += step
    return s


@lean
def peak_between_valleys(smooth: Floats, scan: int) -> tuple[int, int, int]:
    """Step 2: the first scan, the apex and the last scan. From a valley, the higher top counts."""
    before, after = _end_of_slope(smooth, scan, -1, 1), _end_of_slope(smooth, scan, 1, 1)
    apex = before if smooth[before] >= smooth[after] else after
    return _end_of_slope(smooth, apex, -1, -1), apex, _end_of_slope(smooth, apex, 1, -1)


@lean
def _peak_between(times: Floats, smooth: Floats, start: float, end: float) -> tuple[int, int, int]:
    first, last = nearest_scan(times, start), nearest_scan(times, end)
    apex = first
    for s in range(first, last + 1):
        apex = s if smooth[s] > smooth[apex] else apex
    return first, apex, last


@lean
def _background(raw: Floats, smooth: Floats, first: int, last: int) -> float:
    """The mean beside the peak. What lies further above it than the noise is another peptide's."""
    low, high, squares = max(first - BACKGROUND_SCANS, 0), min(last + BACKGROUND_SCANS + 1, len(raw)), 0.0
    level = math.inf
    for s in range(low, high):
        squares += (raw[s] - smooth[s]) ** 2
        level = level if first <= s <= last else min(level, raw[s])
    noise = math.sqrt(squares / (high - low))
    for _ in range(BACKGROUND_ROUNDS):
        total = count = 0.0
        for s in range(low, high):
            if not first <= s <= last and raw[s] <= level + noise:
                total, count = total + raw[s], count + 1
        if level == total / max(count, 1):
            break
        level = total / max(count, 1)
    return level


@lean
def _area(times: Floats, raw: Floats, smooth: Floats, first: int, last: int, background: float) -> tuple[float, float]:
    """Step 4: the area and its error."""
    raw_area = smooth_area = squares = 0.0
    for s in range(first, last + 1):
        seconds = (times[min(s + 1, len(times) - 1)] - times[max(s - 1, 0)]) / 2
        raw_area += (raw[s] - background) * seconds
        smooth_area += (smooth[s] - background) * seconds
        squares += ((raw[s] - smooth[s]) * seconds) ** 2
    return (raw_area + smooth_area) / 2 if raw_area > 0 else 0.0, math.sqrt(squares / 2)
