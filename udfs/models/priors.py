"""The priors of the variances, learned from all entities by maximum marginal likelihood.

Each random term has a scaled inverse chi-squared prior. Its log scale is a parabola in intensity, as in limma's trend,
plus a line in the log of the number of ions, as in DEqMS. The variances of an entity are integrated out together, by
importance sampling around their modes.
"""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy.optimize import Bounds, minimize
from scipy.special import digamma, gammaln, logit

from isoduck.udfs.arrays import Column, Floats
from isoduck.udfs.kernels import kernel
from isoduck.udfs.lanes import LANES, load, set_row, store
from isoduck.udfs.models import mixed_model
from isoduck.udfs.models.design import MEASUREMENT, RANDOM_TERMS, SAMPLE, TECHNICAL, Equations, designs_in
from isoduck.udfs.models.entities import Entities, Variances, entities_in
from isoduck.udfs.models.mixed_model import OUTLIER_DEGREES, OUTLIER_FACTOR, OUTLIERS, TERMS, Observed
from isoduck.udfs.threads import in_parallel, in_parts

ROUNDS, DRAWS = 3, 48
FEATURES = 4
# By random term: the guess, and how far the log variance and each part of its trend may be expected to lie from it.
GUESSED_SDS = np.array([0.85, 0.2, 0.4, 0.03])
LEEWAYS = np.array([[0.3, 0.03, 0.02, 0.03], *[[2.5, 0.3, 0.15, 0.3]] * 3])
GUESSED_DEGREES, DEGREES_LEEWAY, DEGREES_RANGE = 4.0, 0.7, (1.0, 50.0)
# Only repeated measurements of a sample can show that the levels' errors are larger than their ions say. Otherwise the
# excess must count as the samples' own, which does not average out when one of them is used again.
MOST_UNPROVEN_FACTOR, LEAST_MEASUREMENT_DEGREES = 0.9, 8.0
LEAST_SD = 0.005
# A search that stops early ends wherever the last digits of its input have led it. The terms' variances trade off
# against each other, so a long memory (maxcor) saves steps.
CONVERGED: Any = {"gtol": 1e-4, "ftol": 0.0, "maxiter": 200, "maxcor": 50}
WIDEST_DRAWS = 8.0  # in prior degrees of freedom: draws are never narrower, so that a round can undo the one before


class Priors(NamedTuple):
    trends: Floats  # by term and feature, for the log variance
    degrees: Floats  # by term
    centre: float  # of the intensities
    spread: float

    @classmethod
    def guessed(cls, centre: float = 0.0, spread: float = 1.0) -> "Priors":
        trends = np.zeros((TERMS, FEATURES))
        trends[:, 0] = 2 * np.log(GUESSED_SDS)
        return cls(trends, np.full(TERMS, GUESSED_DEGREES), centre, spread)

    @classmethod
    def from_rows(cls, rows: list[dict[str, Any]] | None) -> "Priors":
        priors = cls.guessed(*(rows[0][name] for name in ("centre", "spread"))) if rows else cls.guessed()
        for row in rows or []:
            term = RANDOM_TERMS.index(row["term"])
            priors.trends[term], priors.degrees[term] = row["trend"], row["degrees"]
        return priors

    def features(self, entities: Entities) -> Floats:
        height = np.clip((entities.intensities - self.centre) / self.spread, -2.5, 2.5)
        return np.column_stack([height**0, height, height**2 - 1, np.log2(np.minimum(entities.support, 32) / 3)])

    def of(self, entities: Entities) -> Variances:
        values = np.maximum(np.exp(self.features(entities) @ self.trends.T), LEAST_SD**2)
        return Variances(values, np.tile(self.degrees, (len(values), 1)))


@kernel
def _log_likelihoods(equations: Equations, observed: Observed, draws: Floats, out: Floats) -> None:
    """A draw in each lane. `draws` has a row for each entity and term."""
    fit, data = mixed_model.new_fit(equations), mixed_model.new_data(equations)
    for entity in range(len(out)):
        for lane in range(LANES):
            mixed_model.one_of(observed, entity, data, lane, fit)
        for draw in range(0, DRAWS, LANES):
            for term in range(TERMS):
                set_row(fit.variances, term, load(draws, entity * TERMS + term, draw))
            store(mixed_model.log_likelihood(equations, data, fit), out, entity, draw)


class _Draws(NamedTuple):
    parts: Floats  # by entity, part and draw: 1, each term's log variance, and each term's inverse variance
    weights: Floats  # by entity and draw: its log likelihood over its density


def _drawn(entities: Entities, priors: Priors, terms: list[int]) -> _Draws:
    _, modes = entities.answer(
        priors._replace(degrees=np.minimum(priors.degrees, WIDEST_DRAWS)).of(entities), with_f_test=False
    )
    strata = np.broadcast_to((np.arange(DRAWS) + 0.5) / DRAWS, (TERMS, len(modes.values), DRAWS))
    shares = np.random.default_rng(0).permuted(strata, axis=2)
    logs = np.log(modes.values.T)[..., None] + logit(shares) * np.sqrt(1.5 / modes.degrees.T)[..., None]
    likelihoods = np.zeros(logs.shape[1:])
    draws = np.ascontiguousarray(np.exp(logs).transpose(1, 0, 2))
    equations = entities.design.equations

    def fill(rows: slice) -> None:
        _log_likelihoods(equations, entities.observed_in(rows), draws[rows].reshape(-1, DRAWS), likelihoods[rows])

    in_parts(fill, len(draws))
    parts = np.stack([np.ones(likelihoods.shape), *logs[terms], *np.exp(-logs[terms])], axis=1)
    return _Draws(parts, likelihoods - np.log(shares * (1 - shares))[terms].sum(axis=0))


