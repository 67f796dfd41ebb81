"""Fitting the mixed models of entities, one in each lane.

1. Solve the mixed-model equations at the present variances.
2. Move each variance to the mode of its posterior. With one term and exact levels, that is limma's moderated variance
   (Smyth, Stat. Appl. Genet. Mol. Biol. 2004). As in its robust form, an outlying variance leans less on its prior.
3. Let each assay where the entity was not seen count by the chance of that, through expectation propagation.
4. Repeat until nothing moves.

A condition where the entity was never seen has no estimate, and stays out of the fit.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inlined, inner, lean
from isoduck.udfs.lanes import LANES, Lanes, Mask, row, set_row, where
from isoduck.udfs.models import sparse
from isoduck.udfs.models.design import FIXED, MEASUREMENT, RANDOM_TERMS, SAMPLE, Equations
from isoduck.udfs.models.normal import below, density

TERMS = len(RANDOM_TERMS)
FIXED_VARIANCE = 1e5  # so wide a prior does no more than make redundant terms solvable
UNDETERMINED = 200.0  # a variance beyond this comes from that prior, and not from the data
MOST_TURNS, SETTLED = 40, 0.005
OUTLIERS, OUTLIER_DEGREES, OUTLIER_FACTOR = 0.02, 2.0, 4.0  # the share of entities with a wider prior, and that prior
SQUARES, FREEDOMS = 0, TERMS + 1  # where these start in `Fit.sums`
BEFORE, NOW, MEAN, VARIANCE = range(4)  # rows of `Fit.work`: how far a turn has moved anything, and a gap's prediction


class Observed(NamedTuple):
    """The levels by entity and assay, or for a fit by assay and lane. See `ions.level_posteriors.Levels`."""

    levels: Floats
    errors: Floats
    limit_sds: Floats
    chance_missed: Floats
    shared_errors: Floats


class Fit(NamedTuple):
    """The solved equations, with a column for each lane. The arrays are used again for the next entities."""

    factor: Floats
    inverse: Floats
    effects: Floats  # by unknown
    weights: Floats  # by assay: the inverse of a level's own variance; 0 if it was not seen
    precisions: Floats  # by assay
    targets: Floats  # by assay: precision times value
    variances: Floats  # by term, FIXED too; that of the measurement is a factor on the levels' own
    inverse_variances: Floats
    degrees: Floats  # by random term: of the prior and the data together
    is_present: Floats  # by condition: 1 or 0
    sums: Floats  # by term: the squares of its effects, and then their degrees of freedom
    work: Floats  # room for numbers that are taken lane by lane


@inner
def new_rows(count: int) -> Floats:
    return np.zeros((count, LANES))


@inner
def new_fit(equations: Equations) -> Fit:
    size, assays, terms = len(equations.terms), len(equations.unknowns), TERMS + 1
    entries = size + len(equations.pattern.later)
    fit = Fit(
        new_rows(entries), new_rows(entries), new_rows(size), new_rows(assays), new_rows(assays), new_rows(assays),
        new_rows(terms), new_rows(terms), new_rows(terms), new_rows(len(equations.condition_unknowns)),
        new_rows(2 * terms), new_rows(terms),
    )  # fmt: skip
    set_row(fit.variances, FIXED, FIXED_VARIANCE)
    return fit


@inner
def new_data(equations: Equations) -> Observed:
    assays = len(equations.unknowns)
    return Observed(new_rows(assays), new_rows(assays), new_rows(assays), new_rows(assays), new_rows(assays))


@lean
def one_of(all_entities: Observed, entity: int, data: Observed, lane: int, fit: Fit) -> None:
    """Put one entity's levels into a lane."""
    for assay in range(len(data.levels)):
        level, error = all_entities.levels[entity, assay], all_entities.errors[entity, assay]
        data.levels[assay, lane], data.errors[assay, lane] = level if math.isfinite(level) else 0.0, error
        data.limit_sds[assay, lane] = all_entities.limit_sds[entity, assay]
        data.chance_missed[assay, lane] = all_entities.chance_missed[entity, assay]
        data.shared_errors[assay, lane] = all_entities.shared_errors[entity, assay]
        fit.weights[assay, lane] = 1 / (error * error) if math.isfinite(error) else 0.0
        fit.precisions[assay, lane] = fit.targets[assay, lane] = 0.0


@inlined
def is_seen(data: Observed, assay: int) -> Mask:
    return row(data.errors, assay) < math.inf


@inlined
def prior_variance(equations: Equations, fit: Fit, unknown: int) -> Lanes:
    return row(fit.variances, equations.terms[unknown])


