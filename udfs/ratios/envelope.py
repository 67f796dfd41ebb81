"""The `envelope` estimator: one fit per peptide and elution peak.

1. The ions that were identified give a first elution profile, and the peak that the matches lie on.
2. Each isotope window is fitted to that profile; an empty cell counts as below the detection limit (windows.py).
3. Amount per channel x response per charge x envelope is fitted to all windows at once (amounts.py).
4. All windows that agree with the fit give a better profile, bounds and mass offset; 2 and 3 are repeated.
5. Each channel's posterior gives its interval, or an upper limit when it may be absent.
6. If that peak is unusual in width or place, it may be a stranger's. The fit is then also made from a peak of the usual
   width where most windows have one, and the likelier of the two stands.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.amounts import IDENTIFIED, UNIDENTIFIED, channel_terms, fit_amounts, posterior
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings, read_cells
from isoduck.udfs.ratios.elution import (
    FOOT,
    apex_of,
    climb,
    delayed,
    everything,
    isolated,
    nearest_match,
    plausibility,
    pool_scans,
    smoothed,
    spray_factors,
    width_of,
)
from isoduck.udfs.ratios.windows import (
    CELLS,
    CLEAN_ODDS,
    HEIGHT,
    MASS,
    MASS_VARIANCE,
    SUMMARY_COLUMNS,
    TIME,
    TIMING,
    explanations,
    summarise_window,
)

ROUNDS = 2
LEAST_CELLS = 2.2  # a centroid or two at the right mass may be noise
MAIN_ISOTOPES = 0.25  # of the highest: only these seed the profile
RIVAL_SHARE = 0.15  # of a window: a known rival this high halves its odds of being clean
LEAD_SD = 0.25  # how far a peptide's deuterium shift may differ from the run's, as a share of it


class Sightings(NamedTuple):
    """The matches of one target."""

    charges: Ints
    channels: Ints
    times: Floats


class Fit(NamedTuple):
    """Filled in by `fit_peak`. Amounts are areas: estimate, low, high; low is 0 when the estimate is an upper limit."""

    profile: Floats  # by scan: the light channel's, 0 outside the bounds
    amounts: Floats  # charge (0 for all together) by channel by 3
    windows: Floats  # window by 5: observed and predicted area, mass error, delay, chance of being clean


class Fits(NamedTuple):
    """Two of `Fit`, stacked, and the log odds of each; minus infinity where there is none."""

    profile: Floats
    amounts: Floats
    windows: Floats
    odds: Floats


@lean
def charges_with_signal(cells: Cells, seen: Sightings, instrument: Instrument) -> tuple[int, int]:
    """The windows from the lowest to the highest charge that has a match, or two adjacent isotopes near one."""
    lowest, highest, was_lit = 1 << 20, 0, False
    for charge in seen.charges:
        lowest, highest = min(lowest, charge), max(highest, charge)
    for w in range(len(cells.charges)):
        hits = 0
        for s in range(0 if lowest <= cells.charges[w] <= highest else len(cells.times)):
            if cells.heights[w, s] > 0 and abs(cells.errors[w, s]) <= instrument.tolerance_ppm:
                hits += nearest_match(cells.times[s], seen.times, instrument.peak_width) < 1
        if hits >= 2 and was_lit and cells.charges[w] == cells.charges[w - 1]:
            lowest, highest = min(lowest, cells.charges[w]), max(highest, cells.charges[w])
        was_lit = hits >= 2
    first = end = 0
    for charge in cells.charges:
        first, end = first + (charge < lowest), end + (charge <= highest)
    return first, end


@inner
def _seed(cells: Cells, readings: Readings, seen: Sightings, leads: Floats, instrument: Instrument) -> Floats:
    """Each match's ion as a trace, in the light channel's time."""
    traces = np.zeros((len(seen.times), len(cells.times)))
    for i in range(len(seen.times)):
        charge, channel = seen.charges[i], seen.channels[i]
        if i and charge == seen.charges[i - 1] and channel == seen.channels[i - 1]:
            _copy(traces[i - 1], traces[i])
            continue
        expected, highest = np.zeros(cells.heights.shape), 0.0
        for w in range(len(cells.charges)):
            highest = max(highest, cells.shares[w, channel])
        for w in range(len(cells.charges)):
            if cells.charges[w] == charge and cells.shares[w, channel] >= MAIN_ISOTOPES * highest:
                expected[w, :] = cells.shares[w, channel]
        pooled = pool_scans(readings, expected, cells.limits, np.bool_(1), instrument)
        for s in range(len(cells.times)):
            pooled[0, s] *= pooled[2, s]
        _copy(delayed(cells.times, pooled[0], leads[channel]), traces[i])
    return traces


@lean
def _copy(source: Floats, target: Floats) -> None:
    """Slice assignment would do, but takes seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@inner
