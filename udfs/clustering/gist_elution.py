"""GISTool's chromatographic peaks (Zhang et al., J. Am. Soc. Mass Spectrom. 2005).

1. The highest cluster that is not yet used is followed through the neighbouring scans, at its charge and m/z.
2. That XIC is smoothed, and the peak that the cluster lies on is bounded.
3. A peak of one scan, or a lopsided one, is dropped.
4. The isotopes of the peak's clusters are summed, and scaled to its apex.
"""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Flags, Floats, Ints, Lists, floats, ints, list_per_row
from isoduck.udfs.clustering import found as f
from isoduck.udfs.clustering.bands import ISOTOPES, band_of, read_bands
from isoduck.udfs.clustering.gist_deisotoping import Clusters
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.ratios.elution import climb, isolated
from isoduck.udfs.signal.blocks import SPAN
from isoduck.udfs.signal.extraction import first_at_least
from isoduck.udfs.signal.smoothing import savitzky_golay

GAP = 2  # scans without the cluster that end a peak
LOPSIDED = 8.0  # one flank may be this many times longer than the other
SCAN_VARIANCE = 0.01  # of an isotope's height in one scan, relative to the monoisotopic apex
LATER_VARIANCE = 4.0  # times that, from the third isotope on
TOLERANCE_SDS = 8  # the m/z's standard deviation is taken as the tolerance over this


class _Bounds(NamedTuple):
    """Places in an XIC."""

    first: int
    apex: int
    last: int