def _log_posteriors(draws: _Draws, log_chance: float, scales: Floats, halves: Floats) -> Floats:
    """Of each draw, under priors of these log scales and half their degrees of freedom. It is linear in its parts."""
    constant = log_chance + (halves * (np.log(halves) + scales) - gammaln(halves)).sum(axis=1)
    factors = np.column_stack([constant, np.broadcast_to(-halves, scales.shape), -halves * np.exp(scales)])
    return np.asarray(draws.weights + (factors[:, None] @ draws.parts)[:, 0])


def _improved(entities: Entities, priors: Priors, terms: list[int]) -> Priors:
    """One round: draw variances under these priors, and return the priors that explain the draws best."""
    draws, features = _drawn(entities, priors, terms), priors.features(entities)
    is_mixed, guessed = np.array(terms) == SAMPLE, Priors.guessed()
    guess, start = (np.column_stack([own.trends, np.log(own.degrees)])[terms] for own in (guessed, priors))
    leeway = np.column_stack([LEEWAYS, np.full(TERMS, DEGREES_LEEWAY)])[terms]

    def likelihood(x: Floats) -> tuple[float, Floats]:
        """The log marginal likelihood, and each entity's part of its gradient."""
        scales, halves = features @ x[:, :-1].T, np.exp(x[:, -1]) / 2
        cases = [(np.log(1 - OUTLIERS) * is_mixed.any(), scales, halves)]
        if is_mixed.any():  # an entity may have the wider prior
            wider = scales + np.log(OUTLIER_FACTOR) * is_mixed, np.where(is_mixed, OUTLIER_DEGREES / 2, halves)
            cases.append((np.log(OUTLIERS), *wider))
        totals = np.array([_log_posteriors(draws, *case) for case in cases])
        posteriors = np.exp(totals - (top := totals.max(axis=(0, 2)))[:, None])
        sums, rises = posteriors.sum(axis=(0, 2)), np.zeros((len(terms), FEATURES + 1, len(features)))
        for case, (posterior, (_, scale, half)) in enumerate(zip(posteriors, cases, strict=True)):
            share, *means = (draws.parts @ posterior[..., None])[..., 0].T / sums
            log, ratio = np.array(means[: len(terms)]).T, np.exp(scale) * np.array(means[len(terms) :]).T
            by_degrees = share[:, None] * (np.log(half) + 1 + scale - digamma(half)) - log - ratio
            rises[:, :-1] += (half * (share[:, None] - ratio)).T[:, None] * features.T
            rises[:, -1] += (half * by_degrees * ~(is_mixed & (case > 0))).T
        return float(np.sum(np.log(sums) + top)), rises

    # In units of their standard errors, the parameters converge in about ten steps.
    unit = (leeway**-2 + (likelihood(start)[1] ** 2).sum(axis=2)) ** -0.5

    def cost(flat: Floats) -> tuple[float, Floats]:
        log_likelihood, rises = likelihood(x := flat.reshape(start.shape) * unit)
        away = (x - guess) / leeway
        return np.sum(away**2) / 2 - log_likelihood, ((away / leeway - rises.sum(axis=2)) * unit).ravel()

    # The draws only speak for priors near the one that they came from.
    low, high = start - 1.5, start + 1.5
    low[:, -1], high[:, -1] = np.log(DEGREES_RANGE)
    if SAMPLE in terms and TECHNICAL not in terms:
        low[MEASUREMENT, -1], high[MEASUREMENT, 0] = np.log([LEAST_MEASUREMENT_DEGREES, MOST_UNPROVEN_FACTOR**2])
    limits = Bounds((low / unit).ravel(), (high / unit).ravel())
    found = minimize(cost, (start / unit).ravel(), jac=True, method="L-BFGS-B", bounds=limits, options=CONVERGED)
    trends, degrees = priors.trends.copy(), priors.degrees.copy()
    trends[terms], degrees[terms] = (best := found.x.reshape(start.shape) * unit)[:, :-1], np.exp(best[:, -1])
    return priors._replace(trends=trends, degrees=degrees)


def priors_of(entities: Entities) -> Priors:
    terms = list(entities.design.random)
    if not (terms and len(entities.numbers)):
        return Priors.guessed()
    priors = Priors.guessed(float(entities.intensities.mean()), max(float(entities.intensities.std()), 0.5))
    for _ in range(ROUNDS):
        priors = _improved(entities, priors, terms)
    # A prior that was fitted to few entities is itself uncertain, so it is worth fewer degrees of freedom.
    freedom = (entities.answer(priors.of(entities), with_f_test=False)[1].degrees - priors.degrees).sum(axis=0)
    degrees = np.maximum(1 / (1 / priors.degrees + FEATURES / np.maximum(freedom, 1e-3)), DEGREES_RANGE[0])
    degrees[MEASUREMENT] = max(degrees[MEASUREMENT], GUESSED_DEGREES)  # that much is known from the ions
    return priors._replace(degrees=np.where(np.isin(np.arange(TERMS), terms), degrees, priors.degrees))


def _rows(entities: Entities) -> list[dict[str, Any]]:
    priors = priors_of(entities)
    sds = np.sqrt(np.median(priors.of(entities).values, axis=0)) if len(entities.numbers) else GUESSED_SDS
    return [
        {
            "term": RANDOM_TERMS[term],
            "typical_sd": sds[term],
            "degrees": priors.degrees[term],
            "trend": priors.trends[term].tolist(),
            "centre": priors.centre,
            "spread": priors.spread,
        }
        for term in sorted({MEASUREMENT, *entities.design.random})
    ]


def learn_priors(levels: Column, design: Column) -> Column:
    return pa.array(in_parallel(_rows, entities_in(levels, designs_in(design))))
