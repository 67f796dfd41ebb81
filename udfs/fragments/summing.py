"""RelEx's sum of fragment traces (Venable et al., Nat. Methods 2004, as its successor Census chooses them)."""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Lists, floats, lists, starts_of, structs


def _standardized(traces: Floats) -> Floats:
    """Centred and of length 1, so that the dot product of two rows is their correlation."""
    centred = traces - traces.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-30))


def best_sum(light: Floats, heavy: Floats, series: Floats) -> list[int]:
    """The fragments to sum. They are added in order of how well they correlate within their series, and of all those
    partial sums the one whose channels correlate best is kept."""
    both = _standardized(light + heavy)
    agreement = (both @ both.T * (series[:, None] == series)).sum(axis=1)
    order = np.argsort(-agreement, kind="stable")
    light_sums, heavy_sums = (_standardized(traces[order].cumsum(axis=0)) for traces in (light, heavy))
    correlations = (light_sums * heavy_sums).sum(axis=1)
    return [int(fragment) for fragment in order[: correlations.argmax() + 1]]


def sum_fragments(fragments: Column, first: Column, last: Column) -> Column:
    listed, start, end = Lists.of(fragments).sorted_by("fragment_id"), floats(first), floats(last)
    lights, heavies = (Lists.of(listed.field(name)) for name in ("light", "heavy"))
    lengths = np.diff(lights.starts)
    light, heavy = (column.padded(int(lengths.max(initial=1))) for column in (lights, heavies))
    series, sums, counts = floats(listed.field("fragment_id")) % 2, [], []
    for row, here in enumerate(map(listed.span, range(len(listed)))):
        near = slice(max(int(start[row]) - 1, 0), max(int(end[row]), int(start[row]), 1))
        chosen = best_sum(light[here, near], heavy[here, near], series[here]) if len(series[here]) else []
        sums.append([traces[here][chosen].sum(axis=0)[: lengths[here].max(initial=0)] for traces in (light, heavy)])
        counts.append(len(chosen))
    starts = starts_of(np.array([len(pair[0]) for pair in sums]))
    ours, theirs = (lists(starts, np.concatenate(side)) for side in zip(*sums, strict=True))
    return structs(light=ours, heavy=theirs, fragments=np.array(counts))
