"""Contrasts and the F-test of a fitted model. A question is one contrast, such as a pair of conditions."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import borrowed, inner, kernel, lean
from isoduck.udfs.models import mixed_model, sparse
from isoduck.udfs.models.design import FIXED, MEASUREMENT, Equations
from isoduck.udfs.models.ions.error_model import MOST_GAP_SHIFT
from isoduck.udfs.models.mixed_model import TERMS, UNDETERMINED, Fit, Observed, is_seen, predicted
from isoduck.udfs.models.normal import below

OUTSIDE = 0.025  # beyond a bound, as beyond one end of a 95% interval
SHARED_DEGREES = 20.0  # a shared error is itself known only roughly
STRAYS = 4  # residuals that are kept of each entity
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


class _Fits(NamedTuple):
    """One entity's fit, and two variants that its intervals need."""

    full: Fit
    seen: Fit  # without its gaps, at the same variances
    shared: Floats  # by unknown: the effects of the levels' shared errors


class Answers(NamedTuple):
    """The results of all entities; NaN where there is none."""

    changes: Floats  # by entity and question; the bound, if a condition lacks the entity
    errors: Floats  # NaN in that case
    degrees: Floats
    sides: Floats  # 1 if only the lower end of the interval holds, -1 if only the upper one, else 0
    chances: Floats  # if a condition lacks it: of all its gaps, at no change and at the least change that matters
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
def _variance_of(
    equations: Equations, data: Observed, fits: _Fits, contrast: Floats, solved: Floats
) -> tuple[float, float]:
    """A contrast's whole variance, and Satterthwaite's degrees of freedom from the share that each term has in it.

    The fitted part is raised a little: the likeliest sum of uncertain variances is more than the sum of the likeliest.
    The levels' shared errors add theirs in full, since they are alike in all replicates.
    """
    fit, shares, shared = fits.full, np.zeros(TERMS), _dot(contrast, fits.shared) ** 2
    for unknown in range(len(solved)):
        term = equations.terms[unknown]
        if term != FIXED:
            shares[term] += solved[unknown] ** 2 / fit.variances[term]
    for assay in range(len(data.levels)):
        if is_seen(data, assay):
            shares[MEASUREMENT] += fit.precisions[assay] * predicted(equations, assay, solved) ** 2
    explained, uncertainty, shortfall = shares.sum(), 0.0, 0.0
    for term in range(TERMS):
        share = shares[term] / explained
        uncertainty += share**2 / fit.degrees[term]
        shortfall += 2 * share * (1 - share) / fit.degrees[term]
    total = (1 + shortfall) * _dot(contrast, solved) + shared
    return total, 1 / (uncertainty * (1 - shared / total) ** 2 + (shared / total) ** 2 / SHARED_DEGREES)


class _Gaps(NamedTuple):
    """The assays of an absent condition. At a change x, their levels lie at -margins + x / weight from their limits."""

    margins: Floats
    spreads: Floats  # of each on its own
    chances_missed: Floats
    shared_sd: float


@inner
def _gaps_of(equations: Equations, data: Observed, fits: _Fits, contrast: Floats, condition: int) -> _Gaps:
    margins, variances, limit_sds, chances = np.zeros((4, len(data.levels)))
    fit, total, shared_errors, count = fits.full, np.zeros(len(contrast)), 0.0, 0
    for assay in range(len(data.levels)):
        if equations.conditions[assay] != condition or not math.isfinite(data.limit_sds[assay]):
            continue
        rest = -contrast / contrast[equations.condition_unknowns[condition]]
        for k in range(equations.unknowns.shape[1]):
            rest[equations.unknowns[assay, k]] += equations.coefficients[assay, k]
        variances[count] = _dot(rest, _solved(equations, fit, rest))
        if variances[count] < UNDETERMINED:
            margins[count] = data.levels[assay] - _dot(rest, fit.effects)
            limit_sds[count], chances[count] = data.limit_sds[assay], data.chance_missed[assay]
            total += rest
            shared_errors += data.shared_errors[assay] - _dot(rest, fits.shared)
            count += 1
    shared = 0.0
    if count > 1:
        pairs = _dot(total, _solved(equations, fit, total)) - variances[:count].sum()
        shared = max(pairs / (count * (count - 1)), 0.0)
    for k in range(count):
        limit_sds[k] = math.sqrt(limit_sds[k] ** 2 + max(variances[k] - shared, 0.0))
    shared += (shared_errors / max(count, 1)) ** 2
    return _Gaps(margins[:count], limit_sds[:count], chances[:count], math.sqrt(shared))


@lean
def _chance_of(gaps: _Gaps, rise: float) -> float:
    """The chance of all these gaps, were the condition this much higher than at no change."""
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
    """The bound: the rise at which the gaps become too unlikely. NaN if they are likely enough at any level."""
    if _chance_of(gaps, math.inf) >= OUTSIDE:
        return math.nan
    rise, step = 0.0, 32.0
    while step > 0.001:
        rise += step if _chance_of(gaps, rise) > OUTSIDE else -step
        step /= 2
    return rise


