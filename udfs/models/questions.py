"""Contrasts and the F-test of a fitted model. A question is one contrast, such as a pair of conditions."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import borrowed, inner, kernel, lean
from isoduck.udfs.lanes import LANES, Lanes, row, set_row, where
from isoduck.udfs.models import mixed_model, sparse
from isoduck.udfs.models.design import FIXED, MEASUREMENT, Equations
from isoduck.udfs.models.gaps import CHANCE_MISSED, MARGIN, OWN_VARIANCE, SPREAD, Gaps, chance_of, highest_rise
from isoduck.udfs.models.ions.error_model import MOST_GAP_SHIFT
from isoduck.udfs.models.mixed_model import TERMS, UNDETERMINED, Fit, Observed, is_seen, new_rows, predicted

SHARED_DEGREES = 20.0  # a shared error is itself known only roughly
STRAYS = 4  # residuals that are kept of each entity
# The rows of `_Fits.found`: of the contrast that was solved last.
ESTIMATE, VARIANCE, SHARED, TOTAL, DEGREES, SEEN_ESTIMATE, SEEN_VARIANCE = range(7)
NONE_ABSENT, SEVERAL_ABSENT = -1, -2


class _Fits(NamedTuple):
    """The fit of each lane's entity, two variants that its intervals need, and room to work in."""

    full: Fit
    seen: Fit  # without its gaps, at the same variances
    shared: Floats  # by unknown: the effects of the levels' shared errors
    contrast: Floats  # by unknown
    solved: Floats  # the equations' solution for that
    found: Floats


class _Place(NamedTuple):
    """Where answers go."""

    first: int  # the entity of the first lane
    lanes: int  # in use
    question: int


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
def _dot(one: Floats, other: Floats) -> Lanes:
    total = row(one, 0) * row(other, 0)
    for k in range(1, len(one)):
        total += row(one, k) * row(other, k)
    return total


@lean
def _variance_in(equations: Equations, fit: Fit, fits: _Fits) -> Lanes:
    """Of `fits.contrast`. It leaves the solution in `fits.solved`."""
    for unknown in range(len(fits.contrast)):
        set_row(fits.solved, unknown, row(fits.contrast, unknown))
    sparse.solve(fit.factor, equations.pattern, fits.solved)
    return _dot(fits.contrast, fits.solved)


@lean
def _estimate(equations: Equations, data: Observed, fits: _Fits) -> None:
    """Find a contrast's value, its whole variance, and Satterthwaite's degrees of freedom from each term's share.

    The fitted part is raised a little: the likeliest sum of uncertain variances is more than the sum of the likeliest.
    The levels' shared errors add theirs in full, since they are alike in all replicates.
    """
    fit, shares = fits.full, fits.full.sums
    variance, shared = _variance_in(equations, fit, fits), _dot(fits.contrast, fits.shared)
    sparse.clear(shares)
    for unknown in range(len(fits.solved)):
        term, own = equations.terms[unknown], row(fits.solved, unknown)
        set_row(shares, term, row(shares, term) + own * own * row(fit.inverse_variances, term))
    for assay in range(len(data.levels)):
        own = predicted(equations, assay, fits.solved)
        part = where(is_seen(data, assay), row(fit.precisions, assay) * own * own, 0.0)
        set_row(shares, MEASUREMENT, row(shares, MEASUREMENT) + part)
    explained = uncertainty = shortfall = variance * 0.0
    for term in range(TERMS):
        explained = explained + row(shares, term)
    for term in range(TERMS):
        share = row(shares, term) / explained
        uncertainty = uncertainty + share * share / row(fit.degrees, term)
        shortfall = shortfall + 2 * share * (1 - share) / row(fit.degrees, term)
    total = (1 + shortfall) * variance + shared * shared
    share = shared * shared / total
    set_row(fits.found, ESTIMATE, _dot(fits.contrast, fit.effects))
    set_row(fits.found, VARIANCE, variance)
    set_row(fits.found, SHARED, shared)
    set_row(fits.found, TOTAL, total)
    set_row(fits.found, DEGREES, 1 / (uncertainty * (1 - share) * (1 - share) + share * share / SHARED_DEGREES))


