"""GISTool's charge fitting and deisotoping of single scans (Zhang et al., J. Am. Soc. Mass Spectrom. 2005).

1. The highest peak that is not yet processed is the base peak; its nearest neighbour limits the charge.
2. Each charge gets omega: the summed S/N of the peaks at its spacing, over one more than the peaks that are not.
3. If a lower charge for the first peak, with this charge for the rest, leaves less squared error, that mix wins.
4. The first peak is monoisotopic. A later one whose interval lies above that of its 20 Da band is flagged: it gives
   only the band's median, and the rest goes back to be explained by another peptide.
"""

import math

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, lists, starts_of, structs
from isoduck.udfs.clustering.bands import ISOTOPES, SPACING, TOP_CHARGE, band_of, read_bands
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.signal.blocks import Blocks
from isoduck.udfs.threads import in_parallel

NEIGHBOURHOOD = 2.0  # m/z around the base peak in which unmatched peaks count against a charge
LONGEST_LADDER = 24
COUNTING = 0.1  # a peak's statistical uncertainty is the root of this times its height times the noise
CYCLE, MZ, CHARGE, OMEGA, QUALITY = range(5)
NET = 5
RAW = NET + ISOTOPES
LOW, MEDIAN, HIGH = range(3)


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
        while 0 <= i < len(mz) and abs(mz[i] - mz[base]) <= NEIGHBOURHOOD + 0.1:
            if left[i] > 0:
                around, closest = around + 1, min(closest, abs(mz[i] - mz[base]))
            i += step
    charge, best, second = 0, 0.0, left[base] / noise[base] / (around + 1)
    for z in range(1, min(int(SPACING / closest + 0.5), TOP_CHARGE) + 1):
        peaks, signal, unmatched = ladder(mz, left, base, z, tolerance), 0.0, around + 1
        for i in peaks:
            signal += left[i] / noise[i]
            unmatched -= abs(mz[i] - mz[base]) <= NEIGHBOURHOOD + 0.1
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
        while start < len(rest) and rest[start] < 0.3 * heights[start]:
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
            if error < least / 2:
                best, least = lower, error
    return best


@inner
def interval_test(height: float, noise: float, mono: float, mono_noise: float, low: float, high: float) -> int:
    """Equations 1 to 4: 1 if an isotope peak is too high for its band, -1 if too low, 0 if the intervals overlap."""
    error, mono_error = (
        noise + math.sqrt(COUNTING * height * noise),
        mono_noise + math.sqrt(COUNTING * mono * mono_noise),
    )
    if (height - error) / (mono + mono_error) > high:
        return 1
    return -1 if mono > mono_error and (height + error) / (mono - mono_error) < low else 0


@kernel
def _deisotope(
    starts: Ints,
    all_mz: Floats,
    heights: Floats,
    noises: Floats,
    order: Ints,
    bands: Floats,
    tolerance: float,
    out: Floats,
) -> int:
    count = 0
    for scan in range(len(starts) - 1):
        here = slice(starts[scan], starts[scan + 1])
        mz, raw, noise, left = all_mz[here], heights[here], noises[here], heights[here].copy()
        for base in order[here]:
            while left[base] > 0:
                charge, omega, quality = best_charge(mz, left, noise, base, tolerance)
                if not charge:
                    left[base] = 0.0
                    break
                peaks = ladder(mz, left, base, charge, tolerance)
                own = first_charge(left[peaks], mz[peaks[0]], charge, bands[MEDIAN])
                peaks, row = peaks[:: charge // own][:ISOTOPES], band_of(bands[MEDIAN], mz[peaks[0]], own)
                mono, agreeing, cluster = left[peaks[0]], 0, out[count]
                cluster[:] = 0.0
                for j, i in enumerate(peaks):
                    verdict = interval_test(
                        left[i], noise[i], mono, noise[peaks[0]], bands[LOW, row, j], bands[HIGH, row, j]
                    )
                    cluster[NET + j], cluster[RAW + j] = (
                        mono * bands[MEDIAN, row, j] if verdict > 0 else left[i],
                        raw[i],
                    )
                    agreeing += 0 < j < 3 and verdict == 0
                for j in range(len(peaks) if agreeing else 1):
                    left[peaks[j]] -= cluster[NET + j]
                if agreeing:
                    cluster[CYCLE], cluster[MZ], cluster[CHARGE] = scan, mz[peaks[0]], own
                    cluster[OMEGA], cluster[QUALITY] = omega, quality
                    count += 1
    return count


def deisotope_scans(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, bands: Column, tolerance_ppm: Column
) -> Column:
    blocks, scan, tolerance = (
        Blocks(cycles, mzs, intensities),
        Lists.of(scans).sorted_by("cycle"),
        floats(tolerance_ppm),
    )
    numbers, limits = floats(scan.field("cycle")), floats(scan.field("detection_limit"))
    models = [
        np.stack(row) for row in zip(*(read_bands(bands, name) for name in ("low", "median", "high")), strict=True)
    ]

    def work(row: int) -> Column:
        block, here = blocks[row], scan.span(row)
        first = int(block.cycles[0]) if len(block.mz) else 0
        starts, out = (
            block.starts(first, int(block.cycles.max(initial=0))),
            np.zeros((len(block.mz) + 1, RAW + ISOTOPES)),
        )
        order = np.lexsort((-block.intensity, block.cycles)) - starts[block.cycles - first]
        noise = np.interp(block.cycles, numbers[here], limits[here])
        out = out[
            : _deisotope(starts, block.mz, block.intensity, noise, order, models[row], tolerance[row] * 1e-6, out)
        ]
        seen = out[:, RAW:] > 0
        return structs(
            cycle=out[:, CYCLE].astype(np.int32) + first,
            mz=out[:, MZ].copy(),
            charge=out[:, CHARGE].astype(np.int16),
            omega=out[:, OMEGA].copy(),
            charge_quality=out[:, QUALITY].copy(),
            heights=lists(starts_of(seen.sum(1)), out[:, NET:RAW][seen]),
            raw_heights=lists(starts_of(seen.sum(1)), out[:, RAW:][seen]),
        )

    found = in_parallel(work, range(len(blocks)))
    return lists(starts_of(np.array([len(clusters) for clusters in found])), pa.concat_arrays(found))