@inlined
def predicted(equations: Equations, assay: int, effects: Floats) -> Lanes:
    total = equations.coefficients[assay, 0] * row(effects, equations.unknowns[assay, 0])
    for k in range(1, equations.unknowns.shape[1]):
        total += equations.coefficients[assay, k] * row(effects, equations.unknowns[assay, k])
    return total


@inlined
def predicted_variance(equations: Equations, assay: int, fit: Fit) -> Lanes:
    total = row(fit.inverse, 0) * 0.0
    for k in range(equations.entries.shape[1]):
        entry, product = equations.entries[assay, k], equations.products[assay, k]
        total += (product if entry >= len(equations.pattern.later) else 2 * product) * row(fit.inverse, entry)
    return total


@lean
def solve_equations(equations: Equations, data: Observed, fit: Fit) -> None:
    sparse.clear(fit.factor)
    for term in range(TERMS + 1):
        set_row(fit.inverse_variances, term, 1 / row(fit.variances, term))
    for unknown in range(len(fit.effects)):
        diagonal = len(equations.pattern.later) + unknown
        set_row(fit.factor, diagonal, row(fit.inverse_variances, equations.terms[unknown]))
        set_row(fit.effects, unknown, 0.0)
    for assay in range(len(equations.unknowns)):
        seen, own = is_seen(data, assay), row(fit.weights, assay) * row(fit.inverse_variances, MEASUREMENT)
        precision = where(seen, own, row(fit.precisions, assay))
        target = where(seen, own * row(data.levels, assay), row(fit.targets, assay))
        set_row(fit.precisions, assay, precision)
        set_row(fit.targets, assay, target)
        for k in range(equations.unknowns.shape[1]):
            unknown = equations.unknowns[assay, k]
            set_row(fit.effects, unknown, row(fit.effects, unknown) + equations.coefficients[assay, k] * target)
        for k in range(equations.entries.shape[1]):
            entry = equations.entries[assay, k]
            set_row(fit.factor, entry, row(fit.factor, entry) + equations.products[assay, k] * precision)
    sparse.factorise(fit.factor, equations.pattern)
    sparse.solve(fit.factor, equations.pattern, fit.effects)


@lean
def log_likelihood(equations: Equations, data: Observed, fit: Fit) -> Lanes:
    """The restricted log likelihood of the variances, from the levels that were seen, less a constant."""
    solve_equations(equations, data, fit)
    total, seen = row(fit.effects, 0) * 0.0, row(fit.effects, 0) * 0.0
    product = total + 1.0  # a logarithm for each unknown would take most of the time
    for unknown in range(len(fit.effects)):
        precision = row(fit.inverse_variances, equations.terms[unknown])
        product *= row(fit.factor, len(equations.pattern.later) + unknown) * precision
        total += row(fit.effects, unknown) * row(fit.effects, unknown) * precision
        if np.any(product < 1e-200):
            total -= np.log(product)
            product = product * 0.0 + 1.0
    for assay in range(len(data.levels)):
        residual = row(data.levels, assay) - predicted(equations, assay, fit.effects)
        total += row(fit.precisions, assay) * residual * residual
        seen += where(is_seen(data, assay), 1.0, 0.0)
    return -(total - np.log(product) + seen * np.log(row(fit.variances, MEASUREMENT))) / 2


@lean
def _evidence(squares: float, freedom: float, variance: float, degrees: float) -> float:
    """The log chance of a sum of squares under a prior, less a constant."""
    own = degrees / 2 * math.log(degrees * variance) - math.lgamma(degrees / 2)
    return own + math.lgamma((degrees + freedom) / 2) - (degrees + freedom) / 2 * math.log(degrees * variance + squares)


@inlined
def _add_to(sums: Floats, term: int, squares: Lanes, freedom: Lanes) -> None:
    set_row(sums, SQUARES + term, row(sums, SQUARES + term) + squares)
    set_row(sums, FREEDOMS + term, row(sums, FREEDOMS + term) + np.maximum(freedom, 0.0))


@lean
def _sum_up(equations: Equations, data: Observed, fit: Fit) -> None:
    sparse.clear(fit.sums)
    for unknown in range(len(fit.effects)):
        term, effect = equations.terms[unknown], row(fit.effects, unknown)
        leverage = row(fit.inverse, len(equations.pattern.later) + unknown) * row(fit.inverse_variances, term)
        _add_to(fit.sums, term, effect * effect, 1 - leverage)
    for assay in range(len(data.levels)):
        residual = row(data.levels, assay) - predicted(equations, assay, fit.effects)
        freedom = 1 - row(fit.precisions, assay) * predicted_variance(equations, assay, fit)
        squares = residual * residual * row(fit.weights, assay)
        _add_to(fit.sums, MEASUREMENT, squares, where(is_seen(data, assay), freedom, 0.0))


