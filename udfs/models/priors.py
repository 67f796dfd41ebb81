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
# A search that stops early ends wherever the last digits of its input have led it.
CONVERGED: Any = {"gtol": 1e-4, "ftol": 0.0, "maxiter": 200}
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
    fit = mixed_model.new_fit(equations)
    for entity in range(len(draws)):
        data = mixed_model.one_of(observed, entity)
        fit.precisions[:], fit.targets[:] = 0.0, 0.0
        for draw in range(draws.shape[1]):
            for term in range(TERMS):
                fit.variances[term] = draws[entity, draw, term]
            out[entity, draw] = mixed_model.log_likelihood(equations, data, fit)


def _drawn(entities: Entities, priors: Priors, terms: list[int]) -> tuple[Floats, Floats]:
    """Log variances by term, entity and draw; and the log likelihood of each draw over its density."""
    _, modes = entities.answer(
        priors._replace(degrees=np.minimum(priors.degrees, WIDEST_DRAWS)).of(entities), with_f_test=False
    )
    strata = np.broadcast_to((np.arange(DRAWS) + 0.5) / DRAWS, (TERMS, len(modes.values), DRAWS))
    shares = np.random.default_rng(0).permuted(strata, axis=2)
    logs = np.log(modes.values.T)[..., None] + logit(shares) * np.sqrt(1.5 / modes.degrees.T)[..., None]
    likelihoods = np.zeros(logs.shape[1:])
    draws = np.ascontiguousarray(np.exp(logs).transpose(1, 2, 0))
    equations = entities.design.equations
    in_parts(
        lambda rows: _log_likelihoods(equations, entities.observed_in(rows), draws[rows], likelihoods[rows]), len(draws)
    )
    return logs[terms], likelihoods - np.log(shares * (1 - shares))[terms].sum(axis=0)


def _log_density(gap: Floats, ratio: Floats, half: float) -> Floats:
    """The log density of a log variance that lies `gap` below its prior's scale. `ratio` is exp(gap)."""
    return np.asarray(half * (np.log(half) + gap - ratio) - gammaln(half))


def _improved(entities: Entities, priors: Priors, terms: list[int]) -> Priors:
    """One round: draw variances under these priors, and return the priors that explain the draws best."""
    (logs, weights), features = _drawn(entities, priors, terms), priors.features(entities)
    inverses, guessed = np.exp(-logs), Priors.guessed()
    guess, start = (np.column_stack([own.trends, np.log(own.degrees)])[terms] for own in (guessed, priors))
    leeway = np.column_stack([LEEWAYS, np.full(TERMS, DEGREES_LEEWAY)])[terms]

    def likelihood(x: Floats) -> tuple[float, Floats]:
        """The log marginal likelihood, and each entity's part of its gradient."""
        total, slopes = weights.copy(), []
        for k, term in enumerate(terms):
            scale, half = (features @ x[k, :-1])[:, None], float(np.exp(x[k, -1])) / 2
            gap, ratio = scale - logs[k], np.exp(scale) * inverses[k]
            density = _log_density(gap, ratio, half)
            by_scale, by_degrees = half * (1 - ratio), half * (np.log(half) + 1 + gap - ratio - digamma(half))
            if term == SAMPLE:
                wide = _log_density(gap + np.log(OUTLIER_FACTOR), ratio * OUTLIER_FACTOR, OUTLIER_DEGREES / 2)
                usual, wide = density + np.log(1 - OUTLIERS), wide + np.log(OUTLIERS)
                density = np.maximum(usual, wide) + np.log(1 + np.exp(-np.abs(usual - wide)))  # logaddexp is slow
                share = np.exp(usual - density)
                by_scale = share * by_scale + (1 - share) * OUTLIER_DEGREES / 2 * (1 - ratio * OUTLIER_FACTOR)
                by_degrees = share * by_degrees
            total += density
            slopes.append((by_scale, by_degrees))
        posterior = np.exp(total - (top := total.max(axis=1, keepdims=True)))
        posterior /= (sums := posterior.sum(axis=1, keepdims=True))
        rises = [
            np.vstack([(posterior * one).sum(axis=1) * features.T, (posterior * other).sum(axis=1)])
            for one, other in slopes
        ]
        return float(np.sum(np.log(sums) + top)), np.array(rises)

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
