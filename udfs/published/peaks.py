"""Chromatographic peaks in summed traces: ASAPRatio's, ProRata's and RelEx's ways of bounding one.

Li, Zhang, Ranish and Aebersold, Anal. Chem. 2003, 75, 6648; Pan et al., Anal. Chem. 2006, 78, 7110;
Venable et al., Nat. Methods 2004, 1, 39.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, require_aligned, structs
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.ratios.elution import FOOT, climb, isolated
from isoduck.udfs.signal.smoothing import savitzky_golay

SEVEN_POINTS = 3
OTHER_PEAK = 3.0  # times the background: signal above this, outside the peak, is another peptide's


@inner
def _nearest(times: Floats, time: float) -> int:
    best = 0
    for s in range(len(times)):
        best = s if abs(times[s] - time) < abs(times[best] - time) else best
    return best


@inner
def _span(peak: Floats) -> tuple[int, int]:
    first, last = len(peak), -1
    for s in range(len(peak)):
        if peak[s] > 0:
            first, last = min(first, s), s
    return first, last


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


@kernel
def _asap_peaks(starts: Ints, all_times: Floats, heights: Floats, given: Floats, results: Floats) -> None:
    """`given` has by row: where to look, peak width, and a start, end and background set by hand or NaN."""
    for row in range(len(given)):
        times, raw = all_times[starts[row] : starts[row + 1]], heights[starts[row] : starts[row + 1]]
        if len(times) < 3:
            continue
        near, width, step = given[row, 0], given[row, 1], (times[-1] - times[0]) / (len(times) - 1)
        smooth = savitzky_golay(raw, max(int(width / step / 2 + 0.5), 2))
        apex = climb(times, smooth, near, width)
        first, last = _span(isolated(smooth, apex, FOOT)) if smooth[apex] > 0 else (apex, apex)
        if not math.isnan(given[row, 2]):
            apex = first = _nearest(times, given[row, 2])
            last = _nearest(times, given[row, 3])
            for s in range(first, last + 1):
                apex = s if smooth[s] > smooth[apex] else apex
        background = _background(smooth, first, last) if math.isnan(given[row, 4]) else given[row, 4]
        while math.isnan(given[row, 2]) and first < apex and smooth[first] <= background:
            first += 1
        while math.isnan(given[row, 2]) and last > apex and smooth[last] <= background:
            last -= 1
        area = squares = 0.0
        for s in range(first, last + 1):
            seconds = (times[min(s + 1, len(times) - 1)] - times[max(s - 1, 0)]) / 2
            area += ((raw[s] + smooth[s]) / 2 - background) * seconds
            squares += ((raw[s] - smooth[s]) * seconds) ** 2
        result = results[row]
        result[0], result[1], result[2], result[3] = times[apex], times[first], times[last], smooth[apex]
        result[4], result[5], result[6] = background, area, math.sqrt(squares / 2)


def asap_peak(
    times: Column, heights: Column, near: Column, peak_width: Column, start: Column, end: Column, background: Column
) -> Column:
    time, height = Lists.of(times), Lists.of(heights)
    require_aligned(time, height)
    given, results = (
        np.column_stack([floats(c) for c in (near, peak_width, start, end, background)]),
        np.full((len(time), 7), np.nan),
    )
    _asap_peaks(time.starts, floats(time.values), floats(height.values), given, results)
    names = ("rt", "rt_start", "rt_end", "height", "background", "area", "area_error")
    return structs(**dict(zip(names, results.T.copy(), strict=True)))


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


@kernel
def _pair_peaks(
    starts: Ints, all_times: Floats, lights: Floats, heavies: Floats, given: Floats, reach: Ints, results: Floats
) -> None:
    """`given` has by row: the first and last match, the peak width for RelEx's bounds, and bounds set by hand."""
    for row in range(len(given)):
        here = slice(starts[row], starts[row + 1])
        times, light, heavy = all_times[here], lights[here], heavies[here]
        if len(times) < 3:
            continue
        first, last, shift = _nearest(times, given[row, 0]), _nearest(times, given[row, 1]), 0
        first, last = (
            max(first - (times[first] > given[row, 0]), 0),
            min(last + (times[last] < given[row, 1]), len(times) - 1),
        )
        if not math.isnan(given[row, 3]):
            first, last = _nearest(times, given[row, 3]), _nearest(times, given[row, 4])
        elif math.isnan(given[row, 2]):
            first, last, shift = covariance_bounds(light, heavy, first, last, reach[row])
        else:
            both = savitzky_golay(light + heavy, SEVEN_POINTS)
            both -= both.min()
            apex = climb(times, both, (given[row, 0] + given[row, 1]) / 2, given[row, 2])
            first, last = _span(isolated(both, apex, FOOT)) if both[apex] > 0 else (apex, apex)
        result = results[row]
        result[0], result[1], result[2] = first + 1, last + 1, shift
        result[3], result[4] = _area(light, first, last), _area(heavy, first + shift, last + shift)


def pair_peak(
    times: Column, light: Column, heavy: Column, first_match: Column, last_match: Column, peak_width: Column,
    start: Column, end: Column, reach: Column,
) -> Column:  # fmt: skip
    columns = [Lists.of(column) for column in (times, light, heavy)]
    require_aligned(*columns)
    given = np.column_stack([floats(column) for column in (first_match, last_match, peak_width, start, end)])
    results = np.full((len(given), 5), np.nan)
    time, ours, theirs = (floats(column.values) for column in columns)
    _pair_peaks(columns[0].starts, time, ours, theirs, given, ints(reach), results)
    return structs(**dict(zip(("first", "last", "shift", "light_area", "heavy_area"), results.T.copy(), strict=True)))