@inner
def _gaps_of(equations: Equations, data: Observed, fits: _Fits, contrast: Floats, condition: int, lane: int) -> Gaps:
    own, total = new_rows(len(data.levels)), new_rows(len(contrast))
    weight, found = contrast[equations.condition_unknowns[condition]], fits.found
    variances, shared_errors, count = 0.0, 0.0, 0
    for assay in range(len(data.levels)):
        if equations.conditions[assay] != condition or not math.isfinite(data.limit_sds[assay, lane]):
            continue
        for unknown in range(len(contrast)):
            set_row(fits.contrast, unknown, -contrast[unknown] / weight)
        for k in range(equations.unknowns.shape[1]):
            fits.contrast[equations.unknowns[assay, k], lane] += equations.coefficients[assay, k]
        _estimate(equations, data, fits)
        if found[VARIANCE, lane] < UNDETERMINED:
            own[count, MARGIN] = data.levels[assay, lane] - found[ESTIMATE, lane]
            own[count, SPREAD], own[count, OWN_VARIANCE] = data.limit_sds[assay, lane], found[VARIANCE, lane]
            own[count, CHANCE_MISSED] = data.chance_missed[assay, lane]
            for unknown in range(len(contrast)):
                set_row(total, unknown, row(total, unknown) + row(fits.contrast, unknown))
            variances += found[VARIANCE, lane]
            shared_errors += data.shared_errors[assay, lane] - found[SHARED, lane]
            count += 1
    shared = 0.0
    if count > 1:
        for unknown in range(len(contrast)):
            set_row(fits.contrast, unknown, row(total, unknown))
        _estimate(equations, data, fits)
        shared = max((found[VARIANCE, lane] - variances) / (count * (count - 1)), 0.0)
    for k in range(count):
        own[k, SPREAD] = math.sqrt(own[k, SPREAD] * own[k, SPREAD] + max(own[k, OWN_VARIANCE] - shared, 0.0))
    shared_errors /= max(count, 1)
    return Gaps(own, count, math.sqrt(shared + shared_errors * shared_errors))


@lean
def _absent_condition(equations: Equations, fit: Fit, contrast: Floats, lane: int) -> int:
    """The contrast's one condition that lacks the entity; or NONE_ABSENT, or SEVERAL_ABSENT."""
    absent = NONE_ABSENT
    for condition in range(len(fit.is_present)):
        if contrast[equations.condition_unknowns[condition]] and not fit.is_present[condition, lane]:
            absent = condition if absent == NONE_ABSENT else SEVERAL_ABSENT
    return absent


@inner
def _answer(
    equations: Equations, data: Observed, fits: _Fits, contrast: Floats, least: float, out: Answers, at: _Place
) -> None:
    """Write one contrast's estimate; or its bound, where one of its conditions lacks the entity."""
    found, size = fits.found, 0.0
    for unknown in range(len(contrast)):
        set_row(fits.contrast, unknown, contrast[unknown])
        size += contrast[unknown] * contrast[unknown]
    set_row(found, SEEN_VARIANCE, _variance_in(equations, fits.seen, fits))
    set_row(found, SEEN_ESTIMATE, _dot(fits.contrast, fits.seen.effects))
    _estimate(equations, data, fits)
    for lane in range(at.lanes):
        is_determined = 0 < found[VARIANCE, lane] < UNDETERMINED * size
        if is_determined and _absent_condition(equations, fits.full, contrast, lane) == NONE_ABSENT:
            entity, change, variance = at.first + lane, found[ESTIMATE, lane], found[SEEN_VARIANCE, lane]
            out.changes[entity, at.question], out.errors[entity, at.question] = change, math.sqrt(found[TOTAL, lane])
            out.degrees[entity, at.question] = found[DEGREES, lane]
            # A change is open to one side if its gaps carry it further from 0 than its values can.
            side = math.copysign(1.0, change)
            is_beyond = side * (change - found[SEEN_ESTIMATE, lane]) > min(math.sqrt(variance), MOST_GAP_SHIFT)
            out.sides[entity, at.question] = side if is_beyond or variance > UNDETERMINED * size else 0.0
    for lane in range(at.lanes):
        absent = _absent_condition(equations, fits.full, contrast, lane)
        if absent >= 0:
            entity, weight = at.first + lane, contrast[equations.condition_unknowns[absent]]
            gaps = _gaps_of(equations, data, fits, contrast, absent, lane)
            rise = highest_rise(gaps)
            if math.isfinite(rise):
                out.changes[entity, at.question] = rise * weight
                out.sides[entity, at.question] = -math.copysign(1.0, weight)
                out.chances[entity, at.question, 0] = chance_of(gaps, 0.0)
                out.chances[entity, at.question, 1] = chance_of(gaps, -least / abs(weight))


