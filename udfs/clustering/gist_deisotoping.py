"""GISTool's deisotoping of single scans (Zhang et al., J. Am. Soc. Mass Spectrom. 2005).

1. The highest peak that is not yet processed is the base peak.
2. It gets a charge, and with that a ladder of isotope peaks (gist_charges.py).
3. The first peak is monoisotopic. A later one whose interval lies above that of its 20 Da band is flagged: it gives
   only the band's median, and the rest goes back to be explained by another peptide.
4. The ladder is a cluster if its second or third peak agrees with the band. Otherwise only its first peak is used up.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, list_per_row, lists, starts_of, structs
from isoduck.udfs.clustering.bands import ISOTOPES, band_of, read_bands
from isoduck.udfs.clustering.gist_charges import best_charge, first_charge, ladder
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.signal.blocks import Block, Blocks
from isoduck.udfs.threads import in_parallel

COUNTING = 0.1  # a peak's statistical uncertainty is the root of this times its height times the noise
LOW, MEDIAN, HIGH = range(3)  # the first index of `bands`
TOO_LOW, AGREES, TOO_HIGH = -1, 0, 1


class Clusters(NamedTuple):
    """Isotope clusters in single scans."""

    scans: Ints  # from the first of the block
    mz: Floats
    charge: Floats
    omega: Floats
    quality: Floats  # log10 of omega over that of the second best charge
    heights: Floats  # cluster by isotope: its own part of each peak
    raw_heights: Floats  # and the whole peak

    @classmethod
    def empty(cls, room: int) -> "Clusters":
        mz, charge, omega, quality = np.zeros((4, room))
        heights, raw_heights = np.zeros((2, room, ISOTOPES))
        return cls(np.zeros(room, np.int64), mz, charge, omega, quality, heights, raw_heights)

    def take(self, chosen: Ints) -> "Clusters":
        return Clusters._make(column[chosen] for column in self)


def deisotope_centroids(
    cycles: Column, mzs: Column, intensities: Column, noise_levels: Column, bands: Column, tolerance_ppm: Column
) -> Column:
    blocks, noises = Blocks(cycles, mzs, intensities), Blocks(cycles, mzs, noise_levels)
    lows, medians, highs = (read_bands(bands, name) for name in ("low", "median", "high"))
    tolerances = floats(tolerance_ppm) * 1e-6

    def deisotope(row: int) -> Column:
        row_bands = np.stack([lows[row], medians[row], highs[row]])
        return _deisotope_block(blocks[row], noises[row].intensity, row_bands, tolerances[row])

    return list_per_row(in_parallel(deisotope, range(len(blocks))))


def deisotope_scans(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, bands: Column, tolerance_ppm: Column
) -> Column:
    cycle, scan = Lists.of(cycles), Lists.of(scans).sorted_by("cycle")
    own, numbers, limits = floats(cycle.values), floats(scan.field("cycle")), floats(scan.field("detection_limit"))
    noise = [np.interp(own[cycle.span(i)], numbers[scan.span(i)], limits[scan.span(i)]) for i in range(len(cycle))]
    return deisotope_centroids(
        cycles, mzs, intensities, lists(cycle.starts, np.concatenate(noise)), bands, tolerance_ppm
    )


def _deisotope_block(block: Block, noise: Floats, bands: Floats, tolerance: float) -> Column:
    first = int(block.cycles[0]) if len(block.mz) else 0
    starts, clusters = block.starts(first, int(block.cycles.max(initial=0))), Clusters.empty(len(block.mz) + 1)
    highest_first = np.lexsort((-block.intensity, block.cycles)) - starts[block.cycles - first]  # within each scan
    count = _deisotope(starts, block.mz, block.intensity, noise, highest_first, bands, tolerance, clusters)
    clusters = clusters.take(np.arange(count))
    has_peak = clusters.raw_heights > 0
    return structs(
        cycle=clusters.scans.astype(np.int32) + first,
        mz=clusters.mz,
        charge=clusters.charge.astype(np.int16),
        omega=clusters.omega,
        charge_quality=clusters.quality,
        heights=lists(starts_of(has_peak.sum(1)), clusters.heights[has_peak]),
        raw_heights=lists(starts_of(has_peak.sum(1)), clusters.raw_heights[has_peak]),
    )


@kernel
def _deisotope(
    starts: Ints, all_mz: Floats, heights: Floats, noises: Floats, order: Ints, bands: Floats, tolerance: float,
    clusters: Clusters,
) -> int:  # fmt: skip
    count = 0
    for scan in range(len(starts) - 1):
        here = slice(starts[scan], starts[scan + 1])
        mz, raw, noise, left = all_mz[here], heights[here], noises[here], heights[here].copy()
        for base in order[here]:
            while left[base] > 0:
                ladder_charge, omega, quality = best_charge(mz, left, noise, base, tolerance)
                if not ladder_charge:
                    left[base] = 0.0
                    break
                peaks = ladder(mz, left, base, ladder_charge, tolerance)
                mono_mz = mz[peaks[0]]
                charge = first_charge(left[peaks], mono_mz, ladder_charge, bands[MEDIAN])
                peaks = peaks[:: ladder_charge // charge][:ISOTOPES]
                band = bands[:, band_of(bands[MEDIAN], mono_mz, charge)]
                if _take_envelope(peaks, left, noise, band, clusters.heights[count]):
                    for j, i in enumerate(peaks):
                        clusters.raw_heights[count, j] = raw[i]
                    clusters.scans[count], clusters.mz[count], clusters.charge[count] = scan, mono_mz, charge
                    clusters.omega[count], clusters.quality[count] = omega, quality
                    count += 1
    return count


@lean
def _take_envelope(peaks: Ints, left: Floats, noise: Floats, band: Floats, heights: Floats) -> bool:
    """Steps 3 and 4: move the envelope's part of the peaks from `left` to `heights`. Says whether it is a cluster."""
    mono, mono_noise, is_cluster = left[peaks[0]], noise[peaks[0]], False
    heights[:] = 0.0
    for j in range(len(peaks)):
        i = peaks[j]
        verdict = interval_test(left[i], noise[i], mono, mono_noise, band[LOW, j], band[HIGH, j])
        heights[j] = mono * band[MEDIAN, j] if verdict == TOO_HIGH else left[i]
        is_cluster = is_cluster or (0 < j < 3 and verdict == AGREES)
    for j in range(len(peaks) if is_cluster else 1):
        left[peaks[j]] -= heights[j]
    return is_cluster


@inner
def interval_test(height: float, noise: float, mono: float, mono_noise: float, low: float, high: float) -> int:
    """Equations 1 to 4: whether the interval of an isotope peak, over the monoisotopic one, overlaps its band's."""
    error = noise + math.sqrt(COUNTING * height * noise)
    mono_error = mono_noise + math.sqrt(COUNTING * mono * mono_noise)
    if (height - error) / (mono + mono_error) > high:
        return TOO_HIGH
    return TOO_LOW if mono > mono_error and (height + error) / (mono - mono_error) < low else AGREES
