"""From the fitted models to intervals and p-values, which come from one distribution of a change's error.

It is Student's t, widened by how far peptides disagree with their proteins, part of which grows with the change. With
the chance that most of a protein's peptides are wrong, it is as wide as their deviations are. See disagreement.py.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy.special import betainc, fdtrc, ndtr, ndtri, stdtr, stdtrit

from isoduck.udfs.arrays import Column, Floats, list_per_row, lists, starts_of, structs
from isoduck.udfs.models.design import by_term, designs_in
from isoduck.udfs.models.disagreement import Disagreement
from isoduck.udfs.models.entities import Entities, entities_in
from isoduck.udfs.models.gaps import OUTSIDE
from isoduck.udfs.models.priors import Priors
from isoduck.udfs.models.questions import Answers
from isoduck.udfs.threads import in_parallel

Questions = Sequence[Mapping[str, float]]
MOST_DISTORTION = 0.6  # of a change, at the end of its interval; at 1 the interval would not close
LEAST_WRONG_CHANCE = 1e-4  # less moves no interval
HALVINGS = 12


class _Errors(NamedTuple):
    """The distribution of each change's error, by entity and question."""

    sds: Floats
    degrees: Floats
    distortions: Floats  # a standard deviation, as a share of the true change
    wrong_chances: Floats
    wrong_sds: Floats

    @classmethod
    def of(cls, answers: Answers, support: Floats, disagreement: Disagreement) -> "_Errors":
        """Add the peptides' disagreement. A robust level is wrong, as a median is, when most of its peptides are."""
        majority, sds = (support[:, None] + 1) / 2, answers.errors * disagreement.error_factor
        return cls(
            sds,
            answers.degrees,
            np.hypot(disagreement.slope_spread / np.sqrt(support)[:, None], disagreement.shared_slope_spread),
            np.asarray(betainc(majority, majority, disagreement.wrong_share), np.float64),
            np.sqrt(
                np.nan_to_num(sds**2 + (disagreement.wrong_factor * answers.errors) ** 2) + disagreement.wrong_spread**2
            ),
        )

    def beyond(self, distance: Floats, change: float = 0.0) -> Floats:
        """The chance that an estimate lies this far above a true change of that size."""
        usual = stdtr(self.degrees, -distance / np.hypot(self.sds, self.distortions * change))
        return self.or_wrong(usual, distance)

    def or_wrong(self, usual: Floats, distance: Floats) -> Floats:
        """A tail probability, with the chance added that wrong peptides took the estimate that far."""
        wrong = ndtr(-distance / np.maximum(self.wrong_sds, 1e-9))
        return np.asarray(usual + self.wrong_chances * np.maximum(wrong - usual, 0))

    def margins(self) -> Floats:
        """Half the interval of a change of 0."""
        margins = stdtrit(self.degrees, 1 - OUTSIDE) * self.sds
        is_mixed = (self.wrong_chances > LEAST_WRONG_CHANCE) & np.isfinite(margins)
        mixed, low = _Errors(*(part[is_mixed] for part in self)), margins[is_mixed]
        high = np.maximum(ndtri(1 - OUTSIDE) * mixed.wrong_sds, low)
        for _ in range(HALVINGS):
            is_short = mixed.beyond(middle := np.sqrt(low * high)) > OUTSIDE
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        margins[is_mixed] = high
        return np.asarray(margins)


def _interval(answers: Answers, errors: _Errors) -> tuple[Floats, Floats, Floats]:
    """The change or its bound, and the ends of the range of changes that would not be rejected."""
    left = 1 - np.minimum(ndtri(1 - OUTSIDE) * errors.distortions, MOST_DISTORTION) ** 2
    middle, reach = (
        answers.changes / left,
        np.sqrt(left * errors.margins() ** 2 + (1 - left) * answers.changes**2) / left,
    )
    low, high = (np.where(np.isnan(reach), answers.changes, middle + sign * reach) for sign in (-1, 1))
    change = np.select([answers.sides > 0, answers.sides < 0], [low, high], answers.changes)
    return change, np.where(answers.sides < 0, -np.inf, low), np.where(answers.sides > 0, np.inf, high)


def _p_of_gaps(answers: Answers, errors: _Errors, chances: Floats, least_change: float = 0.0) -> Floats:
    """The p-value where a condition lacks the entity; doubled, since either condition could have."""
    return np.minimum(2 * errors.or_wrong(chances, answers.changes * answers.sides - least_change), 1)


def _p_values(answers: Answers, errors: _Errors, least_change: float) -> Floats:
    """The p-values, against a threshold as in TREAT (McCarthy and Smyth, Bioinformatics 2009)."""
    size = np.abs(answers.changes)
    near = errors.beyond(size - least_change, least_change)
    tails = near + (errors.beyond(size + least_change, least_change) if least_change else near)
    of_gaps = _p_of_gaps(answers, errors, answers.chances[..., 1], least_change)
    return np.where(np.isnan(answers.errors), of_gaps, np.minimum(tails, 1))


