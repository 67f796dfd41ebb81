"""Peaks of a profile spectrum by the running sum (Zhang et al., Methods Mol. Biol. 2010, ch. 13, note 3).

1. Each point gets the sum of the intensities within half the expected width to each side.
2. A peak is a point whose sum is the highest within that width.
3. Its S/N is the RMS deviation of those intensities from their mean, over that of nearby stretches without peaks.

The chapter leaves open where the width comes from, and how m/z and height are read. The width is learned from the
spectrum's highest peaks; m/z and height are those of the best Gaussian of the expected width.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from isoduck.udfs.arrays import Column, Floats, Lists, floats, require_aligned, struct_lists
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.signal.centroiding import FWHM_PER_SIGMA

WIDTH_PER_FWHM = 1.5  # a narrower window sees little of a peak's rise and fall; a wider one merges neighbours
MEASURED_TOPS = 30
NOISE_REACH = 25  # widths to each side
QUIET_QUANTILE = 0.25  # of the RMS values nearby: at least so many stretches hold no peak
QUIET_FOLD = 2.5  # a stretch with a higher RMS than this times that quantile holds one
CENTRING_ROUNDS = 8
LEAST_SIGNAL_TO_NOISE = 2.0  # when loading; the maxima of pure noise have about 1
MEASURING_REACH = 4  # expected widths to each side; a peak on a high baseline never falls to half its height


class Peaks(NamedTuple):
    mz: Floats
    height: Floats
    width: Floats  # expected, and summed over
    summed_intensity: Floats
    signal_to_noise: Floats  # NaN where there is no noise


def detect_peaks(mzs: Column, intensities: Column, width: Column) -> Column:
    mz, intensity = Lists.of(mzs), Lists.of(intensities)
    require_aligned(mz, intensity)
    all_mz, heights, widths = floats(mz.values), floats(intensity.values), floats(width)
    if not (np.isfinite(all_mz).all() and np.isfinite(heights).all()) or np.any(widths <= 0):
        raise ValueError("m/z values and intensities must be numbers, and the width above 0")
    spans = map(mz.span, range(len(mz)))
    return struct_lists([peaks_of(all_mz[here], heights[here], widths[i])._asdict() for i, here in enumerate(spans)])


def pick_peaks(mz: Floats, intensity: Floats) -> tuple[Floats, Floats, Floats]:
    """The m/z, height and measured width at half height of each peak that stands out from the noise."""
    peaks = peaks_of(mz, intensity, math.nan)
    kept = ~(peaks.signal_to_noise < LEAST_SIGNAL_TO_NOISE)
    centres, heights, widths = peaks.mz[kept], peaks.height[kept], np.full(kept.sum(), np.nan)
    profile = np.array(mz, np.float64), np.array(intensity, np.float64)
    _measure_widths(*profile, centres, heights, MEASURING_REACH * peaks.width[kept], widths)
    return centres, heights, widths


def peaks_of(mz: Floats, intensity: Floats, width: float) -> Peaks:
    """`width` is in m/z. If it is NaN, it is learned as a number of points, which are spaced by the resolution."""
    mz, place = np.unique(np.asarray(mz, np.float64), return_inverse=True)
    y, peaks = np.bincount(place, intensity).astype(np.float64), Peaks(*np.zeros((len(Peaks._fields), len(mz))))
    if len(mz) < 2:
        return Peaks(mz[y > 0], y[y > 0], np.full((y > 0).sum(), width), y[y > 0], np.full((y > 0).sum(), np.nan))
    # Where zeros were left out, the least step nearby is the true one.
    spacing = np.asarray(minimum_filter1d(np.append(np.diff(mz), np.inf), 5), np.float64)
    widths = WIDTH_PER_FWHM * _points_per_fwhm(y) * spacing if math.isnan(width) else np.full(len(mz), width)
    count = _detect(mz, y, widths, spacing, peaks)
    return Peaks._make(column[:count] for column in peaks)


def _points_per_fwhm(y: Floats) -> float:
    """The median over the highest peaks, weighted by height squared so that spikes of noise do not count."""
    left = np.pad(y - max(np.quantile(y, QUIET_QUANTILE), 0), 1)
    widths: list[float] = []
    rest, weights = left.copy(), []
    while len(widths) < MEASURED_TOPS and rest.max() > 0:
        top, ends = int(rest.argmax()), []
        for step in (-1, 1):
            i = top
            while left[i] > left[top] / 2:
                i += step
            ends.append(i - step * (left[top] / 2 - left[i]) / (left[i - step] - left[i]))
        widths.append(ends[1] - ends[0])
        weights.append(left[top] ** 2)
        rest[max(int(top - 2 * widths[-1]), 0) : int(top + 2 * widths[-1]) + 1] = 0
    return float(np.quantile(widths, 0.5, weights=weights, method="inverted_cdf")) if widths else 1.0


@kernel
def _detect(mz: Floats, y: Floats, widths: Floats, spacing: Floats, peaks: Peaks) -> int:
    sums, rms, count = np.zeros(len(mz)), np.zeros(len(mz)), 0
    for i in range(len(mz)):
        first, last = _within(mz, i, widths[i] / 2)
        sums[i], rms[i] = y[first : last + 1].sum(), y[first : last + 1].std()
    for i in range(len(mz)):
        first, last = _within(mz, i, max(widths[i] / 2, 1.5 * spacing[i]))
        if sums[i] > 0 and _is_highest(sums, y, i, first, last):
            noise = _quiet_rms(mz, rms, i, NOISE_REACH * widths[i], spacing[i])
            peaks.mz[count], peaks.height[count] = _best_gaussian(mz, y, first, last, i, widths[i] / WIDTH_PER_FWHM)
            peaks.width[count], peaks.summed_intensity[count] = widths[i], sums[i]
            peaks.signal_to_noise[count] = rms[i] / noise if noise > 0 else math.nan
            count += 1
    return count


@kernel
def _measure_widths(mz: Floats, y: Floats, centres: Floats, heights: Floats, reaches: Floats, widths: Floats) -> None:
    """Each peak's width at half height. It is left as it is if the profile does not fall that far on both sides."""
    top = 0
    for peak in range(len(centres)):
        while top > 0 and mz[top] > centres[peak]:
            top -= 1
        while top + 1 < len(mz) and mz[top] + mz[top + 1] < 2 * centres[peak]:
            top += 1
        half, (first, last) = max(heights[peak], y[top]) / 2, _within(mz, top, reaches[peak])
        if y[top] > half:
            widths[peak] = _crossing(mz, y, top, last, 1, half) - _crossing(mz, y, top, first, -1, half)