@lean
def _update_variance(fit: Fit, term: int, lane: int, prior: float, degrees: float) -> float:
    """Move one term's variance to its posterior mode. Returns how far its logarithm has moved."""
    squares, freedom = fit.sums[SQUARES + term, lane], fit.sums[FREEDOMS + term, lane]
    weight, weighted = degrees, degrees * prior
    if term == SAMPLE:
        wide = OUTLIER_FACTOR * prior
        odds = _evidence(squares, freedom, prior, degrees) - _evidence(squares, freedom, wide, OUTLIER_DEGREES)
        share = OUTLIERS / (OUTLIERS + (1 - OUTLIERS) * math.exp(min(odds, 50.0)))
        weight += share * (OUTLIER_DEGREES - weight)
        weighted += share * (OUTLIER_DEGREES * wide - weighted)
    before, fit.degrees[term, lane] = fit.variances[term, lane], weight + freedom
    fit.variances[term, lane] = (weighted + squares) / (weight + freedom)
    return abs(math.log(fit.variances[term, lane] / before))


@lean
def _update_gap(data: Observed, fit: Fit, assay: int, lane: int, prediction: float, variance: float) -> float:
    """One step of expectation propagation: stand in for a gap with a normal term. Returns how far that moved."""
    old_precision, old_target = fit.precisions[assay, lane], fit.targets[assay, lane]
    if variance > UNDETERMINED or variance * old_precision > 0.999:
        return 0.0
    others = 1 / (1 / variance - old_precision)
    mean, limit_sd = others * (prediction / variance - old_target), data.limit_sds[assay, lane]
    spread, least = math.sqrt(others + limit_sd * limit_sd), data.chance_missed[assay, lane]
    z = (data.levels[assay, lane] - mean) / spread
    slope = (1 - least) * density(z) / (least + (1 - least) * below(z)) / spread
    bend = max(slope * (slope + z / spread), 0.0)
    precision = bend / (1 - bend * others)
    target = precision * mean - slope * (1 + precision * others)
    # Half steps, since the gaps of a condition all move at once.
    fit.precisions[assay, lane], fit.targets[assay, lane] = (old_precision + precision) / 2, (old_target + target) / 2
    return float(abs(target - old_target - mean * (precision - old_precision)) * variance)


@lean
def fit_entity(equations: Equations, data: Observed, priors: Floats, degrees: Floats, fit: Fit) -> None:
    """Fit as many lanes as there are rows of `priors` and `degrees`, which give the prior of each term's variance.

    A lane that has settled stays as it is, so its result does not depend on the others.
    """
    sparse.clear(fit.is_present)
    for assay in range(len(data.levels)):
        condition = equations.conditions[assay]
        set_row(fit.is_present, condition, where(is_seen(data, assay), 1.0, row(fit.is_present, condition)))
    for lane in range(LANES):
        fit.work[BEFORE, lane] = math.inf if lane < len(priors) else 0.0
        for term in range(TERMS):
            fit.variances[term, lane] = priors[lane, term] if lane < len(priors) else 1.0
    for turn in range(MOST_TURNS + 1):
        solve_equations(equations, data, fit)
        sparse.invert(fit.factor, equations.pattern, fit.inverse)
        is_moving = row(fit.work, BEFORE) >= SETTLED
        if turn == MOST_TURNS or not np.any(is_moving):
            break
        _sum_up(equations, data, fit)
        set_row(fit.work, NOW, 0.0)
        for lane in range(len(priors)):
            for term in range(TERMS if fit.work[BEFORE, lane] >= SETTLED else 0):
                moved = _update_variance(fit, term, lane, priors[lane, term], degrees[lane, term])
                fit.work[NOW, lane] = max(fit.work[NOW, lane], moved)
        for assay in range(len(data.levels)):
            has_gap = (row(data.limit_sds, assay) < math.inf) & (row(fit.is_present, equations.conditions[assay]) > 0)
            if np.any(has_gap & is_moving):
                set_row(fit.work, MEAN, predicted(equations, assay, fit.effects))
                variances = where(has_gap & is_moving, predicted_variance(equations, assay, fit), math.inf)
                set_row(fit.work, VARIANCE, variances)
                for lane in range(len(priors)):
                    moved = _update_gap(data, fit, assay, lane, fit.work[MEAN, lane], fit.work[VARIANCE, lane])
                    fit.work[NOW, lane] = max(fit.work[NOW, lane], moved)
        set_row(fit.work, BEFORE, row(fit.work, NOW))
