"""Isotope XICs as comparisons with a known answer: in each scan, each isotope against the highest of its ion."""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Flags, Floats, Ints, Lists, floats, ints

LEAST_TOP = 3.0  # recorded level; a lower peak is there only when noise lifts it
MOST_JUMP = 2.0  # fold between a scan and the mean of its neighbours; more is a gap or a spike
MOST_COMPARISONS = 30_000  # more would only take longer


class Comparisons(NamedTuple):
    """Levels are as recorded, and 0 where nothing was."""

    level: Floats
    top: Floats  # of the highest isotope, in the same scan
    before: Floats  # and in the scans on either side
    after: Floats
    trace: Ints  # the isotope's place in the fields below
    log_ratio: Floats  # by trace: its share over the highest isotope's
    steps: Floats  # by trace: isotopes above the highest
    is_identified: Flags  # by trace
    ion: Ints  # by trace, from 0


def compare_isotopes(isotopes: Column) -> Comparisons:
    """`isotopes` is one row's list, as `fit_response` takes it."""
    is_identified = np.nan_to_num(floats(isotopes.field("is_identified").cast("double"))) > 0
    keys, shares = ints(isotopes.field("ion")) * 2 + is_identified, floats(isotopes.field("share"))
    numbers = floats(isotopes.field("isotope"))
    order = np.lexsort((numbers, -shares, keys))
    order = order[shares[order] > 0]
    _, first, ion = np.unique(keys[order], return_index=True, return_inverse=True)
    xics, top = Lists.of(isotopes.field("levels").take(order)), first[ion]
    levels, trace, lengths = np.nan_to_num(floats(xics.values)), xics.owners(), np.diff(xics.starts)
    scan = np.arange(len(trace)) - xics.starts[trace]
    is_comparable = (top != np.arange(len(top))) & (lengths == lengths[top])
    cells = np.flatnonzero(is_comparable[trace] & (scan > 0) & (scan < lengths[trace] - 1))
    before, here, after = (levels[xics.starts[top[trace[cells]]] + scan[cells] + step] for step in (-1, 0, 1))
    around = (before + after) / 2
    kept = np.flatnonzero(
        (np.minimum(before, after) > 0)
        & (around >= LEAST_TOP)
        & (here < MOST_JUMP * around)
        & (around < MOST_JUMP * here)
    )
    kept = kept[:: len(kept) // MOST_COMPARISONS + 1]
    shares, numbers = shares[order], numbers[order]
    return Comparisons(
        level=levels[cells[kept]],
        top=here[kept],
        before=before[kept],
        after=after[kept],
        trace=trace[cells[kept]],
        log_ratio=np.log(shares / shares[top]),
        steps=numbers - numbers[top],
        is_identified=is_identified[order],
        ion=ion,
    )
