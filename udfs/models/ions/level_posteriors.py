"""What a fitted table of ions says of each level: its posterior given the other levels, or a soft upper limit.

With two assays that posterior is the ratio's own. Its width is shared out between the levels, so that their errors add
up in quadrature to that of any difference.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.models.ions.error_model import (
    MOST_GAP_SHIFT,
    ErrorModel,
    Table,
    count_values,
    detection,
    floor_variance,
    independence,
    variance,
)
from isoduck.udfs.models.normal import below
from isoduck.udfs.statistics import pooling
from isoduck.udfs.statistics.pooling import ABOVE, BELOW, BOUND_SD, BROKEN, VALUE, WEIGHT, Z95

GRADIENT, VARIANCE_BELOW, VARIANCE_ABOVE = range(3)  # the rows of `_ion_sums`
SHARED_SWEEPS = 3
LEAST_CHANCE_MISSED = 0.001
FAR_SHARE, FAR_Z = 0.01, 2.326  # a soft limit is matched in its middle, and at this point of its tail


class Levels(NamedTuple):
    """By table and assay; NaN where it does not apply."""

    levels: Floats  # on the scale of the summed ions
    errors: Floats  # a standard error, from the posterior's core
    errors_below: Floats  # a 95% interval reaches 1.96 of these down; infinite if it is open
    errors_above: Floats
    shared_errors: Floats  # signed; its differences between assays are errors too
    ion_intensities: Floats  # log2, of its typical ion in the typical assay
    ions: Ints
    support: Floats  # the effective number of peptides
    limit_sds: Floats  # the standard deviation of a level that is an upper limit
    chance_missed: Floats  # for a limit: that it shows no ion however high it is


@inner
def _error_shares(table: Table) -> Floats:
    """By assay: the part of its variance, given the other levels, that is not due to their errors."""
    ions, assays = table.values.shape
    given_others, precisions = np.zeros(assays), table.assay_weights.copy()
    for i in range(ions):
        for j in range(assays):
            given_others[j] += table.weights[i, j] * (1 - table.weights[i, j] / table.ion_weights[i])
    for _ in range(12):
        total = precisions.sum()
        for j in range(assays):
            if precisions[j] < total * (1 - 1e-6):
                precisions[j] = min(given_others[j] / (1 - precisions[j] / total), table.assay_weights[j])
    return given_others / precisions


@lean
def _variances(table: Table, model: ErrorModel, i: int, j: int) -> tuple[float, float]:
    floor = floor_variance(table, model, i, j)
    return variance(table, i, table.below[i, j], floor), variance(table, i, table.above[i, j], floor)


@inner
def _ion_sums(table: Table, model: ErrorModel) -> Floats:
    """What each ion's response and its variance are made of, so that one assay can be left out of them."""
    ions, assays = table.values.shape
    sums = np.zeros((3, ions))
    for i in range(ions):
        for j in range(assays):
            sums[GRADIENT, i] += table.gradients[i, j]
            if math.isfinite(table.values[i, j] + table.responses[i]):
                low, high = _variances(table, model, i, j)
                sums[VARIANCE_BELOW, i] += table.weights[i, j] ** 2 * low
                sums[VARIANCE_ABOVE, i] += table.weights[i, j] ** 2 * high
    return sums


@lean
def _set_part(parts: Floats, at: int, value: float, low: float, high: float, broken: float, weight: float) -> int:
    """Write a row for `pooling.pool`, from the variances below and above a value. Returns the next free row."""
    parts[at, VALUE], parts[at, BELOW], parts[at, ABOVE] = value, math.sqrt(low), math.sqrt(high)
    parts[at, BROKEN], parts[at, WEIGHT] = broken, weight
    return at + 1


@lean
def _add_parts(table: Table, model: ErrorModel, sums: Floats, i: int, j: int, parts: Floats, at: int) -> int:
    """Add what ion i says of level j, by its response in the other assays. Returns the next free row."""
    value, weight, floor = table.values[i, j], table.weights[i, j], floor_variance(table, model, i, j)
    (low, high), worth = _variances(table, model, i, j), independence(table, model, i, floor)
    if math.isfinite(value) and table.seen[i] == 1:
        # The other assays lack it, which puts this level above theirs.
        for k in range(len(table.levels)):
            midpoint, width, ceiling = detection(table, model, i, k, 0.0)
            least = value + table.levels[k] - midpoint
            if k != j and ceiling > 0 and math.isfinite(least):
                at = _set_part(parts, at, least, width**2 + low + floor, math.inf, 1 - ceiling, worth)
        return at
    others, own = max(table.ion_weights[i] - weight, 1e-12), weight**2 * math.isfinite(value)
    response = table.responses[i] + (sums[GRADIENT, i] - table.gradients[i, j]) / others
    response_below = max(sums[VARIANCE_BELOW, i] - own * low, 0.0) / others**2
    response_above = max(sums[VARIANCE_ABOVE, i] - own * high, 0.0) / others**2
    if math.isfinite(value):
        return _set_part(parts, at, value - response, low + response_above, high + response_below, 0.0, worth)
    midpoint, width, ceiling = detection(table, model, i, j, 0.0)
    if ceiling > 0:
        return _set_part(
            parts, at, midpoint - response, math.inf, width**2 + floor + response_below, 1 - ceiling, worth
        )
    return at


