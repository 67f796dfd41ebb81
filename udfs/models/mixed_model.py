"""Fitting one entity's mixed model.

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

from isoduck.udfs.arrays import Flags, Floats
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.models import sparse
from isoduck.udfs.models.design import FIXED, MEASUREMENT, RANDOM_TERMS, SAMPLE, Equations
from isoduck.udfs.models.normal import below, density

TERMS = len(RANDOM_TERMS)
FIXED_VARIANCE = 1e5  # so wide a prior does no more than make redundant terms solvable
UNDETERMINED = 200.0  # a variance beyond this comes from that prior, and not from the data
MOST_TURNS, SETTLED = 40, 0.005
OUTLIERS, OUTLIER_DEGREES, OUTLIER_FACTOR = 0.02, 2.0, 4.0  # the share of entities with a wider prior, and that prior


class Observed(NamedTuple):
    """The levels by entity and assay, or of one entity by assay. See `ions.level_posteriors.Levels`."""

    levels: Floats
    errors: Floats
    limit_sds: Floats
    chance_missed: Floats
    shared_errors: Floats


class Fit(NamedTuple):
    """The solved equations of one entity. The arrays are used again for the next."""

    factor: Floats
    inverse: Floats
    effects: Floats  # by unknown
    precisions: Floats  # by assay
    targets: Floats  # by assay: precision times value
    variances: Floats  # by random term; that of the measurement is a factor on the levels' own
    degrees: Floats  # by random term: of the prior and the data together
    is_present: Flags  # by condition


@inner
def new_fit(equations: Equations) -> Fit:
    size, assays = len(equations.terms), len(equations.unknowns)
    return Fit(
        np.zeros((size, size)), np.zeros((size, size)), np.zeros(size), np.zeros(assays), np.zeros(assays),
        np.ones(TERMS), np.zeros(TERMS), np.zeros(len(equations.condition_unknowns), np.bool_),
    )  # fmt: skip


@inner
def one_of(all_entities: Observed, entity: int) -> Observed:
    levels, errors, limit_sds, chance_missed, shared = all_entities
    return Observed(levels[entity], errors[entity], limit_sds[entity], chance_missed[entity], shared[entity])


@lean
def is_seen(data: Observed, assay: int) -> bool:
    return math.isfinite(data.errors[assay])


@lean
def prior_variance(equations: Equations, fit: Fit, unknown: int) -> float:
    return FIXED_VARIANCE if equations.terms[unknown] == FIXED else float(fit.variances[equations.terms[unknown]])


@lean
def predicted(equations: Equations, assay: int, effects: Floats) -> float:
    total = 0.0
    for k in range(equations.unknowns.shape[1]):
        total += equations.coefficients[assay, k] * effects[equations.unknowns[assay, k]]
    return total


@lean
def predicted_variance(equations: Equations, assay: int, fit: Fit) -> float:
    total, unknowns, coefficients = 0.0, equations.unknowns, equations.coefficients
    for a in range(unknowns.shape[1]):
        for b in range(unknowns.shape[1]):
            total += (
                coefficients[assay, a] * coefficients[assay, b] * fit.inverse[unknowns[assay, a], unknowns[assay, b]]
            )
    return total


@lean
def solve_equations(equations: Equations, data: Observed, fit: Fit) -> None:
    unknowns, coefficients = equations.unknowns, equations.coefficients
    sparse.clear(fit.factor, equations.pattern)
    for unknown in range(len(fit.effects)):
        fit.factor[unknown, unknown], fit.effects[unknown] = 1 / prior_variance(equations, fit, unknown), 0.0
    for assay in range(len(unknowns)):
        if is_seen(data, assay):
            fit.precisions[assay] = 1 / (fit.variances[MEASUREMENT] * data.errors[assay] ** 2)
            fit.targets[assay] = fit.precisions[assay] * data.levels[assay]
        for a in range(unknowns.shape[1]):
            fit.effects[unknowns[assay, a]] += coefficients[assay, a] * fit.targets[assay]
            for b in range(a, unknowns.shape[1]):
                product = coefficients[assay, a] * coefficients[assay, b]
                fit.factor[unknowns[assay, a], unknowns[assay, b]] += product * fit.precisions[assay]
    sparse.factorise(fit.factor, equations.pattern)
    sparse.solve(fit.factor, equations.pattern, fit.effects)


@lean
def log_likelihood(equations: Equations, data: Observed, fit: Fit) -> float:
    """The restricted log likelihood of the variances, from the levels that were seen, less a constant."""
    solve_equations(equations, data, fit)
    total = 0.0
    for unknown in range(len(fit.effects)):
        variance = prior_variance(equations, fit, unknown)
        total += math.log(fit.factor[unknown, unknown] * variance) + fit.effects[unknown] ** 2 / variance
    for assay in range(len(data.levels)):
        if is_seen(data, assay):
            residual = data.levels[assay] - predicted(equations, assay, fit.effects)
            total += fit.precisions[assay] * residual**2 - math.log(fit.precisions[assay])
    return -total / 2


@lean
def _evidence(squares: float, freedom: float, variance: float, degrees: float) -> float:
    """The log chance of a sum of squares under a prior, less a constant."""
    own = degrees / 2 * math.log(degrees * variance) - math.lgamma(degrees / 2)
    return own + math.lgamma((degrees + freedom) / 2) - (degrees + freedom) / 2 * math.log(degrees * variance + squares)


@lean
def _update_variance(equations: Equations, data: Observed, fit: Fit, term: int, prior: float, degrees: float) -> float:
    """Move one term's variance to its posterior mode. Returns how far its logarithm has moved."""
    squares, freedom = 0.0, 0.0
    for unknown in range(len(fit.effects)):
        if equations.terms[unknown] == term:
            squares += fit.effects[unknown] ** 2
            freedom += max(1 - fit.inverse[unknown, unknown] / fit.variances[term], 0.0)
    for assay in range(len(data.levels) if term == MEASUREMENT else 0):
        if is_seen(data, assay):
            squares += ((data.levels[assay] - predicted(equations, assay, fit.effects)) / data.errors[assay]) ** 2
            freedom += max(1 - fit.precisions[assay] * predicted_variance(equations, assay, fit), 0.0)
    weight, weighted = degrees, degrees * prior
    if term == SAMPLE:
        wide = OUTLIER_FACTOR * prior
        odds = _evidence(squares, freedom, prior, degrees) - _evidence(squares, freedom, wide, OUTLIER_DEGREES)
        share = OUTLIERS / (OUTLIERS + (1 - OUTLIERS) * math.exp(min(odds, 50.0)))
        weight += share * (OUTLIER_DEGREES - weight)
        weighted += share * (OUTLIER_DEGREES * wide - weighted)
    before, fit.degrees[term] = fit.variances[term], weight + freedom
    fit.variances[term] = (weighted + squares) / (weight + freedom)
    return abs(math.log(fit.variances[term] / before))


