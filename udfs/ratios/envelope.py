"""The `envelope` estimator: one fit per peptide and elution peak.

1. The ions that were identified give a first elution profile, and the peak that the matches lie on.
2. Each isotope window is fitted to that profile; an empty cell counts as below the detection limit (windows.py).
3. Amount per channel x response per charge x envelope is fitted to all windows at once (amounts.py).
4. All windows that agree with the fit give a better profile, bounds and mass offset; 2 and 3 are repeated.
5. Each channel's posterior gives its interval, or an upper limit when it may be absent.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.amounts import IDENTIFIED, UNIDENTIFIED, channel_terms, fit_amounts, posterior
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings, read_cells
from isoduck.udfs.ratios.elution import FOOT, climb, delayed, isolated, pool_scans, smoothed, spray_factors
from isoduck.udfs.ratios.windows import (
    CELLS,
    HEIGHT,
    MASS,
    MASS_VARIANCE,
    SUMMARY_COLUMNS,
    TIMING,
    explanations,
    summarise_window,
)

ROUNDS = 2
LEAST_CELLS = 2.2  # a centroid or two at the right mass may be noise
MAIN_ISOTOPES = 0.25  # of the highest: only these seed the profile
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
    windows: Floats  # window by 3: observed and predicted area, mass error


@inner
def _seed(cells: Cells, readings: Readings, seen: Sightings, leads: Floats, instrument: Instrument) -> Floats:
    """Each match's ion as a trace, in the light channel's time."""
    traces = np.zeros((len(seen.times), len(cells.times)))
    for i in range(len(seen.times)):
        charge, channel = seen.charges[i], seen.channels[i]
        expected, highest = np.zeros(cells.heights.shape), 0.0
        for w in range(len(cells.charges)):
            highest = max(highest, cells.shares[w, channel])
        for w in range(len(cells.charges)):
            if cells.charges[w] == charge and cells.shares[w, channel] >= MAIN_ISOTOPES * highest:
                expected[w, :] = cells.shares[w, channel]
        pooled = pool_scans(readings, expected, cells.limits, instrument)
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
    pooled, trace = pool_scans(aligned, expected, cells.limits, instrument), np.zeros(len(cells.times))
    for s in range(len(cells.times)):
        trace[s] = pooled[0, s] * pooled[2, s]
    return trace


@inner
def _summarise(
    cells: Cells, readings: Readings, peak: Floats, trusted: Floats, leads: Floats, instrument: Instrument
) -> tuple[Floats, Floats]:
    """Every window's summary, and the spray factors."""
    times, last = cells.times, len(cells.times) - 1
    shapes, expected = np.zeros(cells.heights.shape), np.zeros(cells.heights.shape)
    for w in range(len(leads)):
        _copy(delayed(times, peak, -leads[w]) if leads[w] else peak, shapes[w])
        for s in range(len(times)):
            expected[w, s] = trusted[w] * shapes[w, s]
    spray = spray_factors(pool_scans(readings, expected, cells.limits, instrument))
    summaries, slope, shape = np.zeros((len(leads), SUMMARY_COLUMNS)), np.zeros(len(times)), np.zeros(len(times))
    for w in range(len(leads)):
        for s in range(len(times)):
            before, after = max(s - 1, 0), min(s + 1, last)
            shape[s] = shapes[w, s] * spray[s]
            slope[s] = (shapes[w, after] - shapes[w, before]) / max(times[after] - times[before], 1e-9)
        timing_sd = math.hypot(TIMING * instrument.peak_width, LEAD_SD * leads[w])
        summarise_window(cells, readings, w, shape, slope, timing_sd, instrument, summaries[w])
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
def fit_peak(cells: Cells, seen: Sightings, leads: Floats, instrument: Instrument, fit: Fit) -> None:
    """`leads` says how many seconds before light each channel elutes. Leaves `fit` untouched if there is no peak."""
    times, width = cells.times, instrument.peak_width
    if len(times) == 0 or len(seen.times) == 0:
        return
    readings = read_cells(cells, 0.0, instrument.peptide_mass_sd, instrument)
    seeds, trace = _seed(cells, readings, seen, leads, instrument), np.zeros(len(times))
    presence = np.zeros((fit.amounts.shape[0], len(leads) + 1))
    for z in range(len(presence)):
        presence[z, -1] = UNIDENTIFIED
    for i in range(len(seen.times)):
        z, c = seen.charges[i], seen.channels[i]
        presence[z, c] = presence[0, c] = presence[z, -1] = IDENTIFIED
        for s in range(len(times)):
            trace[s] += seeds[i, s]
    curve, apex, main = smoothed(times, trace, width), -1, 0
    for i in range(len(seen.times)):
        top = climb(times, curve, seen.times[i] + leads[seen.channels[i]], width)
        if apex < 0 or curve[top] > curve[apex]:
            apex = top
    strongest = 0.0
    peak = isolated(curve, apex, FOOT)
    for i in range(len(seen.times) if curve[apex] > 0 else 0):
        height = weight = 0.0
        for s in range(len(times)):
            height, weight = height + seeds[i, s] * peak[s], weight + peak[s] ** 2
        if height / weight > strongest:
            main, strongest = i, height / weight
    if strongest == 0:
        return

    amounts, response = np.zeros(len(leads)), np.zeros(len(presence))
    amounts[seen.channels[main]] = 1.0
    trusted = np.zeros(len(cells.charges))  # the predicted height of the windows that shape the profile
    for w in range(len(trusted)):
        if cells.charges[w] == seen.charges[main]:
            trusted[w] = strongest * cells.shares[w, seen.channels[main]]
    summaries, spray, offset = np.zeros((0, 0)), np.zeros(0), 0.0
    for turn in range(ROUNDS):
        summaries, spray = _summarise(cells, readings, peak, trusted, _window_leads(cells, amounts, leads), instrument)
        offset, offset_sd = _centre_masses(summaries, trusted, instrument)
        most = -math.inf
        for first_charge in (seen.charges[main], 0):  # two starts, since either can be led astray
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
        support = 0.0
        for w in range(len(trusted)):
            predicted = 0.0
            for c in range(len(amounts)):
                predicted += response[cells.charges[w]] * amounts[c] * cells.shares[w, c]
            clean, foreign = explanations(summaries[w], predicted, instrument)
            trusted[w] = predicted if summaries[w, HEIGHT] and clean > foreign else 0.0
            fit.windows[w, 1] = predicted
            support += summaries[w, CELLS] * clean / (clean + foreign)
        if support < min(LEAST_CELLS, len(times) / 2):
            return
        if turn < ROUNDS - 1:
            readings = read_cells(cells, offset, offset_sd, instrument)
            trace = _pooled_trace(cells, readings, trusted, _window_leads(cells, amounts, leads), instrument)
            curve = smoothed(times, trace, width)
            top = climb(times, curve, times[apex], width)
            if curve[top] > 0:
                apex, peak = top, isolated(curve, top, FOOT)
                for w in range(len(trusted)):
                    trusted[w] *= curve[top]
    _report(cells, summaries, peak, spray, response, amounts, presence, offset, instrument, fit)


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
    for z in range(len(response) - 1, -1, -1):
        all_charges += response[z]
        scale = area * (response[z] if z else all_charges)
        for c in range(len(amounts) if scale else 0):
            terms = channel_terms(cells.charges, cells.shares, response, amounts, c, z)
            posterior(summaries, terms[0], terms[1], presence[z, c], instrument, fit.amounts[z, c])
            for i in range(3):
                fit.amounts[z, c, i] *= scale
