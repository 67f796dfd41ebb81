"""Isotope clusters, traced over time first and deisotoped second.

1. The strongest centroid that is not yet explained is followed through the scans: that is the elution profile.
2. For each charge, the isotope positions on both sides are measured against that profile.
3. Each charge and choice of monoisotopic peak is scored against the median envelope of its mass band, with the
   likelihood of the envelope estimator. An envelope further left may put its tail under it.
4. The best one claims its modelled share of the centroids. What is left can seed, or belong to, another feature.
5. Interference hides some features from this search, or garbles them. So features without a partner give their claims
   back, and in turn, best first, look for one at the label's shifts with their own profile and charge.
6. Every feature that overlaps another is measured again, now with the claims of all others taken off.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.clustering.bands import Bands
from isoduck.udfs.clustering.charges import choose_envelope, odds_at
from isoduck.udfs.clustering.claims import claim, is_overlapped, measure
from isoduck.udfs.clustering.found import (
    AMOUNT,
    CHARGE,
    FIRST,
    LENGTH,
    MARGIN,
    MZ,
    ODDS,
    Found,
)
from isoduck.udfs.clustering.probes import (
    Survey,
    core_of,
    is_at,
    unclaimed,
)
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.elution import climb, isolated, smoothed
from isoduck.udfs.signal.grid import nearest

PARTNER_EVIDENCE = 4.0
GAP = 2  # scans without a centroid that end a trace


@inner
def _trace(
    survey: Survey, seed: int, scan: int, reach: int, instrument: Instrument, seen: Flags
) -> tuple[float, int, Floats]:
    """The m/z, first scan and smooth profile of the peak that a centroid lies on. The profile is empty for noise."""
    values, members = np.zeros(2 * reach + 1), np.zeros(2 * reach + 1, np.int64)
    mz, weight = survey.grid.mz[seed], unclaimed(survey, seed, scan) ** 2
    values[reach], members[reach] = math.sqrt(weight), seed
    first = last = scan
    for step in (-1, 1):
        s, end = scan + step, scan
        while 0 <= s < len(survey.times) and abs(s - scan) <= reach and abs(s - end) <= GAP:
            i = nearest(survey.grid, s, mz, mz * instrument.tolerance_ppm * 1e-6)
            if i >= 0 and is_at(survey, i, s, mz, instrument) and unclaimed(survey, i, s):
                value = unclaimed(survey, i, s)
                values[reach + s - scan], members[reach + s - scan], end = value, i, s
                weight += min(value, values[reach]) ** 2
                mz += (survey.grid.mz[i] - mz) * min(value, values[reach]) ** 2 / weight
            s += step
        first, last = min(first, end), max(last, end)
    if last - first < min(2, len(survey.times) - 1):
        return mz, first, values[:0]
    times, trace = survey.times[first : last + 1], values[reach + first - scan : reach + last - scan + 1]
    curve = smoothed(times, trace, instrument.peak_width)
    apex = climb(times, curve, survey.times[scan], instrument.peak_width)
    shape = isolated(curve, apex, 0.0)
    start, end = len(shape), 0
    for s in range(len(shape)):
        if shape[s] > 0:
            start, end = min(start, s), s + 1
            if trace[s]:
                seen[members[reach + first - scan + s]] = True
    return mz, first + start, shape[start:end]


@inner
def _add(
    survey: Survey,
    found: Found,
    f: int,
    mz: float,
    charge: int,
    first: int,
    shape: Floats,
    bands: Bands,
    instrument: Instrument,
) -> None:
    facts = found.facts[f]
    facts[MZ], facts[CHARGE], facts[FIRST], facts[LENGTH] = mz, charge, first, len(shape)
    for s in range(len(shape)):
        found.smooth[f, s] = shape[s]
    measure(survey, found, f, bands.median, instrument)
    claim(survey, found, f, 1.0, bands.high, instrument)


@kernel
def trace_features(
    survey: Survey,
    seeds: Ints,
    singles: Ints,
    shifts: Floats,
    bands: Bands,
    instrument: Instrument,
    found: Found,
    count: int,
) -> int:
    """Steps 1 to 4 for `seeds`, which are centroids, and step 5 for `singles`, which are features; each best first.

    Step 6 follows if there are no seeds. `count` features are in `found` before; the new number is returned.
    """
    reach, seen = found.smooth.shape[1] // 2, np.zeros(len(survey.grid.mz), np.bool_)
    for seed in seeds:
        scan = 0 + int(survey.grid.scans[seed])  # widened, so that what takes it is compiled once
        height = 0.0 if seen[seed] else unclaimed(survey, seed, scan)
        if height < 1.5 * survey.limits[scan] + 0.4 * survey.claimed[seed] or count == len(found.facts):
            continue
        mz, first, shape = _trace(survey, seed, scan, reach, instrument, seen)
        if len(shape) >= min(3, len(survey.times)):
            peak, apex = core_of(survey, first, shape)
            charge, mz, odds, margin = choose_envelope(survey, peak, apex, mz, height, bands.median, instrument)
            if charge:
                _add(survey, found, count, mz, charge, first, shape, bands, instrument)
                found.facts[count, ODDS], found.facts[count, MARGIN] = odds, margin
                count += 1
    for f in singles:
        claim(survey, found, f, -1.0, bands.high, instrument)
    for f in singles:
        facts = found.facts[f]
        first, shape, charge = int(facts[FIRST]), found.smooth[f, : int(facts[LENGTH])], int(facts[CHARGE])
        peak, apex = core_of(survey, first, shape)
        if odds_at(survey, peak, apex, facts[MZ], charge, bands, instrument) < PARTNER_EVIDENCE:
            facts[AMOUNT] = 0.0  # a better feature's partner has taken its signal
            continue
        claim(survey, found, f, 1.0, bands.high, instrument)
        for shift in shifts:
            mz = facts[MZ] + shift / charge
            odds = odds_at(survey, peak, apex, mz, charge, bands, instrument)
            if odds > PARTNER_EVIDENCE and count < len(found.facts):
                _add(survey, found, count, mz, charge, first, shape, bands, instrument)
                found.facts[count, ODDS], found.facts[count, MARGIN] = odds, facts[MARGIN]
                count += 1
    for f in range(0 if len(seeds) else count):
        if found.facts[f, AMOUNT] and is_overlapped(survey, found, f, instrument):
            claim(survey, found, f, -1.0, bands.high, instrument)
            measure(survey, found, f, bands.median, instrument)
            claim(survey, found, f, 1.0, bands.high, instrument)
    return count
