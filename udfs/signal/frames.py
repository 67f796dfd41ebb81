"""Centroiding a frame of ion mobility scans, in m/z and mobility together.

1. The points are added up in small cells.
2. Each cell gets the smoothed intensity around it.
3. Each points to the densest cell near it. The cells that lead to one top are a peak.
4. A peak's intensity is the sum of its points, and its m/z and mobility are their weighted means.
"""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.kernels import kernel

CELL_PPM, CELL_MOBILITY = 8.0, 0.004  # about a third of a timsTOF's peak width at half height
MZ_REACH, MOBILITY_REACH = 3, 4  # cells, both to smooth and to climb; tops that lie closer become one
MZ_SD, MOBILITY_SD = 1.25, 2.0  # cells, of the smoothing
ROW = 1 << 11  # cells of mobility for each of m/z: enough for a 1/K0 of 8

LEAST_IONS = 3  # a lower peak of a raw MS1 frame is noise
RAW_POINTS, RAW_REACH = 8, 0.01  # a frame is raw if its highest peak has so many points this near its middle


class Peaks(NamedTuple):
    mz: Floats
    intensity: Floats
    mobility: Floats


def centroid_frame(
    mz: Floats, intensity: Floats, mobility: Floats, drops_noise: bool, is_one_ion: bool = False
) -> Peaks:
    """In order of m/z. With `is_one_ion`, mobility parts no peaks, as for the fragments of one precursor."""
    if not (is_signal := (mz > 1) & (intensity > 0)).all():
        mz, intensity, mobility = mz[is_signal], intensity[is_signal], mobility[is_signal]
    mz, intensity, mobility = (np.ascontiguousarray(values, np.float64) for values in (mz, intensity, mobility))
    if not len(mz):
        return Peaks(mz, intensity, mobility)
    keys = (np.log(mz) * (1e6 / CELL_PPM)).astype(np.int64) * ROW + MOBILITY_REACH
    keys += 0 if is_one_ion else (mobility / CELL_MOBILITY).astype(np.int64)
    owners = _peak_of_each_point(keys, np.argsort(keys), intensity)
    heights = np.bincount(owners, intensity).astype(np.float64)
    peaks = Peaks(
        np.bincount(owners, mz * intensity) / heights, heights, np.bincount(owners, mobility * intensity) / heights
    )
    kept = np.flatnonzero(_stands_out(peaks, owners, mobility)) if drops_noise else np.arange(len(heights))
    order = kept[np.argsort(peaks.mz[kept], kind="stable")]
    return Peaks(*(values[order] for values in peaks))


def _stands_out(peaks: Peaks, owners: Ints, mobility: Floats) -> Flags:
    """In a raw frame a lone point is a single ion. One that was thinned or centroided before keeps all peaks."""
    top, is_lone = peaks.intensity.argmax(), np.bincount(owners) == 1
    is_raw = np.count_nonzero(np.abs(mobility[owners == top] - peaks.mobility[top]) < RAW_REACH) >= RAW_POINTS
    if not (is_raw and is_lone.any()):
        return np.ones(len(is_lone), np.bool_)
    return np.asarray(~is_lone & (peaks.intensity >= LEAST_IONS * np.median(peaks.intensity[is_lone])))


@kernel
def _peak_of_each_point(keys: Ints, order: Ints, intensity: Floats) -> Ints:
    cells, sums, owners, count = np.empty(len(keys) + 1, np.int64), np.zeros(len(keys)), np.empty_like(order), 0
    for i in order:
        if not count or keys[i] != cells[count - 1]:
            cells[count] = keys[i]
            count += 1
        sums[count - 1] += intensity[i]
        owners[i] = count - 1
    cells[count] = 1 << 62  # ends every search

    density, uphill = np.zeros(count), np.arange(count)
    weights = np.exp(-0.5 * (np.arange(-MOBILITY_REACH, MOBILITY_REACH + 1) / MOBILITY_SD) ** 2)
    for is_climbing in (False, True):
        for row in range(-MZ_REACH, MZ_REACH + 1):
            first, row_weight = 0, np.exp(-0.5 * (row / MZ_SD) ** 2)
            for cell in range(count):
                lowest = cells[cell] + row * ROW - MOBILITY_REACH
                while cells[first] < lowest:
                    first += 1
                other = first
                while cells[other] <= lowest + 2 * MOBILITY_REACH:
                    if not is_climbing:
                        density[cell] += row_weight * weights[cells[other] - lowest] * sums[other]
                    elif (density[other], other) > (density[uphill[cell]], uphill[cell]):
                        uphill[cell] = other
                    other += 1

    numbers, peaks = np.empty(count, np.int64), 0
    for cell in range(count):
        numbers[cell] = peaks
        peaks += uphill[cell] == cell
    for i in range(len(owners)):
        top = owners[i]
        while uphill[top] != top:
            top = uphill[top]
        uphill[owners[i]], owners[i] = top, numbers[top]
    return owners
