"""Isotope clusters, traced over time first and deisotoped second.

1. The strongest centroid that is not yet explained is followed through the scans: that is the elution profile.
2. For each charge, the isotope positions on both sides are measured against that profile (charges.py).
3. Each charge and choice of monoisotopic peak is scored against the median envelope of its mass band, with the
   likelihood of the envelope estimator. An envelope further left may put its tail under it.
4. The best one is measured, and claims its modelled share of the centroids (measurement.py, claims.py). What is left
   can seed, or belong to, another feature.
5. Interference hides some features from this search, or garbles them. So features without a partner give their claims
   back. Multiplets that lack a channel look for it, and then those features, best first, for any partner: at the
   label's shifts, with their own profile and charge (partners.py).
6. Every feature that overlaps another is measured again, now with the claims of all others taken off.
7. The pieces of one peak are joined (humps.py).

With ion mobility, each of these sees only the centroids at the mobility of its seed or feature.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.clustering.bands import SPACING, Bands
from isoduck.udfs.clustering.charges import Envelope, choose_envelope, odds_at
from isoduck.udfs.clustering.claims import claim, is_overlapped
from isoduck.udfs.clustering.found import AMOUNT, CHARGE, FIRST, LENGTH, MARGIN, MOBILITY, MZ, ODDS, Found
from isoduck.udfs.clustering.measurement import measure
from isoduck.udfs.clustering.probes import Ms1Block, core_of, is_at, look_at, unclaimed
from isoduck.udfs.kernels import borrowed, inner, kernel, lean
from isoduck.udfs.lanes import prefetch
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.elution import climb, isolated, smoothed
from isoduck.udfs.signal.grid import expect_look_up, nearest

LEAST_SEED = 1.5  # detection limits that must be left of a seed
SEED_OVER_CLAIMS = 0.4  # plus this share of what is claimed of it, since claims are not exact
LEAST_SCANS = 3  # of a peak
VALLEY = 0.8  # of the lower top; even a slight dip parts two peaks, since those of one ion are joined again
GAP = 2  # scans without a centroid that end a trace
PARTNER_EVIDENCE = 3.0  # log odds that a feature without a partner needs to stay, and a partner to be added
SEEDS_AHEAD = 24  # are fetched from memory; most are passed over at once
TAKE, GIVE_BACK = 1.0, -1.0  # the sign of a claim


class Gaps(NamedTuple):
    """Where multiplets lack a channel."""

    members: Ints
    shifts: Floats  # by member


NO_GAPS = Gaps(np.empty(0, np.int64), np.empty(0))


def trace_features(
    ms1: Ms1Block,
    seeds: Ints,
    singles: Ints,
    shifts: Floats,
    bands: Bands,
    instrument: Instrument,
    found: Found,
    count: int,
    gaps: Gaps = NO_GAPS,
) -> int:
    """Steps 1 to 4 for `seeds`, which are centroids, and step 5 for `singles`, which are features; each best first.

    Step 6 follows if there are no seeds. `count` features are in `found` before; the new number is returned.
    """
    return _trace_block(ms1, seeds, singles, shifts, gaps, bands, instrument, found, count)


@kernel
def _trace_block(
    ms1: Ms1Block, seeds: Ints, singles: Ints, shifts: Floats, gaps: Gaps, bands: Bands, instrument: Instrument,
    found: Found, count: int,
) -> int:  # fmt: skip
    """One kernel for all steps, or the parts that they share would be compiled for each."""
    ms1, bands, found = borrowed((ms1, bands, found))
    count = _trace_features_from_seeds(ms1, seeds, bands, instrument, found, count)
    count = _find_partners(ms1, singles, shifts, gaps, bands, instrument, found, count)
    if not len(seeds):
        _measure_overlapped(ms1, bands, instrument, found, count)
    return count


@inner
def _trace_features_from_seeds(
    ms1: Ms1Block, seeds: Ints, bands: Bands, instrument: Instrument, found: Found, count: int
) -> int:
    reach, is_traced = found.smooth.shape[1] // 2, np.zeros(len(ms1.grid.mz), np.bool_)
    for turn in range(len(seeds)):
        seed = seeds[turn]
        prefetch(ms1.claimed, seeds[min(turn + SEEDS_AHEAD, len(seeds) - 1)])
        scan = 0 + int(ms1.grid.scans[seed])  # widened, so that what takes it is compiled once
        height = 0.0 if is_traced[seed] else unclaimed(ms1, seed, scan)
        if height < LEAST_SEED * ms1.limits[scan] + SEED_OVER_CLAIMS * ms1.claimed[seed] or count == len(found.facts):
            continue
        mobility = ms1.grid.mobility[seed] if len(ms1.grid.mobility) else math.nan
        look_at(ms1, mobility)
        mz, first, shape = _elution_peak(ms1, seed, scan, reach, instrument, is_traced)
        if len(shape) < min(LEAST_SCANS, len(ms1.times)):
            continue
        peak, apex = core_of(ms1, first, shape)
        envelope = choose_envelope(ms1, peak, apex, mz, height, bands.median, instrument)
        if envelope.charge:
            _record(found, count, envelope, first, shape, mobility)
            measure(ms1, found, count, bands.median, instrument)
            claim(ms1, found, count, TAKE, bands.high, instrument)
            count += 1
    return count


@inner
def _find_partners(
    ms1: Ms1Block, singles: Ints, shifts: Floats, gaps: Gaps, bands: Bands, instrument: Instrument, found: Found,
    count: int,
) -> int:  # fmt: skip
    for f in singles:
        look_at(ms1, found.facts[f, MOBILITY])
        claim(ms1, found, f, GIVE_BACK, bands.high, instrument)
    for turn in range(len(gaps.members) + len(singles)):
        is_single = turn >= len(gaps.members)
        f = singles[turn - len(gaps.members)] if is_single else gaps.members[turn]
        facts = found.facts[f]
        first, shape, charge = int(facts[FIRST]), found.smooth[f, : int(facts[LENGTH])], int(facts[CHARGE])
        peak, apex = core_of(ms1, first, shape)
        look_at(ms1, facts[MOBILITY])
        if is_single:
            if odds_at(ms1, peak, apex, facts[MZ], charge, bands, instrument) < PARTNER_EVIDENCE:
                facts[AMOUNT] = 0.0  # a better feature's partner has taken its signal
                continue
            claim(ms1, found, f, TAKE, bands.high, instrument)
        own_shifts = shifts if is_single else gaps.shifts[turn : turn + 1]
        for shift in own_shifts:
            expect_look_up(ms1.grid, apex, facts[MZ] + shift / charge)
            expect_look_up(ms1.grid, apex, facts[MZ] + (shift + SPACING) / charge)
        for shift in own_shifts:
            mz = facts[MZ] + shift / charge
            odds = odds_at(ms1, peak, apex, mz, charge, bands, instrument)
            if odds > PARTNER_EVIDENCE and count < len(found.facts):
                _record(found, count, Envelope(charge, mz, odds, facts[MARGIN]), first, shape, facts[MOBILITY])
                measure(ms1, found, count, bands.median, instrument)
                claim(ms1, found, count, TAKE, bands.high, instrument)
                count += 1
    return count


@inner
def _measure_overlapped(ms1: Ms1Block, bands: Bands, instrument: Instrument, found: Found, count: int) -> None:
    for f in range(count):
        look_at(ms1, found.facts[f, MOBILITY])
        if found.facts[f, AMOUNT] and is_overlapped(ms1, found, f, instrument):
            claim(ms1, found, f, GIVE_BACK, bands.high, instrument)
            measure(ms1, found, f, bands.median, instrument)
            claim(ms1, found, f, TAKE, bands.high, instrument)


@inner
def _elution_peak(
    ms1: Ms1Block, seed: int, scan: int, reach: int, instrument: Instrument, is_traced: Flags
) -> tuple[float, int, Floats]:
    """The m/z, first scan and smooth profile of the peak that a centroid lies on. The profile is empty for noise."""
    heights, centroids = np.zeros(2 * reach + 1), np.zeros(2 * reach + 1, np.int64)
    mz, first, last = _follow(ms1, seed, scan, instrument, heights, centroids)
    if last - first < min(LEAST_SCANS - 1, len(ms1.times) - 1):
        return mz, first, heights[:0]
    followed = slice(reach + first - scan, reach + last - scan + 1)
    times, xic, centroids = ms1.times[first : last + 1], heights[followed], centroids[followed]
    curve = smoothed(times, xic, instrument.peak_width)
    shape = isolated(curve, climb(times, curve, ms1.times[scan], instrument.peak_width, VALLEY), 0.0, VALLEY)
    start, end = len(shape), 0
    for s in range(len(shape)):
        if shape[s] > 0:
            start, end = min(start, s), s + 1
            if xic[s]:
                is_traced[centroids[s]] = True
    return mz, first + start, shape[start:end]


@lean
def _follow(
    ms1: Ms1Block, seed: int, scan: int, instrument: Instrument, heights: Floats, centroids: Ints
) -> tuple[float, int, int]:
    """Fill in the XIC to both sides of the seed, which is in the middle. Returns its m/z, first and last scan."""
    reach = len(heights) // 2
    mz, weight = ms1.grid.mz[seed], unclaimed(ms1, seed, scan) ** 2
    heights[reach], centroids[reach] = math.sqrt(weight), seed
    first = last = scan
    for step in (-1, 1):
        s, end = scan + step, scan
        while 0 <= s < len(ms1.times) and abs(s - scan) <= reach and abs(s - end) <= GAP:
            i = nearest(ms1.grid, s, mz, mz * instrument.tolerance_ppm * 1e-6)
            if i >= 0 and is_at(ms1, i, s, mz, instrument) and unclaimed(ms1, i, s):
                height = unclaimed(ms1, i, s)
                heights[reach + s - scan], centroids[reach + s - scan], end = height, i, s
                weight += min(height, heights[reach]) ** 2
                mz += (ms1.grid.mz[i] - mz) * min(height, heights[reach]) ** 2 / weight
            s += step
        first, last = min(first, end), max(last, end)
    return mz, first, last


@lean
def _record(found: Found, f: int, envelope: Envelope, first: int, shape: Floats, mobility: float) -> None:
    facts = found.facts[f]
    facts[MZ], facts[CHARGE], facts[ODDS], facts[MARGIN] = envelope.mz, envelope.charge, envelope.odds, envelope.margin
    facts[FIRST], facts[LENGTH], facts[MOBILITY] = first, len(shape), mobility
    for s in range(len(shape)):
        found.smooth[f, s] = shape[s]
