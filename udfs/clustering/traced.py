"""Isotope clusters, traced over time first and deisotoped second.

1. The strongest centroid that is not yet explained is followed through the scans: that is the elution profile.
2. For each charge, the isotope positions on both sides are measured against that profile.
3. Each charge and choice of monoisotopic peak is scored against the median envelope of its mass band, with the
   likelihood of the envelope estimator. An envelope further left may put its tail under it.
4. The best one claims its modelled share of the centroids. What is left can seed, or belong to, another feature.
5. Interference hides some features from this search. Where a label's shift from a feature leads to unexplained signal,
   that is tested again with the feature's own profile and charge.
6. Every feature is measured again, now with the claims of all others taken off.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.chemistry.formulas import PROTON
from isoduck.udfs.clustering.bands import BAND, ISOTOPES
from isoduck.udfs.clustering.probes import Peak, Survey, is_at, is_blocked, is_occupied, nearest, probe, unclaimed, workspace
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.ratios.amounts import best_amount
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.elution import climb, isolated, smoothed
from isoduck.udfs.ratios.windows import HEIGHT, MASS, MASS_VARIANCE, SUMMARY_COLUMNS, VARIANCE, explanations

SPACING = 1.0028  # Da between isotope peaks of a peptide: carbon's step, shortened by nitrogen and sulphur
TOP_CHARGE = 7
BELOW = 2  # positions under the monoisotopic peak that are recorded; they show an impure label
SLOTS = BELOW + ISOTOPES
LEFT, RIGHT = 7, 5  # isotope positions looked at around a seed
CORE = 0.15  # of the apex: the part of a peak that is used for measuring
EVIDENCE = 2.0  # log odds that isotopes other than the seed must give
HIDDEN = 1.5  # and to assume that a neighbour swallowed the monoisotopic peak
PARTNER_EVIDENCE = 4.0
SECOND_ENVELOPE = 4.0  # log odds that it costs to assume one further left
GAP = 2  # scans without a centroid that end a trace
CLAIM_SD = 0.12  # relative error of a claim, beyond the spread of the mass band
FAINT = 0.02  # of the highest isotope

MZ, MZ_VARIANCE, CHARGE, FIRST, LENGTH, AMOUNT, ODDS, MARGIN, APEX = range(9)
FACTS = 9
NET, RAW, NET_VARIANCE, CLEAN, MODEL = range(5)


class Found(NamedTuple):
    """Room for the features of a block."""

    facts: Floats  # feature by MZ, CHARGE and so on
    isotopes: Floats  # feature by NET, RAW and so on, by slot
    smooth: Floats  # feature by scan from FIRST
    elution: Floats  # the same, as measured; 1 is the smoothed apex


@lean
def _band(bands: Floats, mz: float, charge: float) -> int:
    return min(max(int((mz - PROTON) * charge / BAND), 0), len(bands) - 1)


@inner
def _trace(survey: Survey, seed: int, scan: int, reach: int, instrument: Instrument, seen: Ints) -> tuple[float, int, Floats]:
    """The m/z, first scan and smooth profile of the peak that a centroid lies on. The profile is empty for noise."""
    values, members = np.zeros(2 * reach + 1), np.zeros(2 * reach + 1, np.int64)
    mz, weight = survey.mz[seed], unclaimed(survey, seed, scan) ** 2
    values[reach], members[reach] = math.sqrt(weight), seed
    first = last = scan
    for step in (-1, 1):
        s, end = scan + step, scan
        while 0 <= s < len(survey.times) and abs(s - scan) <= reach and abs(s - end) <= GAP:
            i = nearest(survey, s, mz, mz * instrument.tolerance_ppm * 1e-6)
            if i >= 0 and is_at(survey, i, s, mz, instrument) and unclaimed(survey, i, s):
                value = unclaimed(survey, i, s)
                values[reach + s - scan], members[reach + s - scan], end = value, i, s
                weight += min(value, values[reach]) ** 2
                mz += (survey.mz[i] - mz) * min(value, values[reach]) ** 2 / weight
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
                seen[members[reach + first - scan + s]] = 1
    return mz, first + start, shape[start:end]


@inner
def _core(survey: Survey, first: int, shape: Floats) -> tuple[Peak, int]:
    """The upper part of a profile, and the scan of its apex."""
    start, end, apex = len(shape), 0, 0
    for s in range(len(shape)):
        if shape[s] >= CORE:
            start, end = min(start, s), s + 1
        if shape[s] > shape[apex]:
            apex = s
    slope = np.zeros(end - start)
    for s in range(start, end):
        before, after = max(s - 1, 0), min(s + 1, len(shape) - 1)
        seconds = survey.times[first + after] - survey.times[first + before]
        slope[s - start] = (shape[after] - shape[before]) / max(seconds, 1e-9)
    return Peak(first + start, shape[start:end], slope), first + apex


@lean
def _place(band: Floats, mono: int, low: int, high: int, unit: Floats) -> None:
    """An envelope on the positions from `low` to `high`, its monoisotopic peak at `mono`."""
    for k in range(len(unit)):
        unit[k] = band[k - mono] if low <= k <= high and 0 <= k - mono < len(band) else 0.0


@inner
def _best_envelope(
    summaries: Floats, low: int, high: int, mz: float, charge: int, bands: Floats, instrument: Instrument
) -> tuple[float, int]:
    """The log odds from all but the seed, and the monoisotopic position, of the best envelope that holds the seed."""
    base, unit = np.zeros(len(summaries)), np.zeros(len(summaries))
    start = low if summaries[low, HEIGHT] else low + 1
    best, best_mono = -math.inf, LEFT
    for mono in range(low, LEFT + 1):
        band = bands[_band(bands, mz + (mono - LEFT) * SPACING / charge, charge)]
        if band[LEFT - mono] < 0.2:
            continue
        bonus = 0.0 if summaries[mono, HEIGHT] else -HIDDEN
        base[:] = 0.0
        if mono - start >= 2:
            _place(band, start, start, mono - 1, unit)
            amount, _, odds = best_amount(summaries, base, unit, 0.0, instrument)
            if odds > SECOND_ENVELOPE:
                bonus = odds - SECOND_ENVELOPE
                for k in range(mono, high + 1):
                    base[k] = amount * band[k - start] if k - start < len(band) else 0.0
        _place(band, mono, mono, high, unit)
        amount, _, odds = best_amount(summaries, base, unit, 0.0, instrument)
        if amount * unit[LEFT] > 0.3 * summaries[LEFT, HEIGHT] and odds + bonus > best:
            best, best_mono = odds + bonus, mono
    return best, best_mono


@lean
def _goes_on(survey: Survey, apex: int, mz: float, step: float, height: float, instrument: Instrument) -> bool:
    return is_occupied(survey, apex, mz + step, instrument) or (
        is_blocked(survey, apex, mz + step, height / 2, instrument) and is_occupied(survey, apex, mz + 2 * step, instrument)
    )


@inner
def _choose(
    survey: Survey, peak: Peak, apex: int, mz: float, height: float, bands: Floats, instrument: Instrument
) -> tuple[int, float, float, float]:
    """Charge (0 if none fits), monoisotopic m/z, log odds, and their lead over the next best charge."""
    cells, readings = workspace(survey, peak, 1)
    summaries = np.zeros((LEFT + RIGHT + 1, SUMMARY_COLUMNS))
    charge, mono_mz, best, second, alone = 0, mz, EVIDENCE, 0.0, math.nan
    for z in range(1, TOP_CHARGE + 1):
        step = SPACING / z
        if not (_goes_on(survey, apex, mz, step, height, instrument) or is_occupied(survey, apex, mz - step, instrument)):
            continue
        if math.isnan(alone):
            probe(survey, peak, mz, 0, cells, readings, instrument, summaries[LEFT])
            clean, foreign = explanations(summaries[LEFT], summaries[LEFT, HEIGHT], instrument)
            clean_absent, foreign_absent = explanations(summaries[LEFT], 0.0, instrument)
            alone = math.log((clean + foreign) / (clean_absent + foreign_absent))
        low = high = LEFT
        while low > 0 and summaries[low, HEIGHT]:
            below = mz + (low - 1 - LEFT) * step
            if not (is_occupied(survey, apex, below, instrument) or is_blocked(survey, apex, below, height, instrument)):
                break
            low -= 1
            probe(survey, peak, mz + (low - LEFT) * step, 0, cells, readings, instrument, summaries[low])
        while high < LEFT + RIGHT and (summaries[high, HEIGHT] or high <= LEFT + 1):
            if high > LEFT + 1 and bands[_band(bands, mz, z)][high + 1 - LEFT] < 0.1:
                break
            high += 1
            probe(survey, peak, mz + (high - LEFT) * step, 0, cells, readings, instrument, summaries[high])
        odds, mono = _best_envelope(summaries, low, high, mz, z, bands, instrument)
        odds -= alone
        if odds > best:
            second = best if charge else second
            charge, mono_mz, best = z, mz + (mono - LEFT) * step, odds
        else:
            second = max(second, odds)
    return charge, mono_mz, best, best - second


@inner
def _measure(survey: Survey, found: Found, f: int, bands: Floats, instrument: Instrument) -> None:
    """A feature's isotope heights, amount, m/z and elution, from what the others leave."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    first, shape, band = int(facts[FIRST]), found.smooth[f, : int(facts[LENGTH])], bands[_band(bands, facts[MZ], facts[CHARGE])]
    peak, apex = _core(survey, first, shape)
    cells, readings = workspace(survey, peak, SLOTS)
    summaries, nothing, unit = np.zeros((SLOTS, SUMMARY_COLUMNS)), np.zeros(SLOTS), np.zeros(SLOTS)
    isotopes[:] = 0.0
    for k in range(SLOTS):
        mz = facts[MZ] + (k - BELOW) * SPACING / facts[CHARGE]
        if k > BELOW + 1 and (band[k - BELOW] < FAINT or not (summaries[k - 1, HEIGHT] or summaries[k - 2, HEIGHT])):
            break
        if k >= BELOW or is_occupied(survey, apex, mz, instrument):
            others = probe(survey, peak, mz, k, cells, readings, instrument, summaries[k])
            isotopes[NET, k], isotopes[NET_VARIANCE, k] = summaries[k, HEIGHT], summaries[k, VARIANCE]
            isotopes[RAW, k], unit[k] = summaries[k, HEIGHT] + others, band[k - BELOW] if k >= BELOW else 0.0
    amount = best_amount(summaries, nothing, unit, 10.0, instrument)[0]
    shift, precision = 0.0, 1 / instrument.tolerance_ppm**2
    for k in range(BELOW, SLOTS):
        isotopes[MODEL, k] = amount * band[k - BELOW]
        if summaries[k, HEIGHT]:
            clean, foreign = explanations(summaries[k], isotopes[MODEL, k], instrument)
            isotopes[CLEAN, k] = clean / (clean + foreign)
            fine_structure = (k - BELOW) * 600 / (facts[MZ] * facts[CHARGE])  # ppm
            variance = max(summaries[k, MASS_VARIANCE] - 0.8 * instrument.isotope_mass_sd**2, 0.0) + fine_structure**2
            weight = isotopes[CLEAN, k] * (isotopes[NET, k] / isotopes[RAW, k]) ** 4 / variance
            shift, precision = shift + weight * summaries[k, MASS], precision + weight
    facts[MZ] *= 1 + shift / precision * 1e-6
    facts[MZ_VARIANCE], facts[AMOUNT], facts[APEX] = 1 / precision, amount, apex
    for s in range(len(shape)):
        found.elution[f, s], column = shape[s], first + s - peak.first
        if 0 <= column < len(peak.shape):
            total = expected = 0.0
            for k in range(BELOW, SLOTS):
                predicted, value = isotopes[NET, k] * shape[s], readings.values[k, column]
                weight = isotopes[CLEAN, k] * (isotopes[NET, k] / isotopes[RAW, k]) ** 2 if predicted else 0.0
                limit = survey.limits[first + s]
                value = min(value, 1.5 * predicted + limit) if value else min(predicted, 0.8 * readings.ceilings[k, column])
                total, expected = total + weight * value, expected + weight * isotopes[NET, k]
            if expected:
                found.elution[f, s] = total / expected


