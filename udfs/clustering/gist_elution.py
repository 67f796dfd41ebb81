"""GISTool's chromatographic peaks: one charge and m/z over neighbouring scans, smoothed and tested for symmetry."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, lists, starts_of
from isoduck.udfs.clustering import found as f
from isoduck.udfs.clustering.bands import ISOTOPES, band_of, read_bands
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.ratios.elution import climb, isolated
from isoduck.udfs.signal.extraction import first_at_least
from isoduck.udfs.signal.smoothing import savitzky_golay

GAP = 2  # scans without the cluster that end a peak
LOPSIDED = 8.0  # one flank may be this many times longer than the other


@inner
def _members(starts: Ints, keys: Floats, used: Ints, scan: int, seed: int, tolerance: float, reach: int) -> Ints:
    """By scan, `reach` to each side of the seed's: its cluster there, or -1."""
    members = np.zeros(2 * reach + 1, np.int64) - 1
    members[reach] = seed
    for step in (-1, 1):
        s, end = scan + step, scan
        while 0 <= s < len(starts) - 1 and abs(s - scan) <= reach and abs(s - end) <= GAP:
            i = first_at_least(keys, starts[s], starts[s + 1], keys[seed] - tolerance)
            if i < starts[s + 1] and keys[i] <= keys[seed] + tolerance and not used[i]:
                members[reach + s - scan], end = i, s
            s += step
    return members


@kernel
def _assemble(
    starts: Ints,
    keys: Floats,
    clusters: Floats,
    order: Ints,
    bands: Floats,
    tolerance: float,
    width: float,
    found: f.Found,
) -> int:
    """A row of `clusters` is scan, m/z, charge, omega, quality, then the net and the raw heights."""
    count, reach, used = 0, found.smooth.shape[1] // 2, np.zeros(len(keys), np.int64)
    places = np.arange(2.0 * reach + 1)
    for seed in order:
        if used[seed]:
            continue
        scan, mz, charge = int(clusters[seed, 0]), clusters[seed, 1], clusters[seed, 2]
        members, trace = _members(starts, keys, used, scan, seed, mz * tolerance, reach), np.zeros(len(places))
        for s, i in enumerate(members):
            trace[s] = clusters[i, 5] if i >= 0 else 0.0
        curve = savitzky_golay(trace, max(int(width / 2), 2))
        apex = climb(places, curve, float(reach), width)
        shape, facts, isotopes = isolated(curve, apex, 0.0), found.facts[count], found.isotopes[count]
        first, last, weight, moment = len(shape), -1, 0.0, 0.0
        isotopes[:], used[seed] = 0.0, 1
        for s, i in enumerate(members):
            if i >= 0 and shape[s] > 0:
                first, last, used[i] = min(first, s), s, 1
                weight, moment = weight + trace[s], moment + trace[s] * clusters[i, 1]
                for k in range(ISOTOPES):
                    isotopes[f.NET, f.BELOW + k] += clusters[i, 5 + k]
                    isotopes[f.RAW, f.BELOW + k] += clusters[i, 5 + ISOTOPES + k]
        rise, fall, is_cut = (
            apex - first + 1,
            last - apex + 1,
            scan - reach + first == 0 or scan - reach + last == len(starts) - 2,
        )
        if last <= first or not first <= apex <= last or (max(rise, fall) > LOPSIDED * min(rise, fall) and not is_cut):
            continue
        for k in range(f.BELOW, f.SLOTS):
            isotopes[f.NET, k] *= curve[apex] / weight
            isotopes[f.RAW, k] *= curve[apex] / weight
            isotopes[f.NET_VARIANCE, k] = 0.01 * curve[apex] ** 2 * (1.0 if k < f.BELOW + 2 else 4.0) / (last - first)
            isotopes[f.MODEL, k], isotopes[f.CLEAN, k] = (
                curve[apex] * bands[band_of(bands, mz, charge), k - f.BELOW],
                1.0,
            )
        for s in range(first, last + 1):
            found.smooth[count, s - first], found.elution[count, s - first] = shape[s], trace[s] / curve[apex]
        facts[f.MZ], facts[f.MZ_VARIANCE], facts[f.CHARGE] = moment / weight, (tolerance * 1e6 / 8) ** 2, charge
        facts[f.FIRST], facts[f.LENGTH], facts[f.APEX] = scan - reach + first, last - first + 1, scan - reach + apex
        facts[f.AMOUNT], facts[f.ODDS], facts[f.MARGIN] = curve[apex], clusters[seed, 3], clusters[seed, 4] * np.log(10)
        count += 1
    return count


def assemble_clusters(
    clusters: Column, scans: Column, bands: Column, tolerance_ppm: Column, width_scans: Column
) -> Column:
    listed, scan, results = Lists.of(clusters), Lists.of(scans).sorted_by("cycle"), []
    table = np.column_stack(
        [floats(listed.field(name)) for name in ("cycle", "mz", "charge", "omega", "charge_quality")]
        + [Lists.of(listed.field(name)).padded(ISOTOPES) for name in ("heights", "raw_heights")]
    )
    for row, medians in enumerate(read_bands(bands, "median")):
        rows, numbers, width = (
            table[listed.span(row)],
            ints(scan.field("cycle"))[scan.span(row)],
            floats(width_scans)[row],
        )
        rows[:, 0] = np.searchsorted(numbers, rows[:, 0]).clip(max=len(numbers) - 1)
        rows = rows[np.lexsort((rows[:, 1], rows[:, 2], rows[:, 0]))]
        starts, order = np.searchsorted(rows[:, 0], np.arange(len(numbers) + 1)), np.argsort(-rows[:, 5], kind="stable")
        found, tolerance = f.Found.empty(len(rows) // 2 + 1, width), floats(tolerance_ppm)[row] * 1e-6
        count = _assemble(starts, rows[:, 2] * 1e5 + rows[:, 1], rows, order, medians, tolerance, width, found)
        results.append(f.describe(found.standing(count), int(numbers[0]), floats(scan.field("rt"))[scan.span(row)]))
    return lists(starts_of(np.array([len(result) for result in results])), pa.concat_arrays(results))