@inner
def _side_of(equations: Equations, fits: _Fits, contrast: Floats, change: float) -> float:
    """The side that a change is open to, if its gaps carry it further from 0 than its values can; else 0."""
    variance = _dot(contrast, _solved(equations, fits.seen, contrast))
    carried = math.copysign(1.0, change) * (change - _dot(contrast, fits.seen.effects))
    is_beyond = variance > UNDETERMINED * _dot(contrast, contrast) or carried > min(math.sqrt(variance), MOST_GAP_SHIFT)
    return math.copysign(1.0, change) if is_beyond else 0.0


@inner
def _answer(
    equations: Equations, data: Observed, fits: _Fits, contrast: Floats, least: float, out: Answers, at: tuple[int, int]
) -> None:
    """Write one contrast's estimate; or its bound, if one of its conditions lacks the entity."""
    fit, absent, count = fits.full, 0, 0
    for condition in range(len(fit.is_present)):
        if contrast[equations.condition_unknowns[condition]] and not fit.is_present[condition]:
            absent, count = condition, count + 1
    if count == 1:
        weight = contrast[equations.condition_unknowns[absent]]
        gaps = _gaps_of(equations, data, fits, contrast, absent)
        rise = _highest_rise(gaps)
        if math.isfinite(rise):
            out.changes[at], out.sides[at] = rise * weight, -math.copysign(1.0, weight)
            out.chances[at][0] = _chance_of(gaps, 0.0)
            out.chances[at][1] = _chance_of(gaps, -least / abs(weight))
    elif count == 0:
        solved = _solved(equations, fit, contrast)
        variance = _dot(contrast, solved)
        if 0 < variance < UNDETERMINED * _dot(contrast, contrast):
            total, out.degrees[at] = _variance_of(equations, data, fits, contrast, solved)
            out.changes[at], out.errors[at] = _dot(contrast, fit.effects), math.sqrt(total)
            out.sides[at] = _side_of(equations, fits, contrast, out.changes[at])


@inner
def _f_test(equations: Equations, data: Observed, fits: _Fits, compared: Ints, out: Floats) -> None:
    """Test the differences from the first condition, each made independent of those before it.

    That is done on the conditions' own weights, and not on all unknowns, which are many times as many.
    """
    fit = fits.full
    places, count = np.zeros(len(compared), np.int64), 0
    for condition in compared:
        places[count] = equations.condition_unknowns[condition]
        count += fit.is_present[condition]
    differences, covariances = np.zeros((count, count)), np.zeros((count, count))
    variances, contrast = np.zeros(count), np.zeros(len(fit.effects))
    tested, squares, uncertainty = 0, 0.0, 0.0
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
            total, degrees = _variance_of(equations, data, fits, contrast, solved)
            squares += _dot(contrast, fit.effects) ** 2 / total
            uncertainty += 1 / degrees
            tested += 1
    if tested:
        out[0], out[1], out[2] = squares / tested, tested, tested / uncertainty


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


@lean
def _fill_other_views(equations: Equations, data: Observed, fits: _Fits) -> None:
    fits.seen.precisions[:], fits.seen.targets[:], fits.shared[:] = 0.0, 0.0, 0.0
    for term in range(TERMS):
        fits.seen.variances[term] = fits.full.variances[term]
    mixed_model.solve_equations(equations, data, fits.seen)
    for assay in range(len(data.levels)):
        weighted = fits.full.precisions[assay] * data.shared_errors[assay]
        for k in range(equations.unknowns.shape[1]):
            fits.shared[equations.unknowns[assay, k]] += equations.coefficients[assay, k] * weighted
    sparse.solve(fits.full.factor, equations.pattern, fits.shared)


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
    """Fit each entity and answer each question. `priors` and `degrees` are overwritten with the fitted ones."""
    equations, observed, out = borrowed((equations, observed, out))
    fit = mixed_model.new_fit(equations)
    fits = _Fits(fit, mixed_model.new_fit(equations), np.zeros(len(fit.effects)))
    for entity in range(len(priors)):
        data = mixed_model.one_of(observed, entity)
        mixed_model.fit_entity(equations, data, priors[entity], degrees[entity], fit)
        _fill_other_views(equations, data, fits)
        for term in range(TERMS):
            priors[entity, term], degrees[entity, term] = fit.variances[term], fit.degrees[term]
        for question in range(len(contrasts)):
            _answer(equations, data, fits, contrasts[question], least_change, out, (entity, question))
        _f_test(equations, data, fits, compared, out.f_values[entity])
        _keep_residuals(equations, data, fit, out.strays[entity], out.residuals[entity])
