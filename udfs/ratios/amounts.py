"""The amount of each channel and charge that best explains a peptide's windows, and its posterior interval.

A window's predicted height is the sum over channels of amount x charge response x envelope share. Each unknown in turn
enters as `base + x * unit`, so one search in one dimension serves for all.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.windows import CEILING, HEIGHT, LIMIT, explanations, variance_at
from isoduck.udfs.statistics.posteriors import quantile

IDENTIFIED = 6.0  # prior log odds that an ion with a match is there
UNIDENTIFIED = -3.0  # and a charge without one
UNSEEN_RANGE = 30.0  # the prior is flat in the logarithm, down to this far below the detection limit
LEAST_OWN_SHARE = 0.5  # of another channel's share of a window
SAME_START = 0.1  # a start this near the best one leads to the same optimum
SETTLED = 0.02  # relative change of every amount at which the turns end
COARSEST_STEP = 0.25  # natural-log units
NEGLIGIBLE = 1e-6  # of the highest density: below it the steps are longer


@lean
def log_likelihood(summaries: Floats, base: Floats, unit: Floats, x: float, instrument: Instrument) -> float:
    total, product = 0.0, 1.0
    for w in range(len(unit)):
        if unit[w] > 0:
            clean, foreign = explanations(summaries[w], base[w] + x * unit[w], instrument)
            product *= clean + foreign + 1e-40
            if not 1e-200 < product < 1e200:
                total, product = total + math.log(product), 1.0
    return total + math.log(product)


@lean
def best_amount(
    summaries: Floats, base: Floats, unit: Floats, presence: float, instrument: Instrument
) -> tuple[float, float, float]:
    """The most likely x, its standard error, and its log odds against x = 0, of which `presence` is the prior."""
    absent = log_likelihood(summaries, base, unit, 0.0, instrument) - presence
    best, most, error = 0.0, absent, math.inf
    for w in range(len(unit)):
        if unit[w] > 0 and summaries[w, HEIGHT] > base[w]:
            x = (summaries[w, HEIGHT] - base[w]) / unit[w]
            if abs(x - best) < SAME_START * best:
                continue
            likelihood = log_likelihood(summaries, base, unit, x, instrument)
            if likelihood > most:
                best, most = x, likelihood
    for _ in range(2 if best else 0):
        pull = information = 0.0
        for w in range(len(unit)):
            if unit[w] > 0 and summaries[w, HEIGHT] > 0:
                predicted = base[w] + best * unit[w]
                clean, foreign = explanations(summaries[w], predicted, instrument)
                excess, variance = summaries[w, HEIGHT] - predicted, variance_at(summaries[w], predicted, instrument)
                weight = clean / (clean + foreign) * 6 / (5 * variance + excess * excess)
                pull, information = pull + weight * excess * unit[w], information + weight * unit[w] ** 2
        error = 1 / math.sqrt(information)
        x = max(best + pull / information, best / 2)
        if abs(x - best) < 0.03 * error:
            break
        likelihood = log_likelihood(summaries, base, unit, x, instrument)
        if likelihood > most:
            best, most = x, likelihood
    return best, error, most - absent


@inner
def posterior(
    summaries: Floats, base: Floats, unit: Floats, presence: float, instrument: Instrument, result: Floats
) -> None:
    """Writes x and the ends of its 95% interval; if x may be 0, its one-sided 95% limit, 0, and that limit."""
    faintest = math.inf
    for w in range(len(unit)):
        if unit[w] > 0:
            faintest = min(faintest, max(summaries[w, LIMIT], instrument.envelope_sd * base[w]) / unit[w])
    if faintest == math.inf:
        result[:] = math.nan
        return
    top = math.inf
    for w in range(len(unit)):
        if unit[w] > 0:
            top = min(top, 30 * max(summaries[w, HEIGHT], summaries[w, CEILING]) / unit[w])
    best, error, gain = best_amount(summaries, base, unit, presence, instrument)
    peak = log_likelihood(summaries, base, unit, best, instrument)
    centre, finest = math.log(best if best else faintest), min(max(error / best / 2.5, 1e-3), 0.1) if best else 0.1
    bottom = math.log(faintest / UNSEEN_RANGE)
    nodes, mass = np.zeros(400), np.zeros(400)
    nodes[0] = max(bottom, centre - 4) if gain > 25 else min(bottom, centre - 1)
    count, before = 1, math.exp(log_likelihood(summaries, base, unit, math.exp(nodes[0]), instrument) - peak)
    while count < len(nodes) and nodes[count - 1] < math.log(max(top, 3 * best, 3 * faintest)):
        distance = abs(nodes[count - 1] - centre)
        step = max(distance / 4, finest) if before > NEGLIGIBLE else max(distance / 2.5, finest)
        step = min(step, COARSEST_STEP if before > NEGLIGIBLE else 3 * COARSEST_STEP)
        nodes[count] = nodes[count - 1] + step
        density = math.exp(log_likelihood(summaries, base, unit, math.exp(nodes[count]), instrument) - peak)
        prior = math.exp(-presence) if nodes[count] < math.log(faintest / 2) else 1.0
        mass[count] = mass[count - 1] + prior * step * (before + density) / 2
        count, before = count + 1, density
        if nodes[count - 1] > centre + 0.5 and density < 1e-9:
            break
    low = math.exp(quantile(nodes, mass[:count], 0.025))
    if low < faintest / math.sqrt(UNSEEN_RANGE):
        result[0] = result[2] = math.exp(quantile(nodes, mass[:count], 0.95))
        result[1] = 0.0
    else:
        result[0], result[1], result[2] = (
            math.exp(quantile(nodes, mass[:count], 0.5)),
            low,
            math.exp(quantile(nodes, mass[:count], 0.975)),
        )


@inner
def channel_terms(charges: Ints, shares: Floats, response: Floats, amounts: Floats, channel: int, only: int) -> Floats:
    """Rows `base` and `unit` for one channel's amount, from one charge or, if `only` is 0, from all."""
    terms = np.zeros((2, len(charges)))
    for w in range(len(charges)):
        if only == 0 or charges[w] == only:
            for c in range(len(amounts)):
                share = response[charges[w]] * shares[w, c]
                if c == channel:
                    terms[1, w] = share
                else:
                    terms[0, w] += share * amounts[c]
    return terms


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

    `presence` has the prior log odds by charge and channel; row 0 and the last column stand for "any".
    The first round looks at `first_charge` alone, or at all charges if that is 0.
    """
    nothing, unit = np.zeros(len(charges)), np.zeros(len(charges))
    for turn in range(3):
        for z in range(1, len(response)):
            for w in range(len(charges)):
                unit[w] = 0.0
                for c in range(len(amounts) if charges[w] == z else 0):
                    unit[w] += amounts[c] * shares[w, c]
                for c in range(0 if turn else len(amounts)):
                    # Else a channel that is not fitted yet would be taken for the first one's unlabelled part.
                    unit[w] = unit[w] if unit[w] >= LEAST_OWN_SHARE * shares[w, c] else 0.0
            response[z] = 0.0
            if turn or first_charge in (0, z):
                response[z] = best_amount(summaries, nothing, unit, presence[z, -1], instrument)[0]
        is_settled = turn > 0
        for c in range(len(amounts)):
            terms, before = channel_terms(charges, shares, response, amounts, c, 0), amounts[c]
            amounts[c] = best_amount(summaries, terms[0], terms[1], presence[0, c], instrument)[0]
            is_settled = is_settled and abs(amounts[c] - before) <= SETTLED * before
        if is_settled:
            break
    for w in range(len(charges)):
        unit[w] = 1e-300
        for c in range(len(amounts)):
            unit[w] += response[charges[w]] * amounts[c] * shares[w, c]
    return log_likelihood(summaries, nothing, unit, 1.0, instrument)