@inner
def _f_test(equations: Equations, data: Observed, fits: _Fits, compared: Ints, out: Floats, at: _Place) -> None:
    """Test the differences from the first condition that has the entity, each made independent of those before it.

    That is done on the conditions' own weights, and not on all unknowns, which are many times as many.
    """
    count, found = len(compared), fits.found
    differences, covariances, variances = new_rows(count * count), new_rows(count * count), new_rows(count)
    sums = new_rows(3)
    for new in range(count):
        is_present = row(fits.full.is_present, compared[new]) > 0
        is_compared = is_present & False
        for earlier in range(new):
            is_first = is_present & (row(fits.full.is_present, compared[earlier]) > where(is_compared, 1.0, 0.0))
            set_row(differences, new * count + earlier, where(is_first, -1.0, 0.0))
            is_compared = is_compared | is_first
        set_row(differences, new * count + new, where(is_compared, 1.0, 0.0))
        for k in range(1, new):
            share = row(variances, k) * 0.0
            for condition in range(new + 1):
                share += row(differences, new * count + condition) * row(covariances, k * count + condition)
            share = where(row(variances, k) > 0, share / row(variances, k), 0.0)
            for condition in range(k + 1):
                own = row(differences, new * count + condition) - share * row(differences, k * count + condition)
                set_row(differences, new * count + condition, own)
        if not np.any(is_compared):
            continue
        sparse.clear(fits.contrast)
        for condition in range(new + 1):
            unknown = equations.condition_unknowns[compared[condition]]
            set_row(fits.contrast, unknown, row(differences, new * count + condition))
        _estimate(equations, data, fits)
        for condition in range(count):
            unknown = equations.condition_unknowns[compared[condition]]
            set_row(covariances, new * count + condition, row(fits.solved, unknown))
        set_row(variances, new, row(found, VARIANCE))
        is_tested, estimate = is_compared & (row(found, VARIANCE) < UNDETERMINED), row(found, ESTIMATE)
        set_row(sums, 0, row(sums, 0) + where(is_tested, estimate * estimate / row(found, TOTAL), 0.0))
        set_row(sums, 1, row(sums, 1) + where(is_tested, 1.0, 0.0))
        set_row(sums, 2, row(sums, 2) + where(is_tested, 1 / row(found, DEGREES), 0.0))
    for lane in range(at.lanes):
        entity, tested = at.first + lane, sums[1, lane]
        if tested:
            out[entity, 0], out[entity, 1], out[entity, 2] = sums[0, lane] / tested, tested, tested / sums[2, lane]


@lean
def _keep_residuals(equations: Equations, data: Observed, fits: _Fits, out: Answers, at: _Place) -> None:
    fit, fixed, residuals, standardised = fits.full, fits.solved, fits.seen.targets, fits.seen.precisions
    for unknown in range(len(fixed)):
        set_row(fixed, unknown, row(fit.effects, unknown) * (1.0 if equations.terms[unknown] == FIXED else 0.0))
    for assay in range(len(data.levels)):
        level, precision = where(is_seen(data, assay), row(data.levels, assay), math.nan), row(fit.precisions, assay)
        set_row(residuals, assay, level - predicted(equations, assay, fixed))
        free = 1 / precision - mixed_model.predicted_variance(equations, assay, fit)
        is_predicted = free * precision * precision > 1 / UNDETERMINED  # by the others
        own = (level - predicted(equations, assay, fit.effects)) / np.sqrt(free)
        set_row(standardised, assay, where(is_predicted, own, math.nan))
    for lane in range(at.lanes):
        count = 0
        for assay in range(len(data.levels)):
            out.residuals[at.first + lane, assay] = residuals[assay, lane]
            standardised[count, lane] = standardised[assay, lane]
            count += math.isfinite(standardised[assay, lane])
        for k in range(min(STRAYS, count)):
            out.strays[at.first + lane, k] = standardised[k * count // min(STRAYS, count), lane]


@lean
def _fill_other_views(equations: Equations, data: Observed, fits: _Fits) -> None:
    sparse.clear(fits.shared)
    for term in range(TERMS):
        set_row(fits.seen.variances, term, row(fits.full.variances, term))
    for assay in range(len(data.levels)):
        set_row(fits.seen.weights, assay, row(fits.full.weights, assay))
        set_row(fits.seen.precisions, assay, 0.0)
        set_row(fits.seen.targets, assay, 0.0)
        weighted = row(fits.full.precisions, assay) * row(data.shared_errors, assay)
        for k in range(equations.unknowns.shape[1]):
            unknown = equations.unknowns[assay, k]
            set_row(fits.shared, unknown, row(fits.shared, unknown) + equations.coefficients[assay, k] * weighted)
    mixed_model.solve_equations(equations, data, fits.seen)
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
    fit, data, size = mixed_model.new_fit(equations), mixed_model.new_data(equations), len(equations.terms)
    room = new_rows(SEEN_VARIANCE + 1)
    fits = _Fits(fit, mixed_model.new_fit(equations), new_rows(size), new_rows(size), new_rows(size), room)
    for first in range(0, len(priors), LANES):
        lanes = min(LANES, len(priors) - first)
        for lane in range(lanes):
            mixed_model.one_of(observed, first + lane, data, lane, fit)
        mixed_model.fit_entity(equations, data, priors[first : first + lanes], degrees[first : first + lanes], fit)
        _fill_other_views(equations, data, fits)
        for lane in range(lanes):
            for term in range(TERMS):
                priors[first + lane, term] = fit.variances[term, lane]
                degrees[first + lane, term] = fit.degrees[term, lane]
        for question in range(len(contrasts)):
            _answer(equations, data, fits, contrasts[question], least_change, out, _Place(first, lanes, question))
        at = _Place(first, lanes, 0)
        _f_test(equations, data, fits, compared, out.f_values, at)
        _keep_residuals(equations, data, fits, out, at)
