"""From the fitted models to intervals and p-values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from scipy.special import fdtrc, ndtri, stdtr, stdtrit

from isoduck.udfs.arrays import Column, Floats, list_per_row, lists, starts_of, structs
from isoduck.udfs.models.design import by_term, designs_in
from isoduck.udfs.models.entities import Entities, entities_in
from isoduck.udfs.models.priors import Priors
from isoduck.udfs.models.questions import OUTSIDE, Answers
from isoduck.udfs.threads import in_parallel

Questions = Sequence[Mapping[str, float]]
MOST_DISTORTION = 0.6  # of a change, at the end of its interval; at 1 the interval would not close


def _interval(answers: Answers, distortions: Floats) -> tuple[Floats, Floats]:
    """The changes that would not be rejected, if each is distorted in proportion to its own size."""
    margins = stdtrit(answers.degrees, 1 - OUTSIDE) * answers.errors
    left = 1 - np.minimum(ndtri(1 - OUTSIDE) * distortions, MOST_DISTORTION) ** 2
    middle, reach = answers.changes / left, np.sqrt(left * margins**2 + (1 - left) * answers.changes**2) / left
    is_measured = answers.sides == 0
    low = np.where(is_measured, middle - reach, np.where(answers.sides < 0, -np.inf, answers.changes))
    return low, np.where(is_measured, middle + reach, np.where(answers.sides > 0, np.inf, answers.changes))


def _p_values(answers: Answers, distortions: Floats, least_change: float) -> Floats:
    """Against a threshold as in TREAT (McCarthy and Smyth, Bioinformatics 2009). Either side could have been absent."""
    size, errors = np.abs(answers.changes), np.hypot(answers.errors, distortions * least_change)
    tails = sum(stdtr(answers.degrees, -(size + sign * least_change) / errors) for sign in (-1, 1))
    return np.where(answers.sides == 0, tails, np.minimum(2 * answers.chances[..., 1], 1))


def _any_difference(entities: Entities, answers: Answers, questions: Questions) -> Floats:
    """The F-test of the conditions that have the entity. If others lack it, the better of that and their bounds."""
    f_value, tested, degrees = answers.f_values.T
    compared = set(entities.design.compared)
    # Each pair counts once, also if a named contrast asks for it again.
    pairs = {
        frozenset(weights): place
        for place, weights in enumerate(questions)
        if sorted(weights.values()) == [-1, 1] and weights.keys() <= compared
    }
    tests = np.column_stack([fdtrc(tested, degrees, f_value), 2 * answers.chances[:, list(pairs.values()), 0]])
    return np.asarray(np.minimum(np.fmin.reduce(tests, axis=1) * np.isfinite(tests).sum(axis=1), 1))


def _counts(entities: Entities, questions: Questions) -> dict[str, Floats]:
    """By entity and question. A sample counts if it has a level, or in an absent condition a limit."""
    design, observed = entities.design, entities.observed
    samples = np.eye(design.equations.samples.max() + 1)[design.equations.samples]
    conditions = (samples.T @ np.eye(len(design.conditions))[design.equations.conditions] > 0) * 1.0
    seen, sought = ((np.isfinite(part) @ samples > 0) @ conditions for part in (observed.errors, observed.levels))
    signs = np.sign([[weights.get(name, 0.0) for weights in questions] for name in design.conditions])
    counted = np.where(seen > 0, seen, sought)
    return {
        "replicates": counted @ (signs > 0),
        "versus_replicates": counted @ (signs < 0),
        "absent_conditions": (seen == 0) @ np.abs(signs),
    }


def _changes_of(
    entities: Entities, priors: Priors, listed: list[dict[str, Any]], slope_spread: float, least_change: float
) -> Column:
    questions, count = [by_term(one["weights"]) for one in listed], len(entities.numbers)
    answers, _ = entities.answer(priors.of(entities), questions, least_change)
    distortions = slope_spread / np.sqrt(entities.support)[:, None]
    low, high = _interval(answers, distortions)
    tests = structs(
        question=np.tile(np.array([one["question"] for one in listed], np.int32), count),
        change=answers.changes.ravel(),
        ci_low=low.ravel(),
        ci_high=high.ravel(),
        error=answers.errors.ravel(),
        p_value=_p_values(answers, distortions, least_change).ravel(),
        **{name: counts.ravel().astype(np.int32) for name, counts in _counts(entities, questions).items()},
    )
    is_kept = np.isfinite(answers.strays)
    return structs(
        entity=entities.numbers.astype(np.int32),
        support=entities.support,
        f_value=answers.f_values[:, 0].copy(),
        conditions=pa.array(answers.f_values[:, 1] + 1, from_pandas=True).cast(pa.int32()),
        p_value=_any_difference(entities, answers, questions),
        strays=lists(starts_of(is_kept.sum(axis=1)), pa.array(np.abs(answers.strays[is_kept]).astype(np.float32))),
        tests=lists(np.arange(count + 1) * len(listed), tests),
    )


def fit_changes(
    levels: Column, design: Column, priors: Column, questions: Column, slope_spread: Column, min_change: Column
) -> Column:
    def one_row(row: tuple[Any, ...]) -> Column:
        entities, own_priors, listed, spread, least_change = row
        return _changes_of(entities, Priors.from_rows(own_priors), listed or [], spread or 0.0, least_change or 0.0)

    others = (column.to_pylist() for column in (priors, questions, slope_spread, min_change))
    return list_per_row(in_parallel(one_row, zip(entities_in(levels, designs_in(design)), *others, strict=True)))