@lean
def _update_gap(equations: Equations, data: Observed, fit: Fit, assay: int) -> float:
    """One step of expectation propagation: stand in for a gap with a normal term. Returns how far that moved."""
    variance = predicted_variance(equations, assay, fit)
    if variance > UNDETERMINED or variance * fit.precisions[assay] > 0.999:
        return 0.0
    others = 1 / (1 / variance - fit.precisions[assay])
    mean = others * (predicted(equations, assay, fit.effects) / variance - fit.targets[assay])
    spread, least = math.sqrt(others + data.limit_sds[assay] ** 2), data.chance_missed[assay]
    z = (data.levels[assay] - mean) / spread
    slope = (1 - least) * density(z) / (least + (1 - least) * below(z)) / spread
    bend = max(slope * (slope + z / spread), 0.0)
    precision = bend / (1 - bend * others)
    target = precision * mean - slope * (1 + precision * others)
    moved = abs(target - fit.targets[assay] - mean * (precision - fit.precisions[assay])) * variance
    # Half steps, since the gaps of a condition all move at once.
    fit.precisions[assay] = (fit.precisions[assay] + precision) / 2
    fit.targets[assay] = (fit.targets[assay] + target) / 2
    return float(moved)


@lean
def fit_entity(equations: Equations, data: Observed, priors: Floats, degrees: Floats, fit: Fit) -> None:
    """Fit one entity, into `fit`. `priors` and `degrees` give the prior of each random term's variance."""
    for condition in range(len(fit.is_present)):
        fit.is_present[condition] = False
    for assay in range(len(data.levels)):
        fit.precisions[assay] = fit.targets[assay] = 0.0
        fit.is_present[equations.conditions[assay]] |= is_seen(data, assay)
    for term in range(TERMS):
        fit.variances[term] = priors[term]
    moved = math.inf
    for turn in range(MOST_TURNS + 1):
        solve_equations(equations, data, fit)
        sparse.invert(fit.factor, equations.pattern, fit.inverse)
        if moved < SETTLED or turn == MOST_TURNS:
            break
        moved = 0.0
        for term in range(TERMS):
            moved = max(moved, _update_variance(equations, data, fit, term, priors[term], degrees[term]))
        for assay in range(len(data.levels)):
            if math.isfinite(data.limit_sds[assay]) and fit.is_present[equations.conditions[assay]]:
                moved = max(moved, _update_gap(equations, data, fit, assay))
