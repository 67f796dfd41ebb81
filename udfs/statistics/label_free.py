"""A protein's level in each experiment, from the ratios of the ions that two experiments share.

The idea is MaxLFQ's (Cox et al., Mol. Cell. Proteomics 2014): the median ion ratio for every pair of experiments, then
the levels that fit those best.
"""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Lists, floats, ints, require_aligned, row_medians, struct_lists

MOST_PARTNERS = 40  # experiments that each is compared with; all pairs would cost the square


def levels_of(logs: Floats) -> tuple[Floats, Floats]:
    """`logs` is experiment by ion, NaN where missing. Returns the levels, and which are tied to the main group."""
    count = len(logs)
    partners = np.argsort(-np.isfinite(logs).sum(axis=1), kind="stable")[:MOST_PARTNERS]
    gaps = (logs[:, None, :] - logs[partners]).reshape(-1, logs.shape[1])
    weight, ratio = np.zeros((2, count, count))
    weight[:, partners] = np.isfinite(gaps).sum(axis=1).reshape(count, -1)
    ratio[:, partners] = np.nan_to_num(row_medians(gaps)).reshape(count, -1)
    pull, weight = (weight * ratio).sum(axis=1) - (weight * ratio).sum(axis=0), weight + weight.T
    is_tied = np.arange(count) == partners[0]
    while not np.array_equal(grown := is_tied | (weight[is_tied].sum(axis=0) > 0), is_tied):
        is_tied = grown
    # A faint pull toward each experiment's summed intensity sets the scale, which ratios leave open.
    totals = np.log2(np.nansum(np.exp2(logs), axis=1))
    faint = 1e-6 * np.isfinite(logs).sum(axis=1) ** 2
    levels = np.linalg.solve(np.diag(weight.sum(axis=1) + faint) - weight, pull + faint * totals)
    return levels, is_tied


def max_lfq(experiments: Column, ions: Column, log2_intensities: Column) -> Column:
    columns = [Lists.of(column) for column in (experiments, ions, log2_intensities)]
    require_aligned(*columns)
    experiment, ion, value, rows = ints(columns[0].values), ints(columns[1].values), floats(columns[2].values), []
    for here in map(columns[0].span, range(len(columns[0]))):
        (numbers, row), (kinds, column) = (np.unique(key[here], return_inverse=True) for key in (experiment, ion))
        logs = np.full((len(numbers), len(kinds)), np.nan)
        logs[row, column] = value[here]
        levels, is_tied = levels_of(logs) if len(numbers) else (np.empty(0), np.empty(0, bool))
        rows.append({"experiment_number": numbers, "level": levels, "is_tied": is_tied})
    return struct_lists(rows)
