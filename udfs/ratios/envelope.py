"""The `envelope` estimator: one fit per peptide and elution peak.

1. The XICs of the identified ions give a first elution profile: the peak that the PSMs lie on (profiles.py).
2. Each isotope window is fitted to that profile; an empty cell counts as below the detection limit (summaries.py).
3. Amount per channel x response per charge x envelope is fitted to all windows at once (amounts.py).
4. All windows that agree with the fit give a better profile, bounds and mass offset; 2 and 3 are repeated.
5. Each channel's posterior gives its interval, or an upper limit when it may be absent (intervals.py).
6. If that peak is unusual in width or place, it may be interference. The fit is then also made from a peak of the usual
   width where most windows have one, and the likelier of the two stands (fits.py).
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.lanes import LANES, load, store
from isoduck.udfs.ratios.amounts import BASE, UNIT, channel_terms, fit_amounts
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings, read_cells
from isoduck.udfs.ratios.elution import apex_of, copy_into, width_of
from isoduck.udfs.ratios.fits import AT_PSMS, CLEAN, PREDICTED, USUAL_WIDTH, Fit, Fits, write_profile, write_windows
from isoduck.udfs.ratios.intervals import ESTIMATE, HIGH, LOW, posterior
from isoduck.udfs.ratios.likelihood import chances_clean, log_likelihood
from isoduck.udfs.ratios.profiles import (
    Guess,
    peak_at_psms,
    psm_xics,
    refined_peak,
    shared_apex,
    trusted_xic,
    usual_peak,
)
from isoduck.udfs.ratios.psms import ALL_CHARGES, Psms, plausibility, presence_priors
from isoduck.udfs.ratios.summaries import centre_masses, summarise_windows, window_leads
from isoduck.udfs.ratios.windows import CELLS, HEIGHT

ROUNDS = 2
LEAST_CELLS = 2.2  # a centroid or two at the right mass may be noise
SAME_OPTIMUM = 0.5  # in log likelihood; where two starts come this close, the next round goes on from the better
USUAL_DISTANCE = 0.25  # peak widths from the apex that most windows share; further off, a second fit is made
USUAL_STRETCH = 1.4  # and so it is for a peak this many times the usual width


class _Ion(NamedTuple):
    charge: int
    channel: int
    height: float


@inner
def fit_peak(cells: Cells, psms: Psms, leads: Floats, is_bounded: bool, instrument: Instrument, fits: Fits) -> None:
    """Fill in one or both of `fits`. `leads` says how many seconds before light each channel elutes."""
    times, width = cells.times, instrument.peak_width
    if len(times) == 0 or len(psms.times) == 0:
        return
    for i in range(len(psms.times)):  # into the light channel's time
        psms.times[i] += leads[psms.channels[i]]
    presence = presence_priors(psms, fits.amounts.shape[1], len(leads))
    readings = read_cells(cells, 0.0, instrument.peptide_mass_sd, instrument)
    xics = psm_xics(cells, readings, psms, leads, instrument)

    guess = peak_at_psms(times, cells.limits, xics, psms.times, is_bounded, width)
    fit = Fit(fits.profile[AT_PSMS], fits.amounts[AT_PSMS], fits.windows[AT_PSMS])
    fits.odds[AT_PSMS] = _fit_from(guess, cells, readings, psms, xics, presence, leads, instrument, fit)
    if is_bounded:
        return

    centre = shared_apex(cells, readings, psms.times, presence, leads, width)
    if fits.odds[AT_PSMS] > -math.inf and _is_usual(times, fit.profile, centre, width):
        return
    guess = usual_peak(times, centre, width)
    fit = Fit(fits.profile[USUAL_WIDTH], fits.amounts[USUAL_WIDTH], fits.windows[USUAL_WIDTH])
    fits.odds[USUAL_WIDTH] = _fit_from(guess, cells, readings, psms, xics, presence, leads, instrument, fit)


@inner
def _fit_from(
    guess: Guess, cells: Cells, readings: Readings, psms: Psms, xics: Floats, presence: Floats, leads: Floats,
    instrument: Instrument, fit: Fit,
) -> float:  # fmt: skip
    """Steps 2 to 5 from one guess at the profile. Returns the fit's log odds."""
    times, peak, width = cells.times, guess.peak, instrument.peak_width
    ion = _strongest_ion(psms, xics, peak)
    if not ion.height > 0:
        return -math.inf
    amounts, response = np.zeros(len(leads)), np.zeros(len(presence))
    amounts[ion.channel] = 1.0
    trusted = np.zeros(len(cells.charges))  # the predicted height of the windows that shape the profile
    for w in range(len(trusted)):
        if cells.charges[w] == ion.charge:
            trusted[w] = ion.height * cells.shares[w, ion.channel]
    lead_by_window = window_leads(cells.shares, amounts, leads)
    is_plain = False
    for turn in range(ROUNDS):
        summaries, spray = summarise_windows(cells, readings, peak, trusted, lead_by_window, instrument)
        offset, offset_sd = centre_masses(summaries, trusted, instrument)
        if turn == 0 or not is_plain:
            is_plain = _fit_from_two_starts(cells, summaries, presence, ion, instrument, response, amounts)
        else:
            fit_amounts(summaries, cells.charges, cells.shares, presence, ALL_CHARGES, instrument, response, amounts)
        clean_cells, odds = _judge_windows(cells, summaries, response, amounts, instrument, trusted, fit.windows)
        if turn < ROUNDS - 1:
            readings = read_cells(cells, offset, offset_sd, instrument)
            lead_by_window = window_leads(cells.shares, amounts, leads)
            xic = trusted_xic(cells, readings, trusted, lead_by_window, instrument)
            peak, height = refined_peak(times, xic, peak, guess.cap, width)
            for w in range(len(trusted)):
                trusted[w] *= height
        elif clean_cells >= min(LEAST_CELLS, len(times) / 2):
            area = write_profile(times, peak, spray, fit.profile)
            write_windows(summaries, area, offset, fit.windows)
            _write_intervals(cells, summaries, response, amounts, presence, area, instrument, fit.amounts)
            return odds + plausibility(times, peak, psms.times, width)
    return -math.inf