@lean
def _lowest_evidence(parts: Floats) -> tuple[float, int]:
    """The least level that any value supports, within its standard error; and how many values there are."""
    lowest, count = math.inf, 0
    for k in range(len(parts)):
        if not pooling.is_bound(parts, k):
            lowest, count = min(lowest, parts[k, VALUE] - min(parts[k, BELOW], MOST_GAP_SHIFT)), count + 1
    return lowest, count


@lean
def _write_errors(out: Levels, at: int, core: float, low: float, high: float, share: float) -> None:
    scale = math.sqrt(share)
    out.errors[at], out.errors_below[at], out.errors_above[at] = scale * core, scale * low, scale * high


@lean
def _write_own_errors(table: Table, model: ErrorModel, j: int, out: Levels, at: int) -> None:
    """Write a level's errors straight from its ions', where it has only one or no other level to be compared with."""
    below_precision, above_precision = 0.0, 0.0
    for i in range(len(table.responses)):
        if math.isfinite(table.values[i, j] + table.responses[i]):
            low, high = _variances(table, model, i, j)
            worth = independence(table, model, i, floor_variance(table, model, i, j))
            below_precision, above_precision = below_precision + worth / low, above_precision + worth / high
    low, high = 1 / math.sqrt(below_precision), 1 / math.sqrt(above_precision)
    _write_errors(out, at, (low + high) / 2, low, high, 1.0)


@inner
def report_levels(table: Table, model: ErrorModel, grid: Floats, out: Levels, start: int) -> Flags:
    """Move each level to its posterior's mode, and write its errors. Returns where gaps outweigh the values."""
    ions, assays = table.values.shape
    shares, sums, is_outweighed = _error_shares(table), _ion_sums(table, model), np.zeros(assays, np.bool_)
    parts, posterior = np.zeros((ions * assays, 5)), np.zeros(len(pooling.SHARES) + 1)
    for j in range(assays):
        if math.isnan(table.levels[j]):
            continue
        count = 0
        for i in range(ions if ions > 1 else 0):
            if math.isfinite(table.responses[i]):
                count = _add_parts(table, model, sums, i, j, parts, count)
        lowest, values = _lowest_evidence(parts[:count])
        if values == 0:
            _write_own_errors(table, model, j, out, start + j)
            continue
        if count == 1:  # it has nothing to be an outlier from
            low, high = parts[0, BELOW], parts[0, ABOVE]
            _write_errors(out, start + j, (low + high) / 2, low, high, shares[j])
            continue
        pooling.pool(parts[:count], table.levels[j], grid, posterior)
        is_outweighed[j] = posterior[pooling.MEDIAN] < lowest
        mode, core = posterior[pooling.MODE], (posterior[pooling.HIGH_SD] - posterior[pooling.LOW_SD]) / 2
        low, high = (mode - posterior[pooling.LOW]) / Z95, (posterior[pooling.HIGH] - mode) / Z95
        _write_errors(out, start + j, core, low, high, shares[j])
        if not is_outweighed[j] and math.isfinite(high):
            for i in range(ions):
                sums[GRADIENT, i] -= table.weights[i, j] * (mode - table.levels[j])
            table.levels[j] = mode
    return is_outweighed


@lean
def withdraw_outweighed(table: Table, is_outweighed: Flags) -> bool:
    """Where gaps outweigh an assay's values, turn those values into upper limits. Returns whether any were."""
    outweighed, others = 0, 0
    for j in range(len(table.levels)):
        outweighed += is_outweighed[j]
        others += math.isfinite(table.levels[j]) and not is_outweighed[j]
    if not (outweighed and others):
        return False
    for j in range(len(table.levels)):
        for i in range(len(table.responses)):
            if is_outweighed[j] and math.isfinite(table.values[i, j]):
                table.limits[i, j], table.values[i, j] = table.values[i, j] + 2 * BOUND_SD, math.nan
    return True


