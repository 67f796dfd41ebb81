"""How the samples of a study lie to each other, and the order of a clustered heat map."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import (
    Column,
    Flags,
    Floats,
    Ints,
    Lists,
    floats,
    ints,
    list_per_row,
    numbered,
    row_medians,
    structs,
)
from isoduck.udfs.signal.noise import MAD_TO_SD

COMPONENTS = 3
WELL_SEEN = 0.7  # share of the samples that must have a protein for the components; the gaps count as its mean
MARKER_SDS, MOST_MARKERS = 3.0, 60  # proteins that tell two conditions apart: how far, and how many of the best
NEAREST_CONDITIONS = 3  # that a sample is held against


def _median(values: Floats, axis: int | None = 0) -> Floats:
    """Ignoring NaN."""
    rows = values.reshape(1, -1) if axis is None else values if axis else values.T
    return row_medians(rows)[0 if axis is None else slice(None)]


def _components(values: Floats) -> tuple[Floats, Floats]:
    """Each sample's scores, and each component's share of the variance."""
    scores, shares = np.full((len(values), COMPONENTS), np.nan), np.full(COMPONENTS, np.nan)
    is_seen = np.isfinite(values)
    has_most = is_seen.sum(axis=1) >= np.median(is_seen.sum(axis=1)) / 2
    kept = values[:, is_seen[has_most].mean(axis=0) >= WELL_SEEN]
    if not kept.size or not (centred := np.nan_to_num(kept - np.nanmean(kept, axis=0))).any():
        return scores, shares
    variances, vectors = np.linalg.eigh(centred @ centred.T)
    count = min(COMPONENTS, len(values) - 1, kept.shape[1])
    variances, vectors = np.maximum(variances[::-1], 0), vectors[:, ::-1][:, :count]
    scores[:, :count] = vectors * np.sqrt(variances[:count]) * np.where(vectors[0] > 0, -1, 1)
    shares[:count] = variances[:count] / variances.sum()
    return scores, shares


def median_without(ordered: Floats, counts: Ints, left_out: Floats) -> Floats:
    """Of each sorted column, which has so many numbers, once some rows are taken out. It sorts nothing again."""
    columns, last = np.arange(ordered.shape[1]), len(ordered) - 1
    count = counts - np.isfinite(left_out).sum(axis=0)
    places = np.array([np.maximum(count - 1, 0) // 2, count // 2])
    for row in np.sort(left_out, axis=0):
        places += row <= ordered[np.minimum(places, last), columns]
    return np.where(count > 0, ordered[np.minimum(places, last), columns].mean(axis=0), np.nan)


class _Groups:
    """Samples of one group are replicates. Only groups of one context can be told apart."""

    def __init__(self, values: Floats, contexts: Ints, groups: Ints, units: Ints) -> None:
        self.values, self.contexts, self.groups, self.units = values, contexts, groups, units
        self.centres = {group: _median(values[groups == group]) for group in np.unique(groups)}
        self.ordered = {group: np.sort(values[groups == group], axis=0) for group in self.centres}
        self.counts = {group: np.isfinite(own).sum(axis=0) for group, own in self.ordered.items()}
        self.strays = np.array([own - self.centre(groups[i], units[i]) for i, own in enumerate(values)])
        spreads = MAD_TO_SD * _median(np.abs(self.strays))
        self.spreads = np.hypot(np.nan_to_num(spreads, nan=np.inf), _median(spreads, None)) / 2

    def centre(self, group: int, without_unit: int) -> Floats:
        """A sample's own subject, or a second injection of it, would draw the centre toward it."""
        is_left_out: Flags = (self.groups == group) & (self.units == without_unit)
        if not is_left_out.any():
            return self.centres[group]
        return median_without(self.ordered[group], self.counts[group], self.values[is_left_out])

    def likest(self, i: int) -> tuple[float, float, float]:
        """The other group that a sample is most like, the proteins that part the two, and how many side with it."""
        own, unit = self.values[i], self.units[i]
        others = [
            group for group in np.unique(self.groups[self.contexts == self.contexts[i]]) if group != self.groups[i]
        ]
        if len(others) > NEAREST_CONDITIONS:
            distances = np.abs(np.array([self.centres[group] for group in others]) - own)
            mean_distances = np.nansum(distances, axis=1) / np.maximum(np.isfinite(distances).sum(axis=1), 1)
            others = [others[place] for place in np.argsort(mean_distances)[:NEAREST_CONDITIONS]]
        best = (np.nan, 0.0, 0.0)
        for group in others:
            gaps = self.centre(group, unit) - (own - self.strays[i])
            sizes = np.nan_to_num(np.abs(gaps) / np.maximum(self.spreads, 1e-3))
            markers = np.flatnonzero(sizes > MARKER_SDS)
            markers = markers[np.argsort(-sizes[markers], kind="stable")[:MOST_MARKERS]]
            siding = np.count_nonzero(self.strays[i, markers] / gaps[markers] > 2 / 3)
            if 2 * siding - len(markers) > 2 * best[2] - best[1]:
                best = (float(group), float(len(markers)), float(siding))
        return best


def place_samples(levels: Column, samples: Column) -> Column:
    level, sample, rows = Lists.of(levels), Lists.of(samples).sorted_by("sample"), []
    for row in range(len(sample)):
        numbers, contexts, groups, units = (
            ints(sample.field(name)[sample.span(row)]) for name in ("sample", "context", "replicates", "unit")
        )
        here = level.span(row)
        proteins, places = numbered(level.field("protein")[here])
        values = np.full((len(numbers), len(proteins)), np.nan)
        values[np.searchsorted(numbers, ints(level.field("sample")[here])), places] = floats(level.field("value")[here])
        if not values.size:
            values = np.full((len(numbers), 1), np.nan)
        rows.append(_placed(numbers, _Groups(values, contexts, groups, units)) if len(numbers) else None)
    return list_per_row(rows) if all(row is not None for row in rows) else pa.nulls(len(rows))


def _placed(numbers: Ints, study: _Groups) -> Column:
    scores, shares = _components(study.values)
    likest, markers, siding = np.array([study.likest(i) for i in range(len(numbers))]).T
    units = {group: len(set(study.units[study.groups == group])) for group in study.centres}
    others = np.array([units[group] - 1 for group in study.groups])
    with np.errstate(divide="ignore"):
        scatter = MAD_TO_SD * _median(np.abs(study.strays), 1) / np.sqrt(1 + 1 / others)
    return structs(
        sample=numbers,
        **{f"pc{k + 1}": scores[:, k] for k in range(COMPONENTS)},
        **{f"pc{k + 1}_share": np.full(len(numbers), shares[k]) for k in range(COMPONENTS)},
        scatter=scatter,
        likest=likest,
        markers=markers,
        siding=siding,
    )


def cluster_order(profiles: Column) -> Column:
    from scipy.cluster import hierarchy  # slow to import

    matrices, orders = Lists.of(profiles), []
    for row in range(len(matrices)):
        own = Lists.of(matrices.values[matrices.span(row)])
        values = np.nan_to_num(own.padded(int(np.diff(own.starts).max(initial=1))), posinf=0, neginf=0)
        tree = hierarchy.linkage(values, "average", optimal_ordering=True) if len(values) > 2 else None
        orders.append((np.arange(len(values)) if tree is None else hierarchy.leaves_list(tree)) + 1)
    return pa.array(orders, pa.list_(pa.int32()))