@lean
def _strongest_ion(psms: Psms, xics: Floats, peak: Floats) -> _Ion:
    """Of those with a PSM, by a least-squares fit of `peak` to its XIC."""
    best, strongest = 0, 0.0
    for i in range(len(xics)):
        moment = weight = 0.0
        for s in range(len(peak)):
            moment, weight = moment + xics[i, s] * peak[s], weight + peak[s] ** 2
        if moment > strongest * weight:
            best, strongest = i, moment / weight
    return _Ion(psms.charges[best], psms.channels[best], strongest)


@inner
def _fit_from_two_starts(
    cells: Cells, summaries: Floats, presence: Floats, ion: _Ion, instrument: Instrument, response: Floats,
    amounts: Floats,
) -> bool:  # fmt: skip
    """Step 3, from the ion's charge and from all, since either can be led astray. Returns whether they agree."""
    most, agree = -math.inf, True
    for first_charge in (ion.charge, ALL_CHARGES):
        if first_charge == ALL_CHARGES and cells.charges[0] == cells.charges[-1]:
            continue
        new_response, new_amounts = np.zeros(len(response)), np.zeros(len(amounts))
        new_amounts[ion.channel] = 1.0
        likelihood = fit_amounts(
            summaries, cells.charges, cells.shares, presence, first_charge, instrument, new_response, new_amounts
        )
        agree = most == -math.inf or abs(likelihood - most) < SAME_OPTIMUM
        if likelihood > most:
            most = likelihood
            copy_into(new_response, response)
            copy_into(new_amounts, amounts)
    return agree


@inner
def _judge_windows(
    cells: Cells, summaries: Floats, response: Floats, amounts: Floats, instrument: Instrument, trusted: Floats,
    windows: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Trust those that are probably clean. Returns the number of clean cells, and the log odds against no peptide."""
    predicted, nothing, clean = np.zeros(len(trusted)), np.zeros(len(trusted)), np.zeros(len(trusted))
    for w in range(len(trusted)):
        for c in range(len(amounts)):
            predicted[w] += response[cells.charges[w]] * amounts[c] * cells.shares[w, c]
    for w in range(0, len(trusted), LANES):
        store(chances_clean(summaries, w, load(predicted, w), instrument), clean, w)
    clean_cells = 0.0
    for w in range(len(trusted)):
        trusted[w] = predicted[w] if summaries[w, HEIGHT] and clean[w] > 0.5 else 0.0
        windows[w, PREDICTED], windows[w, CLEAN] = predicted[w], clean[w]
        clean_cells += summaries[w, CELLS] * clean[w]
    present = log_likelihood(summaries, nothing, predicted, 1.0, instrument)
    return clean_cells, present - log_likelihood(summaries, nothing, predicted, 0.0, instrument)


@inner
def _write_intervals(
    cells: Cells, summaries: Floats, response: Floats, amounts: Floats, presence: Floats, area: float,
    instrument: Instrument, intervals: Floats,
) -> None:  # fmt: skip
    """Step 5, for each charge and last for all together."""
    total_response = 0.0
    for z in range(len(response) - 1, -1, -1):
        total_response += response[z]
        scale = area * (total_response if z == ALL_CHARGES else response[z])
        for c in range(len(amounts) if scale else 0):
            terms = channel_terms(cells.charges, cells.shares, response, amounts, c, z)
            posterior(summaries, terms[BASE], terms[UNIT], presence[z, c], instrument, intervals[z, c])
            for column in (ESTIMATE, LOW, HIGH):
                intervals[z, c, column] *= scale


@lean
def _is_usual(times: Floats, profile: Floats, centre: float, width: float) -> bool:
    is_in_place = abs(times[apex_of(profile)] - centre) < USUAL_DISTANCE * width
    return bool(is_in_place and width_of(times, profile) < USUAL_STRETCH * width)
