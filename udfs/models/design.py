"""A design as the terms of the mixed model.

    level = mixture + condition + batch + covariates        fixed
          + subject + sample + technical + measurement      random

A random term is there only if the design can tell it from the others.
"""

import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Ints
from isoduck.udfs.models.elimination import Pattern, elimination, entries_of

RANDOM_TERMS = ("measurement", "sample", "subject", "technical")
MEASUREMENT, SAMPLE, SUBJECT, TECHNICAL = range(len(RANDOM_TERMS))
FIXED = len(RANDOM_TERMS)
NEGLIGIBLE = 1e-8  # of a singular value; the columns hold numbers near 1
# Where nothing shows how much of the samples' variance is technical, a reference that links mixtures gets this.
ASSUMED_TECHNICAL_SHARE = 0.1


class Equations(NamedTuple):
    """The mixed-model equations as arrays for kernels. Unknowns are numbered in the order of elimination."""

    unknowns: Ints  # by assay: those that it involves; its first fills the row up, with a coefficient of 0
    coefficients: Floats
    entries: Ints  # by assay, for each two of its unknowns, counting one with itself: where they meet in a matrix
    products: Floats  # of their coefficients
    terms: Ints  # by unknown: FIXED, or its place in RANDOM_TERMS
    pattern: Pattern
    conditions: Ints  # by assay
    samples: Ints  # by assay
    condition_unknowns: Ints


def _codes(values: Iterable[Hashable]) -> Ints:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(value, len(seen)) for value in values], np.int64)


def _indicators(values: Iterable[Hashable]) -> Floats:
    codes = _codes(values)
    return np.asarray(codes[:, None] == np.arange(codes.max() + 1), np.float64)


def as_numbers(values: Sequence[str | None]) -> Floats | None:
    """A column of the design as numbers, with NaN for an empty cell; None if any cell is no number."""
    try:
        return np.array([float((value or "nan").replace(",", ".")) for value in values])
    except ValueError:
        return None


def _within(groups: Floats, columns: Floats) -> Floats:
    """What is left of some columns beside a term's indicators. Taking that term out keeps the matrices small."""
    codes = groups.argmax(axis=1)
    sums = np.zeros((groups.shape[1], columns.shape[1]))
    is_shared = (sizes := np.bincount(codes))[codes] > 1
    np.add.at(sums, codes[is_shared], columns[is_shared])
    return np.asarray(columns[is_shared] - (sums / sizes[:, None])[codes[is_shared]])


def _rank_with(groups: Floats, columns: Floats) -> int:
    """Of the columns together with a term's indicators."""
    left = _within(groups, columns)
    left = left[:, (np.abs(left) > NEGLIGIBLE).any(axis=0)]
    return len(groups.T) + (int(np.linalg.matrix_rank(left, NEGLIGIBLE)) if left.size else 0)


