"""What a fitted model says of a contrast, and of any difference between its conditions."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import borrowed, inner, kernel, lean
from isoduck.udfs.models import mixed_model, sparse
from isoduck.udfs.models.design import FIXED, MEASUREMENT, Equations
from isoduck.udfs.models.mixed_model import TERMS, UNDETERMINED, Fit, Observed, is_seen, predicted
from isoduck.udfs.models.normal import below

OUTSIDE = 0.025  # beyond a bound, as beyond one end of a 95% interval
STRAYS = 4  # residuals that are kept of each entity
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


class Answers(NamedTuple):
    """NaN where there is none."""

    changes: Floats  # by entity and question; the bound, if `sides` is not 0
    errors: Floats
    degrees: Floats
    sides: Floats  # 1 for a lower bound, -1 for an upper one
    chances: Floats  # for a bound: of all its gaps, at no change and at the least change that matters
    f_values: Floats  # by entity: the statistic, and its two degrees of freedom
    strays: Floats  # by entity: standardised residuals
    residuals: Floats  # by entity and assay: from the fixed terms alone


@lean
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


@inner
def _solved(equations: Equations, fit: Fit, weights: Floats) -> Floats:
    vector = weights.copy()
    sparse.solve(fit.factor, equations.pattern, vector)
    return vector


@inner
def _satterthwaite(equations: Equations, data: Observed, fit: Fit, solved: Floats) -> tuple[float, float]:
    """A contrast's degrees of freedom, from the share that each random term has in its variance; and a factor on that.

    The factor is there because the likeliest sum of uncertain variances is more than the sum of the likeliest.
    """
    shares = np.zeros(TERMS)
    for unknown in range(len(solved)):
        term = equations.terms[unknown]
        if term != FIXED:
            shares[term] += solved[unknown] ** 2 / fit.variances[term]
    for assay in range(len(data.levels)):
        if is_seen(data, assay):
            shares[MEASUREMENT] += fit.precisions[assay] * predicted(equations, assay, solved) ** 2
    explained, doubt, shortfall = shares.sum(), 0.0, 0.0
    for term in range(TERMS):
        share = shares[term] / explained
        doubt += share**2 / fit.degrees[term]
        shortfall += 2 * share * (1 - share) / fit.degrees[term]
    return 1 / doubt, 1 + shortfall


class _Gaps(NamedTuple):
    """The assays of an absent condition. At a change x, their levels lie at -margins + x / weight from their limits."""

    margins: Floats
    spreads: Floats  # of each on its own
    chances_missed: Floats
    shared_sd: float


@inner
def _gaps_of(equations: Equations, data: Observed, fit: Fit, contrast: Floats, condition: int) -> _Gaps:
    margins, variances, softness, chances = np.zeros((4, len(data.levels)))
    total, count = np.zeros(len(contrast)), 0
    for assay in range(len(data.levels)):
        if equations.conditions[assay] != condition or not math.isfinite(data.softness[assay]):
            continue
        rest = -contrast / contrast[equations.condition_unknowns[condition]]
        for k in range(equations.unknowns.shape[1]):
            rest[equations.unknowns[assay, k]] += equations.coefficients[assay, k]
        variances[count] = _dot(rest, _solved(equations, fit, rest))
        if variances[count] < UNDETERMINED:
            margins[count] = data.levels[assay] - _dot(rest, fit.effects)
            softness[count], chances[count] = data.softness[assay], data.chance_missed[assay]
            total += rest
            count += 1
    shared = 0.0
    if count > 1:
        pairs = _dot(total, _solved(equations, fit, total)) - variances[:count].sum()
        shared = max(pairs / (count * (count - 1)), 0.0)
    for k in range(count):
        softness[k] = math.sqrt(softness[k] ** 2 + max(variances[k] - shared, 0.0))
    return _Gaps(margins[:count], softness[:count], chances[:count], math.sqrt(shared))


@lean
def _chance_of(gaps: _Gaps, rise: float) -> float:
    """That all would be missed, were the condition this much higher than at no change."""
    total = 0.0
    for node in range(len(_NODES)):
        chance = _NODE_WEIGHTS[node] / math.sqrt(2 * math.pi)
        for k in range(len(gaps.margins)):
            z = (gaps.margins[k] - rise - gaps.shared_sd * _NODES[node]) / gaps.spreads[k]
            chance *= gaps.chances_missed[k] + (1 - gaps.chances_missed[k]) * below(z)
        total += chance
    return total


@lean
def _highest_rise(gaps: _Gaps) -> float:
    """NaN if the gaps are likely enough at any level."""
    if _chance_of(gaps, math.inf) >= OUTSIDE:
        return math.nan
    rise, step = 0.0, 32.0
    while step > 0.001:
        rise += step if _chance_of(gaps, rise) > OUTSIDE else -step
        step /= 2
    return rise


@inner
def _answer(
    equations: Equations, data: Observed, fit: Fit, contrast: Floats, least: float, out: Answers, at: tuple[int, int]
) -> None:
    absent, count = 0, 0
    for condition in range(len(fit.is_present)):
        if contrast[equations.condition_unknowns[condition]] and not fit.is_present[condition]:
            absent, count = condition, count + 1
    if count == 1:
        gaps, weight = _gaps_of(equations, data, fit, contrast, absent), contrast[equations.condition_unknowns[absent]]
        rise = _highest_rise(gaps)
        if math.isfinite(rise):
            out.changes[at], out.sides[at] = rise * weight, -math.copysign(1.0, weight)
            out.chances[at][0], out.chances[at][1] = _chance_of(gaps, 0.0), _chance_of(gaps, -least / abs(weight))
    elif count == 0:
        solved = _solved(equations, fit, contrast)
        variance = _dot(contrast, solved)
        if 0 < variance < UNDETERMINED * _dot(contrast, contrast):
            degrees, factor = _satterthwaite(equations, data, fit, solved)
            out.changes[at], out.sides[at] = _dot(contrast, fit.effects), 0.0
            out.errors[at], out.degrees[at] = math.sqrt(factor * variance), degrees


@inner
def _f_test(equations: Equations, data: Observed, fit: Fit, compared: Ints, out: Floats) -> None:
    """The differences from the first condition, each made independent of those before it.

    That is done on the conditions' own weights, and not on all unknowns, which are many times as many.
    """
    places, count = np.zeros(len(compared), np.int64), 0
    for condition in compared:
        places[count] = equations.condition_unknowns[condition]
        count += fit.is_present[condition]
    differences, covariances = np.zeros((count, count)), np.zeros((count, count))
    variances, contrast = np.zeros(count), np.zeros(len(fit.effects))
    tested, squares, doubt = 0, 0.0, 0.0
    for new in range(1, count):
        own = differences[new]
        own[new], own[0] = 1.0, -1.0
        for k in range(1, new):
            share = _dot(own[: new + 1], covariances[k]) / variances[k]
            for condition in range(k + 1):
                own[condition] -= share * differences[k, condition]
        for condition in range(new + 1):
            contrast[places[condition]] = own[condition]
        solved = _solved(equations, fit, contrast)
        for condition in range(count):
            covariances[new, condition] = solved[places[condition]]
        variances[new] = _dot(contrast, solved)
        if variances[new] < UNDETERMINED:
            degrees, factor = _satterthwaite(equations, data, fit, solved)
            squares += _dot(contrast, fit.effects) ** 2 / (factor * variances[new])
            doubt += 1 / degrees
            tested += 1
    if tested:
        out[0], out[1], out[2] = squares / tested, tested, tested / doubt


@inner
def _keep_residuals(equations: Equations, data: Observed, fit: Fit, strays: Floats, residuals: Floats) -> None:
    fixed, standardised, count = np.zeros(len(fit.effects)), np.zeros(len(data.levels)), 0
    for unknown in range(len(fixed)):
        fixed[unknown] = fit.effects[unknown] if equations.terms[unknown] == FIXED else 0.0
    for assay in range(len(data.levels)):
        if not is_seen(data, assay):
            continue
        residuals[assay] = data.levels[assay] - predicted(equations, assay, fixed)
        free = 1 / fit.precisions[assay] - mixed_model.predicted_variance(equations, assay, fit)
        if free * fit.precisions[assay] ** 2 > 1 / UNDETERMINED:  # the others predict it
            standardised[count] = (data.levels[assay] - predicted(equations, assay, fit.effects)) / math.sqrt(free)
            count += 1
    for k in range(min(STRAYS, count)):
        strays[k] = standardised[k * count // min(STRAYS, count)]


@kernel
def answer_all(
    equations: Equations,
    observed: Observed,
    priors: Floats,
    degrees: Floats,
    contrasts: Floats,
    compared: Ints,
    least_change: float,
    out: Answers,
) -> None:
    """`priors` are by entity and random term, and are replaced by the fitted variances; `degrees` likewise."""
    equations, observed, out = borrowed((equations, observed, out))
    fit = mixed_model.new_fit(equations)
    for entity in range(len(priors)):
        data = mixed_model.one_of(observed, entity)
        mixed_model.fit_entity(equations, data, priors[entity], degrees[entity], fit)
        for term in range(TERMS):
            priors[entity, term], degrees[entity, term] = fit.variances[term], fit.degrees[term]
        for question in range(len(contrasts)):
            _answer(equations, data, fit, contrasts[question], least_change, out, (entity, question))
        _f_test(equations, data, fit, compared, out.f_values[entity])
        _keep_residuals(equations, data, fit, out.strays[entity], out.residuals[entity])
