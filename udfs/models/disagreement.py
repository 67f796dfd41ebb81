"""How the changes of one protein's peptides differ. That is alike in every replicate, so replicates cannot show it.

A peptide's change deviates from its protein's by its standard error times a factor, and by a share of the change, as
through interference and saturation. Some peptides are wrong, as by a false identification or as a modified form, and
deviate by far more. All of that is learned by maximum likelihood, from pairs of peptides of one protein.

A pair's difference is held against the errors of both changes, which include the samples' own variance although it
cancels. So where that variance is large, small deviations go unnoticed, and there they matter little.
"""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy.optimize import minimize
from scipy.special import expit, gammaln, logit

from isoduck.udfs.arrays import Column, Floats, Ints, row_medians
from isoduck.udfs.models.design import by_term, designs_in
from isoduck.udfs.models.entities import Entities, entities_in
from isoduck.udfs.models.priors import Priors
from isoduck.udfs.threads import in_parallel

# All that a study of few proteins has to go by: guesses in the order of `Disagreement`, and on the scale of logarithms
# or log odds how far the truth may lie from them.
GUESSES = np.array([0.0, np.log(0.05), logit(0.005), np.log(0.7), np.log(3.0)])
LEEWAYS = np.array([0.2, 1.0, 1.0, 0.7, 0.5])
LIMITS = [(0, 2), (-8, 0), (-12, logit(0.2)), (-4, 2), (0, 3)]
START = GUESSES + np.array([0.05, 0.5, 1, 0, 0])


class Disagreement(NamedTuple):
    """By question; see sql/steps/model/changes/peptide_disagreements.sql."""

    error_factor: Floats
    slope_spread: Floats
    wrong_share: Floats
    wrong_spread: Floats
    wrong_factor: Floats
    shared_slope_spread: Floats  # not learned

    @classmethod
    def from_rows(cls, rows: list[dict[str, Any]], questions: list[int]) -> "Disagreement":
        """From rows of that step. A missing row or column gets the value that has no effect."""
        listed = [{row["question"]: row for row in rows}.get(question, {}) for question in questions]
        return cls(
            *(np.array([row.get(name) or float(name == "error_factor") for row in listed]) for name in cls._fields)
        )


def _parameters(x: Floats) -> Floats:
    return np.array([np.exp(x[0]), np.exp(x[1]), expit(x[2]), np.exp(x[3]), np.exp(x[4])])


def disagreement_of(changes: Floats, errors: Floats, degrees: Floats) -> Floats:
    """Fit one question's parameters. The arguments are by protein and peptide; NaN where no change was measured."""
    order = np.argsort(np.isnan(changes), axis=1, kind="stable")
    changes, errors, degrees = (np.take_along_axis(part, order, 1) for part in (changes, errors, degrees))
    is_pair = np.isfinite(changes[:, 1:])
    squares = np.diff(changes)[is_pair] ** 2
    noises = np.array([errors[:, 1:][is_pair], errors[:, :-1][is_pair]]) ** 2
    degrees = (degrees[:, 1:] + degrees[:, :-1])[is_pair] / 2
    size = np.broadcast_to(row_medians(changes)[:, None] ** 2, is_pair.shape)[is_pair]
    at_zero = np.exp(gammaln((degrees + 1) / 2) - gammaln(degrees / 2)) / np.sqrt(np.pi * degrees)

    def cost(x: Floats) -> tuple[float, Floats]:
        error_factor, slope_spread, wrong_share, wrong_spread, wrong_factor = _parameters(x)
        noise, slope, further = (
            error_factor**2 * noises.sum(axis=0),
            2 * slope_spread**2 * size,
            wrong_factor**2 * noises,
        )
        usual = noise + slope
        wrong = usual + wrong_spread**2 + further + size  # with either of the two as the wrong one
        spread = 1 + squares / usual / degrees
        if_right = at_zero / np.sqrt(usual) * np.exp(-(degrees + 1) / 2 * np.log(spread))
        if_wrong = np.exp(-squares / wrong / 2) / np.sqrt(2 * np.pi * wrong) / 2
        both_right, either_wrong = (1 - wrong_share) ** 2, if_wrong.sum(axis=0)
        likelihoods = both_right * if_right + (1 - both_right) * either_wrong + 1e-12
        # Twice the slope of the log likelihood by each variance, as the parameters are logarithms of their roots.
        by_wrong = (1 - both_right) * if_wrong * (squares / wrong - 1) / wrong / likelihoods
        by_usual = both_right * if_right * ((degrees + 1) * (1 - 1 / spread) - 1) / usual / likelihoods
        by_usual += by_wrong.sum(axis=0)
        by_share = 2 * both_right * wrong_share * np.sum((either_wrong - if_right) / likelihoods)
        rises = [
            by_usual @ noise,
            by_usual @ slope,
            by_share,
            by_wrong.sum() * wrong_spread**2,
            np.sum(by_wrong * further),
        ]
        away = (x - GUESSES) / LEEWAYS
        return float(away @ away / 2 - np.log(likelihoods).sum()), away / LEEWAYS - rises

    return _parameters(minimize(cost, START, jac=True, method="L-BFGS-B", bounds=LIMITS, tol=1e-11).x)


def _by_protein(values: Floats, proteins: Ints) -> Floats:
    """A row for each protein, filled up with NaN."""
    order = np.argsort(proteins, kind="stable")
    _, starts, rows = np.unique(proteins[order], return_index=True, return_inverse=True)
    places = np.arange(len(order)) - starts[rows]
    table = np.full((len(starts), places.max(initial=0) + 1), np.nan)
    table[rows, places] = values[order]
    return table


def _rows(peptides: Entities, priors: Any, listed: Any, owners: Any) -> list[dict[str, Any]]:
    weights = [by_term(one["weights"]) for one in listed]
    answers, _ = peptides.answer(Priors.from_rows(priors).of(peptides), weights, with_f_test=False)
    protein_of = {one["entity"]: one["protein"] for one in owners or []}
    proteins = np.array([protein_of[number] for number in peptides.numbers], np.int64)
    parts = np.where(answers.sides == 0, answers.changes, np.nan), answers.errors, answers.degrees

    def row(place: int) -> dict[str, Any]:
        learned = disagreement_of(*(_by_protein(part[:, place], proteins) for part in parts))
        return {"question": listed[place]["question"], **dict(zip(Disagreement._fields[:-1], learned, strict=True))}

    return in_parallel(row, range(len(listed)))


def learn_disagreement(levels: Column, design: Column, priors: Column, questions: Column, proteins: Column) -> Column:
    others = (column.to_pylist() for column in (priors, questions, proteins))
    return pa.array([_rows(*row) for row in zip(entities_in(levels, designs_in(design)), *others, strict=True)])