def _window_leads(cells: Cells, amounts: Floats, leads: Floats) -> Floats:
    """How much earlier than light each window elutes: the mean over the channels that fill it."""
    mixed = np.zeros(len(cells.charges))
    for w in range(len(mixed)):
        total = 1e-300
        for c in range(len(amounts)):
            weight = cells.shares[w, c] * (amounts[c] + 1e-9)
            mixed[w], total = mixed[w] + weight * leads[c], total + weight
        mixed[w] /= total
    return mixed


@inner
def _pooled_trace(cells: Cells, readings: Readings, trusted: Floats, leads: Floats, instrument: Instrument) -> Floats:
    aligned = Readings(readings.values.copy(), readings.ceilings.copy())
    expected = np.zeros(cells.heights.shape)
    for w in range(len(trusted)):
        expected[w, :] = trusted[w]
        if trusted[w] and leads[w]:
            _copy(delayed(cells.times, readings.values[w], leads[w]), aligned.values[w])
            _copy(delayed(cells.times, readings.ceilings[w], leads[w]), aligned.ceilings[w])
    pooled, trace = pool_scans(aligned, expected, cells.limits, np.bool_(1), instrument), np.zeros(len(cells.times))
    for s in range(len(cells.times)):
        trace[s] = pooled[0, s] * pooled[2, s]
    return trace


@inner
def _summarise(
    cells: Cells, readings: Readings, peak: Floats, trusted: Floats, leads: Floats, instrument: Instrument
) -> tuple[Floats, Floats]:
    """Every window's summary, and the spray factors."""
    times, last = cells.times, len(cells.times) - 1
    apex_time = times[apex_of(peak)]
    shapes, expected = np.zeros(cells.heights.shape), np.zeros(cells.heights.shape)
    for w in range(len(leads)):
        _copy(delayed(times, peak, -leads[w]) if leads[w] else peak, shapes[w])
        for s in range(len(times)):
            expected[w, s] = trusted[w] * shapes[w, s]
    spray = spray_factors(pool_scans(readings, expected, cells.limits, np.bool_(0), instrument))
    summaries, slope, shape = np.zeros((len(leads), SUMMARY_COLUMNS)), np.zeros(len(times)), np.zeros(len(times))
    for w in range(len(leads)):
        for s in range(len(times)):
            before, after = max(s - 1, 0), min(s + 1, last)
            shape[s] = shapes[w, s] * spray[s]
            slope[s] = (shapes[w, after] - shapes[w, before]) / max(times[after] - times[before], 1e-9)
        timing_sd = math.hypot(TIMING * instrument.peak_width, LEAD_SD * leads[w])
        summarise_window(cells, readings, w, shape, slope, timing_sd, instrument, summaries[w])
        # Another peptide's feature that is known to lie here makes the window suspect.
        rival = cells.rivals[w, 0] * 0.5 ** ((2 * (cells.rivals[w, 1] - apex_time) / instrument.peak_width) ** 2 / 2)
        if rival and summaries[w, HEIGHT]:
            summaries[w, CLEAN_ODDS] /= 1 + (rival / summaries[w, HEIGHT] / RIVAL_SHARE) ** 2
    return summaries, spray


@lean
def _centre_masses(summaries: Floats, trusted: Floats, instrument: Instrument) -> tuple[float, float]:
    """Take the peptide's own mass offset off every window. Returns it, and its standard error."""
    offset, weight = 0.0, 1.0
    for _ in range(3):
        moment, weight = 0.0, instrument.peptide_mass_sd**-2
        for w in range(len(trusted)):
            if trusted[w] and summaries[w, HEIGHT]:
                part = 4 / (3 * summaries[w, MASS_VARIANCE] + (summaries[w, MASS] - offset) ** 2)
                moment, weight = moment + part * summaries[w, MASS], weight + part
        offset = moment / weight
    for w in range(len(trusted)):
        summaries[w, MASS] -= offset
        summaries[w, MASS_VARIANCE] += 1 / weight
    return offset, 1 / math.sqrt(weight)