def _any_difference(entities: Entities, answers: Answers, errors: _Errors, questions: Questions) -> Floats:
    """The F-test of the conditions that have the entity. If others lack it, the better of that and their bounds."""
    f_value, tested, degrees = answers.f_values.T
    compared = set(entities.design.compared)
    # Each pair counts once, also if a named contrast asks for it again.
    by_pair = {
        frozenset(weights): place
        for place, weights in enumerate(questions)
        if sorted(weights.values()) == [-1, 1] and weights.keys() <= compared
    }
    pairs = list(by_pair.values())
    # Wrong peptides explain the differences no better than they explain the largest of them.
    if_wrong = errors.or_wrong(np.zeros(errors.sds.shape), np.abs(answers.changes))[:, pairs]
    of_all = np.minimum(
        fdtrc(tested, degrees, f_value) + 2 * np.nan_to_num(np.fmin.reduce(if_wrong, 1, initial=np.nan)), 1
    )
    tests = np.column_stack([of_all, _p_of_gaps(answers, errors, answers.chances[..., 0])[:, pairs]])
    return np.asarray(np.minimum(np.fmin.reduce(tests, axis=1) * np.isfinite(tests).sum(axis=1), 1))


def _counts(entities: Entities, questions: Questions) -> dict[str, Floats]:
    """The replicates behind each answer. A sample counts if it has a level; a limit is none."""
    design, observed = entities.design, entities.observed
    order = np.argsort(design.equations.samples, kind="stable")
    firsts = np.flatnonzero(np.diff(design.equations.samples[order], prepend=-1))
    conditions = np.zeros((len(firsts), len(design.conditions)))
    conditions[design.equations.samples, design.equations.conditions] = 1
    seen = np.logical_or.reduceat(np.isfinite(observed.errors)[:, order], firsts, axis=1) @ conditions
    written = [design.without_doses(weights) for weights in questions]
    signs = np.sign([[weights.get(name, 0.0) for weights in written] for name in design.conditions])
    return {
        "replicates": seen @ (signs > 0),
        "versus_replicates": seen @ (signs < 0),
        "absent_conditions": (seen == 0) @ np.abs(signs),
    }


def _changes_of(
    entities: Entities, priors: Priors, listed: list[dict[str, Any]], disagreement: Disagreement, least_change: float
) -> Column:
    questions, count = [by_term(one["weights"]) for one in listed], len(entities.numbers)
    answers, _ = entities.answer(priors.of(entities), questions, least_change)
    errors = _Errors.of(answers, entities.support, disagreement)
    answers.f_values[:, 0] /= np.mean(disagreement.error_factor**2) if listed else 1
    change, low, high = _interval(answers, errors)
    tests = structs(
        question=np.tile(np.array([one["question"] for one in listed], np.int32), count),
        change=change.ravel(),
        ci_low=low.ravel(),
        ci_high=high.ravel(),
        error=np.where(answers.sides == 0, errors.sds, np.nan).ravel(),
        p_value=_p_values(answers, errors, least_change).ravel(),
        **{name: counts.ravel().astype(np.int32) for name, counts in _counts(entities, questions).items()},
    )
    is_kept = np.isfinite(answers.strays)
    return structs(
        entity=entities.numbers.astype(np.int32),
        support=entities.support,
        f_value=answers.f_values[:, 0].copy(),
        conditions=pa.array(answers.f_values[:, 1] + 1, from_pandas=True).cast(pa.int32()),
        p_value=_any_difference(entities, answers, errors, questions),
        strays=lists(starts_of(is_kept.sum(axis=1)), pa.array(np.abs(answers.strays[is_kept]).astype(np.float32))),
        tests=lists(np.arange(count + 1) * len(listed), tests),
    )


def estimate_changes(
    levels: Column,
    design: Column,
    priors: Column,
    questions: Column,
    disagreements: Column,
    are_proteins: Column,
    min_change: Column,
) -> Column:
    def one_row(row: tuple[Any, ...]) -> Column:
        entities, own_priors, listed, learned, is_protein, least_change = row
        disagreement = Disagreement.from_rows(learned or [], [one["question"] for one in listed or []])
        if not is_protein:  # a peptide or a site that leaves its protein is what the user looks for
            disagreement = disagreement._replace(wrong_share=0 * disagreement.wrong_share)
        return _changes_of(entities, Priors.from_rows(own_priors), listed or [], disagreement, least_change or 0.0)

    others = (column.to_pylist() for column in (priors, questions, disagreements, are_proteins, min_change))
    return list_per_row(in_parallel(one_row, zip(entities_in(levels, designs_in(design)), *others, strict=True)))