@lean
def _crossing(mz: Floats, y: Floats, start: int, end: int, step: int, level: float) -> float:
    """The m/z at which the profile first falls to `level`, or NaN."""
    for i in range(start, end, step):
        if y[i + step] <= level:
            return float(mz[i] + (mz[i + step] - mz[i]) * (y[i] - level) / (y[i] - y[i + step]))
    return math.nan


@lean
def _within(mz: Floats, centre: int, reach: float) -> tuple[int, int]:
    first = last = centre
    while first > 0 and mz[centre] - mz[first - 1] < reach:
        first -= 1
    while last < len(mz) - 1 and mz[last + 1] - mz[centre] < reach:
        last += 1
    return first, last


@lean
def _is_highest(sums: Floats, y: Floats, centre: int, first: int, last: int) -> bool:
    """Of equal sums, as around a narrow peak, the highest point counts, and of those the first."""
    best = centre
    for i in range(first, last + 1):
        best = i if (sums[i], y[i], -i) > (sums[best], y[best], -best) else best
    return best == centre


@inner
def _quiet_rms(mz: Floats, rms: Floats, centre: int, reach: float, spacing: float) -> float:
    """0 if the stretches without peaks are empty, or were left out of the file."""
    first, last = _within(mz, centre, reach)
    nearby = np.sort(rms[first : last + 1])
    left_out = max((min(mz[centre] + reach, mz[-1]) - max(mz[centre] - reach, mz[0])) / spacing - len(nearby), 0)
    rank = int(QUIET_QUANTILE * (len(nearby) + left_out) - left_out)
    if rank < 0:
        return 0.0
    squares = count = 0.0
    for value in nearby:
        if value <= QUIET_FOLD * nearby[rank]:
            squares, count = squares + value * value, count + 1
    return math.sqrt(squares / count)


@lean
def _best_gaussian(mz: Floats, y: Floats, first: int, last: int, centre: int, fwhm: float) -> tuple[float, float]:
    """Its centre and height, by least squares."""
    place, height, sigma = mz[centre], 0.0, fwhm / FWHM_PER_SIGMA
    for _ in range(CENTRING_ROUNDS):
        overlap = norm = moment = own_moment = own_spread = 0.0
        for i in range(first, last + 1):
            u = (mz[i] - place) / sigma
            bell = math.exp(-u * u / 2)
            overlap, norm, moment = overlap + bell * y[i], norm + bell * bell, moment + u * bell * y[i]
            own_moment, own_spread = own_moment + u * bell * bell, own_spread + u * u * bell * bell
        height = overlap / norm
        if height > 0 and own_spread > 0:
            step = (moment - height * own_moment) / (height * own_spread)
            place = min(max(place + sigma * min(max(step, -0.5), 0.5), mz[first]), mz[last])
    return place, height
