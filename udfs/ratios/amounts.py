"""The amount of each channel and charge that best explains a peptide's windows.

A window's predicted height is the sum over channels of amount x charge response x envelope share. Each unknown in turn
enters as `base + x * unit`, so one search in one dimension does for all.

1. Each charge's response is fitted, given the amounts.
2. Each channel's amount is fitted, given the responses and the other amounts.
3. Both are repeated until the amounts settle.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inlined, inner, lean
from isoduck.udfs.lanes import LANES, load, where
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.likelihood import chances_clean, log_likelihood, summaries_from, variance_at
from isoduck.udfs.ratios.psms import ALL_CHARGES, ANY_CHANNEL
from isoduck.udfs.ratios.windows import HEIGHT

BASE, UNIT = range(2)  # the rows that `channel_terms` returns

MOST_TURNS = 3
SETTLED = 0.02  # relative change of every amount at which the turns end
LEAST_OWN_SHARE = 0.5  # of another channel's share of a window
SAME_START = 0.1  # a start this near the best one leads to the same optimum
MOST_STEPS = 2  # from the best start
LEAST_STEP = 0.03  # standard errors; a shorter one is not worth trying


@inner
def fit_amounts(
    summaries: Floats,
    charges: Ints,
    shares: Floats,
    presence: Floats,
    first_charge: int,
    instrument: Instrument,
    response: Floats,
    amounts: Floats,
) -> float:
    """Improve `response` (by charge) and `amounts` (by channel) in turn. Returns the log likelihood.

    `presence` is from `presence_priors`. The first turn looks only at `first_charge`, which may be ALL_CHARGES.
    """
    nothing, unit = np.zeros(len(charges)), np.zeros(len(charges))
    for turn in range(MOST_TURNS):
        for z in range(1, len(response)):
            response[z] = 0.0
            if turn or first_charge in (ALL_CHARGES, z):
                _charge_unit(charges, shares, amounts, z, turn == 0, unit)
                response[z], _, _ = best_amount(summaries, nothing, unit, presence[z, ANY_CHANNEL], instrument)
        is_settled = turn > 0
        for c in range(len(amounts)):
            terms, before = channel_terms(charges, shares, response, amounts, c, ALL_CHARGES), amounts[c]
            amounts[c], _, _ = best_amount(summaries, terms[BASE], terms[UNIT], presence[ALL_CHARGES, c], instrument)
            is_settled = is_settled and abs(amounts[c] - before) <= SETTLED * before
        if is_settled:
            break
    for w in range(len(charges)):
        unit[w] = 1e-300  # so that every window counts
        for c in range(len(amounts)):
            unit[w] += response[charges[w]] * amounts[c] * shares[w, c]
    return log_likelihood(summaries, nothing, unit, 1.0, instrument)


@lean
def _charge_unit(charges: Ints, shares: Floats, amounts: Floats, charge: int, is_first: bool, unit: Floats) -> None:
    """What a response of 1 at this charge puts into each window."""
    for w in range(len(charges)):
        unit[w] = 0.0
        if charges[w] == charge:
            for c in range(len(amounts)):
                unit[w] += amounts[c] * shares[w, c]
            for c in range(len(amounts)):
                # Else a channel that is not fitted yet would be taken for the first one's unlabelled part.
                if is_first and not unit[w] >= LEAST_OWN_SHARE * shares[w, c]:
                    unit[w] = 0.0


@inner
def channel_terms(charges: Ints, shares: Floats, response: Floats, amounts: Floats, channel: int, only: int) -> Floats:
    """BASE and UNIT for one channel's amount, from the windows of the charge `only`, which may be ALL_CHARGES."""
    terms = np.zeros((2, len(charges)))
    for w in range(len(charges)):
        if only == ALL_CHARGES or charges[w] == only:
            for c in range(len(amounts)):
                share = response[charges[w]] * shares[w, c]
                if c == channel:
                    terms[UNIT, w] = share
                else:
                    terms[BASE, w] += share * amounts[c]
    return terms


@lean
def best_amount(
    summaries: Floats, base: Floats, unit: Floats, presence: float, instrument: Instrument
) -> tuple[float, float, float]:
    """The most likely x, its standard error, and its log odds against x = 0, of which `presence` is the prior."""
    absent = log_likelihood(summaries, base, unit, 0.0, instrument) - presence
    best, most, error = 0.0, absent, math.inf
    for w in range(len(unit)):  # any window may be the clean one, so each gives a start
        if unit[w] > 0 and summaries[w, HEIGHT] > base[w]:
            x = (summaries[w, HEIGHT] - base[w]) / unit[w]
            if abs(x - best) < SAME_START * best:
                continue
            likelihood = log_likelihood(summaries, base, unit, x, instrument)
            if likelihood > most:
                best, most = x, likelihood
    for _ in range(MOST_STEPS if best else 0):
        score, information = _score(summaries, base, unit, best, instrument)
        error = 1 / math.sqrt(information)
        x = max(best + score / information, best / 2)
        if abs(x - best) < LEAST_STEP * error:
            break
        likelihood = log_likelihood(summaries, base, unit, x, instrument)
        if likelihood > most:
            best, most = x, likelihood
    return best, error, most - absent


@inlined
def _score(summaries: Floats, base: Floats, unit: Floats, x: float, instrument: Instrument) -> tuple[float, float]:
    """And the information, under Student's t with five degrees of freedom. A window counts as far as it is clean."""
    score = information = 0.0
    for w in range(0, len(unit), LANES):
        own, summary = load(unit, w), summaries_from(summaries, w)
        counts = (own > 0) & (summary[HEIGHT] > 0)
        if np.any(counts):
            predicted = load(base, w) + x * own
            excess, variance = summary[HEIGHT] - predicted, variance_at(summary, predicted, instrument)
            weight = 6 * chances_clean(summaries, w, predicted, instrument) / (5 * variance + excess * excess)
            score += where(counts, weight * excess * own, 0.0)
            information += where(counts, weight * own**2, 0.0)
    return np.sum(score), np.sum(information)