class Design:
    def __init__(self, assays: Iterable[Mapping[str, Any]]) -> None:
        self.rows = sorted(assays, key=lambda row: row["assay"])
        self.numbers = np.array(self.column("assay"), np.int64)
        self.conditions: list[str] = list(dict.fromkeys(self.column("condition")))
        self.fixed = {name: _indicators(self.column(name)) for name in ("condition", "mixture", "batch")}
        self.slopes: dict[str, float] = {}  # by numeric covariate: the value that is one unit in the model
        # A number that is fixed by the condition, as a dose is, is no term. Its slope is a contrast of the conditions.
        self.doses: dict[str, dict[str, float]] = {}
        for name in sorted({one["name"] for row in self.rows for one in row["covariates"] or []}):
            self._add_covariate(name)

    def column(self, name: str) -> list[Any]:
        return [row[name] for row in self.rows]

    def _add_covariate(self, name: str) -> None:
        values = [{one["name"]: one["value"] for one in row["covariates"] or []}.get(name) for row in self.rows]
        numbers = as_numbers(values)
        if numbers is None or not np.isfinite(numbers).any():
            self.fixed[name] = _indicators(values)
            return
        if weights := self._slope_over_conditions(numbers):
            self.doses[name] = weights
            return
        self.slopes[name] = float(np.nanstd(numbers)) or 1.0
        self.fixed[name] = np.nan_to_num((numbers - np.nanmean(numbers)) / self.slopes[name])[:, None]

    def _slope_over_conditions(self, numbers: Floats) -> dict[str, float]:
        """The weights that give a line through the samples; none unless each condition has one of several numbers."""
        samples = {
            (row["condition"], row["sample"], x) for row, x in zip(self.rows, numbers, strict=True) if np.isfinite(x)
        }
        by_condition = {name: x for name, _, x in samples}
        if any(by_condition[name] != x for name, _, x in samples) or len(set(by_condition.values())) < 2:
            return {}
        names, values = zip(*sorted((name, x) for name, _, x in samples), strict=True)
        centred = np.array(values) - np.mean(values)
        return {name: names.count(name) * x / (centred @ centred) for name, x in zip(names, centred, strict=True)}

    @property
    def terms(self) -> list[str]:
        """The names that a contrast may use."""
        return [*self.conditions, *self.slopes, *self.doses]

    def without_doses(self, weights: Mapping[str, float]) -> dict[str, float]:
        """The same contrast, with each dose's slope written out in conditions."""
        written: dict[str, float] = {}
        for name, weight in weights.items():
            for term, share in ({} if name in self.conditions else self.doses).get(name, {name: 1.0}).items():
                written[term] = written.get(term, 0.0) + weight * share
        largest = max(map(abs, written.values()), default=0.0)
        return {term: weight for term, weight in written.items() if abs(weight) > 1e-12 * largest}

    def _weights_by_term(self, weights: Mapping[str, float]) -> dict[str, Floats]:
        by_term = {name: np.zeros(block.shape[1]) for name, block in self.fixed.items()}
        for name, weight in self.without_doses(weights).items():
            if name in self.conditions:
                by_term["condition"][self.conditions.index(name)] = weight
            else:
                by_term[name][0] = weight / self.slopes[name]
        return by_term

    def can_estimate(self, weights: Mapping[str, float], terms: Iterable[str] | None = None) -> bool:
        """Whether the design determines a contrast, in a model of all fixed terms, or of these and the mixtures."""
        if not weights or not weights.keys() <= set(self.terms):
            return False
        names = [name for name in (self.fixed if terms is None else terms) if name != "mixture"]
        basis = self._whole_row_space if terms is None else self._row_space(names)
        wanted = np.concatenate([self._weights_by_term(weights)[name] for name in names])
        return bool(np.linalg.norm(wanted - basis @ (basis.T @ wanted)) < 1e-6 * np.linalg.norm(wanted))

    def _row_space(self, names: list[str]) -> Floats:
        """Of these terms beside the mixtures, which no contrast names."""
        left = _within(self.fixed["mixture"], np.hstack([self.fixed[name] for name in names]))
        _, sizes, rows = np.linalg.svd(np.vstack([left, np.zeros(left.shape[1])]), full_matrices=False)
        return np.asarray(rows[sizes > NEGLIGIBLE].T)

    @cached_property
    def _whole_row_space(self) -> Floats:
        return self._row_space([name for name in self.fixed if name != "mixture"])

    @cached_property
    def random(self) -> dict[int, Floats]:
        """The random terms that the design can tell apart, each with its columns. The measurement term has none."""
        fixed, samples = np.hstack(list(self.fixed.values())), _indicators(self.column("sample"))
        subjects = _indicators(row["subject"] or ("own", row["sample"]) for row in self.rows)
        others = np.hstack([block for name, block in self.fixed.items() if name != "mixture"])
        base = _rank_with(self.fixed["mixture"], others)
        with_subjects, with_samples = _rank_with(subjects, fixed), _rank_with(samples, fixed)
        terms = {MEASUREMENT: np.zeros((len(self.rows), 0))} if base < len(self.rows) else {}
        if base < with_subjects < with_samples:
            terms[SUBJECT] = subjects
        if with_samples < len(self.rows):
            terms[TECHNICAL] = np.eye(len(self.rows))
        if base < with_samples:
            links = np.array(self.column("is_reference"), bool) & (samples @ samples.sum(axis=0) > 1)
            assumed = np.eye(len(self.rows))[:, links & (TECHNICAL not in terms)]
            terms[SAMPLE] = np.hstack([samples, assumed * np.sqrt(ASSUMED_TECHNICAL_SHARE)])
        return dict(sorted(terms.items()))

    @cached_property
    def _ordered(self) -> tuple[Ints, Equations]:
        blocks = [*((FIXED, block) for block in self.fixed.values()), *self.random.items()]
        whole = np.hstack([block for _, block in blocks])
        assays, columns = np.nonzero(whole)
        starts = np.searchsorted(assays, np.arange(len(whole)))
        turns = np.arange(len(assays)) - starts[assays]
        unknowns = np.repeat(columns[starts, None], turns.max() + 1, axis=1)
        coefficients, links = np.zeros(unknowns.shape), np.zeros((whole.shape[1],) * 2, bool)
        unknowns[assays, turns], coefficients[assays, turns] = columns, whole[assays, columns]
        links[unknowns[:, :, None], unknowns[:, None, :]] = True
        places, pattern = elimination(links)
        order, unknowns, (one, other) = np.argsort(places), places[unknowns], np.triu_indices(unknowns.shape[1])
        return places, Equations(
            unknowns,
            coefficients,
            np.ascontiguousarray(entries_of(pattern, unknowns[:, one], unknowns[:, other])),
            np.ascontiguousarray(coefficients[:, one] * coefficients[:, other]),
            np.concatenate([np.full(block.shape[1], term) for term, block in blocks])[order],
            pattern,
            _codes(self.column("condition")),
            _codes(self.column("sample")),
            places[: len(self.conditions)].copy(),
        )

    @property
    def equations(self) -> Equations:
        return self._ordered[1]

    def contrasts(self, questions: Sequence[Mapping[str, float]]) -> Floats:
        """A row of weights on the unknowns for each; all 0 if the design does not determine it."""
        places = self._ordered[0]
        rows = np.zeros((len(questions), len(places)))
        for row, weights in zip(rows, questions, strict=True):
            if self.can_estimate(weights):
                own = np.concatenate(list(self._weights_by_term(weights).values()))
                row[places[: len(own)]] = own
        return rows

    @cached_property
    def compared(self) -> list[str]:
        """The conditions of the F-test: not a lone sample that serves as the reference, unless too few are left."""
        kinds = {
            name: {(r["sample"], r["is_reference"]) for r in self.rows if r["condition"] == name}
            for name in self.conditions
        }
        real = [name for name, own in kinds.items() if len(own) > 1 or not min(own)[1]]
        return real if len(real) > 1 else self.conditions


@lru_cache(maxsize=2)
def _design_of(text: str) -> Design:
    return Design(json.loads(text))


def design_of(assays: Iterable[Mapping[str, Any]]) -> Design:
    """The same object for the same rows, since a large one is slow to make and many steps need it."""
    return _design_of(json.dumps(sorted(assays, key=lambda row: row["assay"])))


def designs_in(column: Column) -> list[Design]:
    """The design of each row."""
    designs: list[Design] = []
    for row in range(len(column)):
        is_same = row and column[row].equals(column[row - 1])
        designs.append(designs[-1] if is_same else design_of(column[row].as_py()))
    return designs


def by_term(weights: Iterable[Mapping[str, Any]] | None) -> dict[str, float]:
    return {one["term"]: one["weight"] for one in weights or []}


def can_estimate(weights: Column, design: Column) -> Column:
    rows = zip(designs_in(design), weights.to_pylist(), strict=True)
    return pa.array([own.can_estimate(by_term(listed)) for own, listed in rows], pa.bool_())