@inner
def _attempt(
    cells: Cells,
    readings: Readings,
    seen: Sightings,
    seeds: Floats,
    peak: Floats,
    widest: Floats,
    presence: Floats,
    leads: Floats,
    instrument: Instrument,
    fit: Fit,
) -> float:
    """Fit from one first guess at the profile, which may not grow beyond `widest`. Returns its log odds.

    An infinite `widest` says that the bounds were set by hand.
    """
    times, width = cells.times, instrument.peak_width
    main, strongest = 0, 0.0
    for i in range(len(seen.times)):
        height = weight = 0.0
        for s in range(len(times)):
            height, weight = height + seeds[i, s] * peak[s], weight + peak[s] ** 2
        if height > strongest * weight:
            main, strongest = i, height / weight
    if not strongest > 0:
        return -math.inf
    amounts, response = np.zeros(len(leads)), np.zeros(len(presence))
    amounts[seen.channels[main]] = 1.0
    trusted = np.zeros(len(cells.charges))  # the predicted height of the windows that shape the profile
    for w in range(len(trusted)):
        if cells.charges[w] == seen.charges[main]:
            trusted[w] = strongest * cells.shares[w, seen.channels[main]]
    for turn in range(ROUNDS):
        summaries, spray = _summarise(cells, readings, peak, trusted, _window_leads(cells, amounts, leads), instrument)
        offset, offset_sd = _centre_masses(summaries, trusted, instrument)
        most = -math.inf
        for first_charge in (seen.charges[main], 0):  # two starts, since either can be led astray
            if not first_charge and cells.charges[0] == cells.charges[-1]:
                continue
            other_response, other_amounts = np.zeros(len(response)), np.zeros(len(amounts))
            other_amounts[seen.channels[main]] = 1.0
            likelihood = fit_amounts(
                summaries,
                cells.charges,
                cells.shares,
                presence,
                first_charge,
                instrument,
                other_response,
                other_amounts,
            )
            if likelihood > most:
                most, response, amounts = likelihood, other_response, other_amounts
        support = odds = 0.0
        for w in range(len(trusted)):
            predicted = 0.0
            for c in range(len(amounts)):
                predicted += response[cells.charges[w]] * amounts[c] * cells.shares[w, c]
            clean, foreign = explanations(summaries[w], predicted, instrument)
            clean_absent, foreign_absent = explanations(summaries[w], 0.0, instrument)
            trusted[w] = predicted if summaries[w, HEIGHT] and clean > foreign else 0.0
            fit.windows[w, 1], fit.windows[w, 4] = predicted, clean / (clean + foreign)
            support += summaries[w, CELLS] * clean / (clean + foreign)
            odds += math.log((clean + foreign) / (clean_absent + foreign_absent))
        if turn == ROUNDS - 1 and support >= min(LEAST_CELLS, len(times) / 2):
            _report(cells, summaries, peak, spray, response, amounts, presence, offset, instrument, fit)
            return odds + plausibility(times, peak, seen.times, width)
        readings = read_cells(cells, offset, offset_sd, instrument)
        curve = smoothed(
            times, _pooled_trace(cells, readings, trusted, _window_leads(cells, amounts, leads), instrument), width
        )
        highest = curve[apex_of(peak)]
        for s in range(len(times)):
            curve[s] = min(curve[s], highest * widest[s])
        top = climb(times, curve, times[apex_of(peak)], width)
        if curve[top] > 0:
            top = apex_of(curve) if widest[0] == math.inf else top
            peak = everything(curve) if widest[0] == math.inf else isolated(curve, top, FOOT)
            for w in range(len(trusted)):
                trusted[w] *= curve[top]
    return -math.inf