@lean
def _claim(survey: Survey, found: Found, f: int, sign: float, highs: Floats, instrument: Instrument) -> None:
    """Give a feature its share of the centroids, or with a sign of -1 take it back."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    for k in range(BELOW, SLOTS):
        mz = facts[MZ] + (k - BELOW) * SPACING / facts[CHARGE]
        # The first two isotopes vary with the composition and are taken as measured; a tail only as modelled.
        trust = isotopes[CLEAN, k] * (1.0 if k < BELOW + 2 else 0.5)
        height = isotopes[MODEL, k] + trust * (isotopes[NET, k] - isotopes[MODEL, k])
        doubt = CLAIM_SD * height + max(facts[AMOUNT] * highs[_band(highs, facts[MZ], facts[CHARGE])][k - BELOW] - height, 0.0) * (k >= BELOW + 2)
        for s in range(int(facts[LENGTH]) if height > 0.2 * survey.limits[int(facts[APEX])] else 0):
            i = nearest(survey, int(facts[FIRST]) + s, mz, mz * instrument.blend_ppm * 0.7e-6)
            if i >= 0:
                survey.claimed[i] += sign * height * found.elution[f, s]
                survey.doubt[i] += sign * doubt * found.elution[f, s]
                if survey.claimed[i] < 1e-9 * survey.intensity[i]:
                    survey.claimed[i] = survey.doubt[i] = 0.0


@inner
def _partner_odds(survey: Survey, peak: Peak, apex: int, mz: float, charge: float, bands: Floats, instrument: Instrument) -> float:
    """The log odds of an envelope at a given m/z."""
    band, occupied = bands[_band(bands, mz, charge)], 0
    for k in range(3):
        occupied += is_occupied(survey, apex, mz + k * SPACING / charge, instrument)
    if occupied < 2 - (survey.claimed[nearest(survey, apex, mz, mz * instrument.blend_ppm * 1e-6)] > 0):
        return 0.0
    cells, readings = workspace(survey, peak, 1)
    summaries = np.zeros((4, SUMMARY_COLUMNS))
    for k in range(len(summaries)):
        probe(survey, peak, mz + k * SPACING / charge, 0, cells, readings, instrument, summaries[k])
    return best_amount(summaries, np.zeros(len(summaries)), band[: len(summaries)], 0.0, instrument)[2]


@lean
def _add(survey: Survey, found: Found, f: int, mz: float, charge: float, first: int, shape: Floats) -> None:
    facts = found.facts[f]
    facts[MZ], facts[CHARGE], facts[FIRST], facts[LENGTH] = mz, charge, first, len(shape)
    for s in range(len(shape)):
        found.smooth[f, s] = shape[s]


@kernel
def trace_features(
    survey: Survey, seeds: Ints, seed_scans: Ints, bands: Floats, highs: Floats, shifts: Floats, instrument: Instrument, found: Found
) -> int:
    """`seeds` are centroids, strongest first. Returns how many features were written to `found`."""
    count, reach, seen = 0, found.smooth.shape[1] // 2, np.zeros(len(survey.mz), np.int64)
    for n in range(len(seeds)):
        seed, scan = seeds[n], seed_scans[n]
        if seen[seed] or unclaimed(survey, seed, scan) < 1.5 * survey.limits[scan] + 0.4 * survey.claimed[seed]:
            continue
        mz, first, shape = _trace(survey, seed, scan, reach, instrument, seen)
        if len(shape) < min(3, len(survey.times)) or count == len(found.facts):
            continue
        peak, apex = _core(survey, first, shape)
        charge, mz, odds, margin = _choose(survey, peak, apex, mz, unclaimed(survey, seed, scan), bands, instrument)
        if charge:
            _add(survey, found, count, mz, float(charge), first, shape)
            found.facts[count, ODDS], found.facts[count, MARGIN] = odds, margin
            _measure(survey, found, count, bands, instrument)
            _claim(survey, found, count, 1.0, highs, instrument)
            count += 1
    for f in range(count):
        facts = found.facts[f]
        first, shape = int(facts[FIRST]), found.smooth[f, : int(facts[LENGTH])]
        peak, apex = _core(survey, first, shape)
        for shift in shifts:
            mz = facts[MZ] + shift / facts[CHARGE]
            odds = _partner_odds(survey, peak, apex, mz, facts[CHARGE], bands, instrument)
            if odds > PARTNER_EVIDENCE and count < len(found.facts):
                _add(survey, found, count, mz, facts[CHARGE], first, shape)
                found.facts[count, ODDS], found.facts[count, MARGIN] = odds, facts[MARGIN]
                _measure(survey, found, count, bands, instrument)
                _claim(survey, found, count, 1.0, highs, instrument)
                count += 1
    for f in range(count):
        _claim(survey, found, f, -1.0, highs, instrument)
        _measure(survey, found, f, bands, instrument)
        _claim(survey, found, f, 1.0, highs, instrument)
    return count
