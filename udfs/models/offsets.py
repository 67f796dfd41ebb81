"""Normalisation: the offset of each assay, from the levels and the design.

Replicates must agree whatever changes, so all proteins tell how an assay differs from its condition. Between conditions
only the unchanged proteins do, and they stand out best in the conditions' means.
"""

from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, row_medians
from isoduck.udfs.models.design import designs_in
from isoduck.udfs.models.entities import Entities, entities_in
from isoduck.udfs.models.priors import Priors
from isoduck.udfs.statistics.centres import unchanged_of
from isoduck.udfs.threads import in_parallel

ROUNDS = 3
MOST_PARTNERS = 4  # conditions that each is compared with; the rest would add little but time
HUBER = 1.5  # standard errors beyond which a residual counts less


def _typical(residuals: Floats, errors: Floats) -> Floats:
    """Each assay's typical residual: Huber's estimate, each protein weighted by its own error."""
    is_seen = np.isfinite(residuals)
    centres, residuals = np.nan_to_num(row_medians(residuals.T)), np.nan_to_num(residuals)
    errors = np.where(is_seen, errors, np.inf)
    for _ in range(5):
        weights = 1 / errors / np.maximum(errors, np.abs(residuals - centres) / HUBER)
        centres = (weights * residuals).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
    return np.asarray(centres)


def _centre(changes: Floats, errors: Floats, are_unchanged: bool) -> tuple[float, float]:
    """The change of the unchanged proteins between two conditions, and the weight that it deserves."""
    changes, errors = changes[is_measured := np.isfinite(errors)], errors[is_measured]
    if not len(changes):
        return 0.0, 0.0
    centre = float(np.median(changes)) if are_unchanged else unchanged_of(changes, errors).centre
    return centre, np.sqrt(len(changes)) / (np.median(np.abs(changes - centre)) + np.median(errors))


def offsets_of(entities: Entities, are_unchanged: bool) -> Floats:
    """Each assay's offset. With `are_unchanged`, the user has listed these proteins as not changing."""
    design, observed = entities.design, entities.observed
    every = ({b: 1.0, a: -1.0} for a, b in combinations(design.conditions, 2))
    has_replicates = len(design.conditions) < len(design.numbers)
    partners, rounds = (MOST_PARTNERS, ROUNDS) if has_replicates else (1, 1)
    pairs = list(islice(filter(design.can_estimate, every), partners * len(design.conditions)))
    signs = np.array([[pair.get(name, 0.0) for name in design.conditions] for pair in pairs])
    offsets, priors = np.zeros(len(design.numbers)), Priors.guessed().of(entities)
    for _ in range(rounds if len(entities.numbers) else 0):
        shifted = replace(entities, observed=observed._replace(levels=observed.levels - offsets))
        answers, variances = shifted.answer(priors, pairs, with_f_test=False)
        between = variances.values[:, [term for term in design.random if term]].sum(axis=1, keepdims=True)
        offsets += _typical(answers.residuals, np.sqrt(between + observed.errors**2))
        if pairs:
            by_pair = zip(answers.changes.T, answers.errors.T, strict=True)
            centres, weights = np.array(in_parallel(lambda own: _centre(own[0], own[1], are_unchanged), by_pair)).T
            offsets += np.linalg.lstsq(signs * weights[:, None], centres * weights)[0][design.equations.conditions]
    return offsets


def fit_offsets(levels: Column, design: Column, are_unchanged: Column) -> Column:
    rows = zip(entities_in(levels, designs_in(design)), are_unchanged.to_pylist(), strict=True)
    offsets = [list(zip(own.design.numbers, offsets_of(own, bool(flag)), strict=True)) for own, flag in rows]
    return pa.array(offsets, pa.list_(pa.struct([("assay", pa.int32()), ("log2_offset", pa.float64())])))