@inner
def fit_peak(
    cells: Cells, seen: Sightings, leads: Floats, is_bounded: bool, instrument: Instrument, fits: Fits
) -> None:
    """`leads` says how many seconds before light each channel elutes. Up to two fits are made, from two profiles."""
    times, width = cells.times, instrument.peak_width
    if len(times) == 0 or len(seen.times) == 0:
        return
    readings = read_cells(cells, 0.0, instrument.peptide_mass_sd, instrument)
    seeds, trace = _seed(cells, readings, seen, leads, instrument), np.zeros(len(times))
    presence = np.zeros((fits.amounts.shape[1], len(leads) + 1))
    for z in range(len(presence)):
        presence[z, -1] = UNIDENTIFIED
    for i in range(len(seen.times)):
        z, c = seen.charges[i], seen.channels[i]
        presence[z, c] = presence[0, c] = presence[z, -1] = IDENTIFIED
        seen.times[i] += leads[c]
        for s in range(len(times)):
            trace[s] += math.log1p(seeds[i, s] / cells.limits[s]) / len(seen.times)
    for s in range(len(times)):  # a geometric mean, so that a strong stranger in one ion cannot lead the others astray
        trace[s] = math.expm1(trace[s]) * cells.limits[s]
    curve, apex = smoothed(times, trace, width), -1
    for time in seen.times:
        top = climb(times, curve, time, width)
        if apex < 0 or curve[top] > curve[apex]:
            apex = top
    peak, widest = isolated(curve, apex, FOOT), np.zeros(len(times))
    widest[:] = math.inf if is_bounded else 1e6
    if is_bounded:
        peak = everything(curve)
    for attempt in range(2):
        fit = Fit(fits.profile[attempt], fits.amounts[attempt], fits.windows[attempt])
        fits.odds[attempt] = _attempt(cells, readings, seen, seeds, peak, widest, presence, leads, instrument, fit)
        centre = _shared_apex(cells, readings, seen, presence, leads, width) if attempt == 0 else 0.0
        is_usual = abs(times[apex_of(fit.profile)] - centre) < width / 4 and width_of(times, fit.profile) < 1.4 * width
        if attempt or is_bounded or (is_usual and fits.odds[0] > -math.inf):
            return
        for s in range(len(times)):
            widths = (times[s] - centre) / width
            peak[s], widest[s] = 0.5 ** (4 * widths**2) if abs(widths) < 1 else 0.0, 1.2 * 0.5 ** (2 * widths**2)
        peak = isolated(peak, apex_of(peak), FOOT)


@lean
def _shared_apex(
    cells: Cells, readings: Readings, seen: Sightings, presence: Floats, leads: Floats, width: float
) -> float:
    """The time near the matches at which most windows of the identified charges have a top, or a shoulder."""
    times, best, best_time = cells.times, -math.inf, seen.times[0]
    earliest, earliest_lead = 0, 0.0
    for lead in leads:
        earliest_lead = max(earliest_lead, lead)
    for centre in times:
        distance = nearest_match(centre, seen.times, width)
        while times[earliest] + earliest_lead < centre - width:
            earliest += 1
        score = -2 * distance**2
        for w in range(len(cells.charges) if distance < 1.2 else 0):
            channel = 0
            for c in range(len(leads)):
                channel = c if cells.shares[w, c] > cells.shares[w, channel] else channel
            is_main = presence[cells.charges[w], -1] > 0 and cells.shares[w, channel] > 0.15 * (len(cells.charges) > 12)
            inside = outside = inside_weight = outside_weight = 0.0
            for s in range(earliest, len(times) if is_main else 0):
                if times[s] + leads[channel] - centre > width:
                    break
                away = abs(times[s] + leads[channel] - centre) * (1 / width)
                if away < 1:
                    level = math.sqrt(max(readings.values[w, s] / cells.limits[s], 0.5))
                    weight = 1 - 2.5 * away if away < 0.4 else 0.0
                    inside, inside_weight = inside + weight * level, inside_weight + weight
                    outside, outside_weight = outside + (away > 0.4) * level, outside_weight + (away > 0.4)
            if inside_weight and outside_weight:
                score += min(max(math.log(inside / inside_weight * outside_weight / outside), 0.0), 0.8) * 4
        if score > best:
            best, best_time = score, centre
    return float(best_time)


@inner
def _report(
    cells: Cells,
    summaries: Floats,
    peak: Floats,
    spray: Floats,
    response: Floats,
    amounts: Floats,
    presence: Floats,
    offset: float,
    instrument: Instrument,
    fit: Fit,
) -> None:
    times, area, all_charges = cells.times, 0.0, 0.0
    for s in range(len(times)):
        before, after = max(s - 1, 0), min(s + 1, len(times) - 1)
        fit.profile[s] = peak[s]
        area += peak[s] * spray[s] * ((times[after] - times[before]) / (after - before) if after > before else 1.0)
    for w in range(len(cells.charges)):
        fit.windows[w, 0], fit.windows[w, 1] = summaries[w, HEIGHT] * area, fit.windows[w, 1] * area
        fit.windows[w, 2] = summaries[w, MASS] + offset if summaries[w, HEIGHT] else math.nan
        fit.windows[w, 3] = -summaries[w, TIME] if summaries[w, HEIGHT] else math.nan
    for z in range(len(response) - 1, -1, -1):
        all_charges += response[z]
        scale = area * (response[z] if z else all_charges)
        for c in range(len(amounts) if scale else 0):
            terms = channel_terms(cells.charges, cells.shares, response, amounts, c, z)
            posterior(summaries, terms[0], terms[1], presence[z, c], instrument, fit.amounts[z, c])
            for i in range(3):
                fit.amounts[z, c, i] *= scale
