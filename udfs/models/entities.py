"""Rows of levels as matrices of entities by assays, and the fit of all of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, numbered
from isoduck.udfs.lanes import LANES
from isoduck.udfs.models.design import Design
from isoduck.udfs.models.ions.tables import field, places_of
from isoduck.udfs.models.mixed_model import Observed
from isoduck.udfs.models.questions import STRAYS, Answers, answer_all
from isoduck.udfs.threads import in_parts


class Variances(NamedTuple):
    """Variances and their degrees of freedom, by entity and random term."""

    values: Floats
    degrees: Floats


@dataclass(frozen=True)
class Entities:
    design: Design
    numbers: Ints
    observed: Observed  # centred on each entity's mean, which keeps the equations well scaled
    intensities: Floats  # that mean
    support: Floats  # the effective number of ions, where it was seen

    @classmethod
    def of(cls, levels: Column, design: Design) -> "Entities":
        """Lay out a struct array of levels as matrices."""
        numbers, rows = numbered(pc.struct_field(levels, "entity"))
        columns = places_of(ints(pc.struct_field(levels, "assay")), design.numbers)
        matrices = np.full((5, len(numbers), len(design.numbers)), np.nan)
        for matrix, name in zip(matrices, ("level", "error", "softness", "chance_missed", "support"), strict=True):
            matrix[rows, columns] = floats(pc.struct_field(levels, name))
        is_seen = np.isfinite(matrices[1])
        means, ions = np.where(is_seen, matrices[[0, 4]], 0).sum(axis=2) / np.maximum(is_seen.sum(axis=1), 1)
        shared = np.zeros(is_seen.shape)
        shared[rows, columns] = np.nan_to_num(floats(field(levels, "shared_error", 0.0)))
        observed = Observed(matrices[0] - means[:, None], matrices[1], matrices[2], matrices[3], shared)
        return cls(design, numbers, observed, means, np.maximum(ions, 1))

    def observed_in(self, rows: slice) -> Observed:
        return Observed(*(part[rows] for part in self.observed))

    def answer(
        self,
        priors: Variances,
        questions: Sequence[Mapping[str, float]] = (),
        least_change: float = 0.0,
        with_f_test: bool = True,
    ) -> tuple[Answers, Variances]:
        """Fit every entity. Returns the answers, and the fitted variances."""
        count, design = len(self.numbers), self.design
        shapes = [*[(len(questions),)] * 4, (len(questions), 2), (3,), (STRAYS,), design.numbers.shape]
        out = Answers(*(np.full((count, *shape), np.nan) for shape in shapes))
        fitted = Variances(priors.values.copy(), priors.degrees.copy())
        compared = np.array([design.conditions.index(name) for name in design.compared if with_f_test], np.int64)
        equations, contrasts = design.equations, design.contrasts(questions)

        def answer(rows: slice) -> None:
            values, degrees, own = fitted.values[rows], fitted.degrees[rows], Answers(*(part[rows] for part in out))
            answer_all(
                equations,
                self.observed_in(rows),
                values,
                degrees,
                contrasts,
                compared,
                least_change,
                own,
            )

        in_parts(answer, count, LANES)
        return out, fitted


def entities_in(levels: Column, designs: list[Design]) -> list[Entities]:
    listed = Lists.of(levels)
    return [Entities.of(listed.values[listed.span(row)], design) for row, design in enumerate(designs)]