@lean
def _chance_of_gaps(table: Table, model: ErrorModel, j: int, level: float, unseen: float) -> float:
    """The chance that the ions which assay j lacks would all be missed at this level."""
    chance = 1.0
    for i in range(len(table.responses)):
        if math.isfinite(table.responses[i]) and math.isnan(table.values[i, j]):
            midpoint, width, ceiling = detection(table, model, i, j, unseen)
            chance *= 1 - ceiling * below((table.responses[i] + level - midpoint) / width)
    return chance


@lean
def _level_at(table: Table, model: ErrorModel, j: int, unseen: float, chance: float, near: float) -> float:
    """The level at which the gaps have this chance."""
    level, step = near, 16.0
    while step > 0.002:
        level += step if _chance_of_gaps(table, model, j, level, unseen) > chance else -step
        step /= 2
    return level


@inner
def _shared_errors(table: Table) -> Floats:
    """By assay: the level that the fit, at its final weights, gives the ions' shared errors."""
    ions, assays = table.values.shape
    levels, responses = np.zeros(assays), np.zeros(ions)
    for i in range(ions):
        for j in range(assays):
            responses[i] += table.weights[i, j] * table.shared[i, j] / table.ion_weights[i]
    for turn in range(SHARED_SWEEPS * assays if table.shared_variances.any() else 0):
        j, gradient, curvature = turn % assays, 0.0, 0.0
        for i in range(ions):
            weight = table.weights[i, j] if math.isfinite(table.levels[j]) else table.ion_weights[i]
            share = table.weights[i, j] / table.ion_weights[i]
            gradient += weight * (table.shared[i, j] - responses[i] - levels[j])
            curvature += weight * (1 - share)
        step = gradient / (curvature + 1e-6)
        levels[j] += step
        for i in range(ions):
            responses[i] -= step * table.weights[i, j] / table.ion_weights[i]
    return levels


@lean
def _finish_errors(table: Table, model: ErrorModel, j: int, out: Levels, at: int) -> None:
    """Write a measured level's support, and take the part that its ions share out of its own errors."""
    total, squares, own_share = 0.0, 0.0, 0.0
    for i in range(len(table.responses)):
        if math.isfinite(table.responses[i]):
            weight, (low, high) = table.weights[i, j], _variances(table, model, i, j)
            total, squares = total + weight, squares + weight**2 * table.siblings[i]
            own_share += weight * (1 - 2 * table.shared_variances[i] / (low + high))
    out.support[at] = max(total**2 / squares, 1.0)
    _write_errors(out, at, out.errors[at], out.errors_below[at], out.errors_above[at], own_share / total)


@inner
def report_limits(table: Table, model: ErrorModel, out: Levels, start: int) -> None:
    """Write the final levels, and a soft limit for each assay that has none."""
    total, mean_response, weights, unseen, mean_level = 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(table.responses)):
        if math.isfinite(table.responses[i]):
            total, weights = total + 2 ** table.responses[i], weights + table.ion_weights[i]
            mean_response += table.ion_weights[i] * table.responses[i]
    if not total:
        return
    for level in table.levels:
        unseen, mean_level = (unseen + 1, mean_level) if math.isnan(level) else (unseen, mean_level + level)
    mean_level /= len(table.levels) - unseen
    # Each further gap makes it likelier that the ions drop out at random, so each counts half of the others as such.
    earlier, shared = (unseen - 1) / 2, _shared_errors(table)
    for j in range(len(table.levels)):
        out.ions[start + j], out.shared_errors[start + j] = count_values(table, j), shared[j]
        if math.isfinite(table.levels[j]):
            _finish_errors(table, model, j, out, start + j)
        else:
            _write_errors(out, start + j, math.nan, math.nan, math.nan, 1.0)
        out.ion_intensities[start + j] = mean_response / weights + mean_level
        out.levels[start + j] = table.levels[j] + math.log2(total)
        least = 1.0 if math.isfinite(table.levels[j]) else _chance_of_gaps(table, model, j, math.inf, earlier)
        if least < 1:
            middle = _level_at(table, model, j, earlier, (1 + least) / 2, mean_level)
            far = _level_at(table, model, j, earlier, least + FAR_SHARE * (1 - least), mean_level)
            out.levels[start + j], out.limit_sds[start + j] = middle + math.log2(total), (far - middle) / FAR_Z
            out.chance_missed[start + j] = max(least, LEAST_CHANCE_MISSED)