def assemble_clusters(
    clusters: Column, scans: Column, bands: Column, tolerance_ppm: Column, width_scans: Column
) -> Column:
    listed, scan = Lists.of(clusters), Lists.of(scans).sorted_by("cycle")
    cycles, times = ints(scan.field("cycle")), floats(scan.field("rt"))
    tolerances, widths, results = floats(tolerance_ppm) * 1e-6, floats(width_scans), []
    for row, medians in enumerate(read_bands(bands, "median")):
        here = scan.span(row)
        block = _read_clusters(listed, row, cycles[here])
        starts = np.searchsorted(block.scans, np.arange(len(cycles[here]) + 1))
        keys, highest_first = block.charge * SPAN + block.mz, np.argsort(-block.heights[:, 0], kind="stable")
        found = f.Found.empty(len(keys) // 2 + 1, widths[row])
        count = _assemble(starts, keys, block, highest_first, medians, tolerances[row], widths[row], found)
        results.append(f.describe(found.standing(count), int(cycles[here][0]), times[here]))
    return list_per_row(results)


def _read_clusters(listed: Lists, row: int, cycles: Ints) -> Clusters:
    """In order of scan, charge and m/z."""

    def field(name: str) -> Column:
        return listed.field(name)[listed.span(row)]

    clusters = Clusters(
        scans=np.searchsorted(cycles, floats(field("cycle"))).clip(max=len(cycles) - 1),
        mz=floats(field("mz")),
        charge=floats(field("charge")),
        omega=floats(field("omega")),
        quality=floats(field("charge_quality")),
        heights=Lists.of(field("heights")).padded(ISOTOPES),
        raw_heights=Lists.of(field("raw_heights")).padded(ISOTOPES),
    )
    return clusters.take(np.lexsort((clusters.mz, clusters.charge, clusters.scans)))


@kernel
def _assemble(
    starts: Ints, keys: Floats, clusters: Clusters, order: Ints, bands: Floats, tolerance: float, width: float,
    found: f.Found,
) -> int:  # fmt: skip
    count, reach, is_used = 0, found.smooth.shape[1] // 2, np.zeros(len(keys), np.bool_)
    places = np.arange(2.0 * reach + 1)
    for seed in order:
        if is_used[seed]:
            continue
        scan, mz, charge = clusters.scans[seed], clusters.mz[seed], clusters.charge[seed]
        members, xic = _follow(starts, keys, is_used, scan, seed, mz * tolerance, reach), np.zeros(len(places))
        for s, i in enumerate(members):
            xic[s] = clusters.heights[i, 0] if i >= 0 else 0.0
        curve = savitzky_golay(xic, max(int(width / 2), 2))
        apex = climb(places, curve, float(reach), width)
        shape, height, origin = isolated(curve, apex, 0.0), curve[apex], scan - reach
        is_used[seed] = True
        bounds = _keep_peak(members, shape, apex, is_used)
        if not _is_peak(bounds, origin + bounds.first == 0 or origin + bounds.last == len(starts) - 2):
            continue
        facts, isotopes = found.facts[count], found.isotopes[count]
        facts[f.MZ] = _sum_isotopes(clusters, members, height, isotopes)
        _model_isotopes(bands[band_of(bands, mz, charge)], height, bounds, isotopes)
        for s in range(bounds.first, bounds.last + 1):
            found.smooth[count, s - bounds.first], found.elution[count, s - bounds.first] = shape[s], xic[s] / height
        facts[f.MZ_VARIANCE], facts[f.CHARGE], facts[f.AMOUNT] = (tolerance * 1e6 / TOLERANCE_SDS) ** 2, charge, height
        facts[f.FIRST], facts[f.APEX] = origin + bounds.first, origin + apex
        facts[f.LENGTH] = bounds.last - bounds.first + 1
        facts[f.ODDS], facts[f.MARGIN] = clusters.omega[seed], clusters.quality[seed] * np.log(10)
        count += 1
    return count


@inner
def _follow(starts: Ints, keys: Floats, is_used: Flags, scan: int, seed: int, tolerance: float, reach: int) -> Ints:
    """By scan, `reach` to each side of the seed's: its cluster there, or -1."""
    members = np.zeros(2 * reach + 1, np.int64) - 1
    members[reach] = seed
    for step in (-1, 1):
        s, end = scan + step, scan
        while 0 <= s < len(starts) - 1 and abs(s - scan) <= reach and abs(s - end) <= GAP:
            i = first_at_least(keys, starts[s], starts[s + 1], keys[seed] - tolerance)
            if i < starts[s + 1] and keys[i] <= keys[seed] + tolerance and not is_used[i]:
                members[reach + s - scan], end = i, s
            s += step
    return members


@lean
def _keep_peak(members: Ints, shape: Floats, apex: int, is_used: Flags) -> _Bounds:
    """Mark the members within the peak as used, and drop the others."""
    first, last = len(shape), -1
    for s in range(len(members)):
        if members[s] >= 0 and shape[s] > 0:
            first, last, is_used[members[s]] = min(first, s), s, True
        else:
            members[s] = -1
    return _Bounds(first, apex, last)


@lean
def _is_peak(bounds: _Bounds, is_cut_off: bool) -> bool:
    """One that the edge of the block cuts off may be lopsided."""
    first, apex, last = bounds
    rise, fall = apex - first + 1, last - apex + 1
    return first < last and first <= apex <= last and (is_cut_off or max(rise, fall) <= LOPSIDED * min(rise, fall))


@lean
def _sum_isotopes(clusters: Clusters, members: Ints, height: float, isotopes: Floats) -> float:
    """Step 4. Returns the mean m/z, weighted by height."""
    total = moment = 0.0
    for i in members:
        if i >= 0:
            total, moment = total + clusters.heights[i, 0], moment + clusters.heights[i, 0] * clusters.mz[i]
            for k in range(ISOTOPES):
                isotopes[f.NET, f.BELOW + k] += clusters.heights[i, k]
                isotopes[f.RAW, f.BELOW + k] += clusters.raw_heights[i, k]
    for slot in range(f.BELOW, f.SLOTS):
        isotopes[f.NET, slot] *= height / total
        isotopes[f.RAW, slot] *= height / total
    return moment / total


@lean
def _model_isotopes(band: Floats, height: float, bounds: _Bounds, isotopes: Floats) -> None:
    """What pairing needs of a feature and GISTool does not estimate."""
    for k in range(ISOTOPES):
        variance = SCAN_VARIANCE * height**2 * (1.0 if k < 2 else LATER_VARIANCE)
        isotopes[f.NET_VARIANCE, f.BELOW + k] = variance / (bounds.last - bounds.first)
        isotopes[f.MODEL, f.BELOW + k], isotopes[f.CLEAN, f.BELOW + k] = height * band[k], 1.0
