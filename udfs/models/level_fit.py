"""An entity's level in each assay of a mixture: log2 intensity = the ion's response + the assay's level + error.

1. Keep the assays that are tied together by shared ions.
2. Fit responses and levels in turn. A value counts by its error, which has the heavy tails of Student's t and a factor
   for its ion. A missing one counts by the chance that it lies below the detection limit; nothing is imputed.
3. Withdraw a level that the absence of stronger ions contradicts.
4. Give each level the error that its comparison with the others has.
5. Where no ion was seen, sum up the chance of that as a soft upper limit.

Using the detection curve in this way is the idea of proDA (Ahlmann-Eltze and Anders) and limpa (Li and Smyth).
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.kernels import borrowed, inner, kernel, lean
from isoduck.udfs.models.ion_tables import IonTables
from isoduck.udfs.models.normal import below, density

TAIL = 5.0  # degrees of freedom of an ion's error
SD_PER_SCALE = math.sqrt(TAIL / (TAIL - 2))
LEAST_VARIANCE = 0.005**2
PLAIN_SWEEPS, MOST_SWEEPS, SETTLED = 3, 60, 0.001
LIMIT_WIDTH, BROKEN_LIMITS = 0.25, 0.05  # of a limit that a fit gave: its softness, and the share that do not hold
FIRST_WRONG_ION, FURTHER_WRONG_ION = 0.001, 0.02  # the chances that an absent entity is given one ion, and another
LEAST_CHANCE_MISSED = 0.001
FAR_SHARE, FAR_Z = 0.01, 2.326  # a soft limit is matched in its middle, and at this point of its tail


class ErrorModel(NamedTuple):
    knots: Floats  # log2 intensity
    sds: Floats  # there; 0 if the values bring all their errors with them
    factors: Floats  # by assay, on that
    midpoints: Floats  # by assay: the log2 intensity at which half of `ceilings` is detected
    ceilings: Floats  # by assay: the share of strong ions that is detected; 0 if a gap says nothing
    width: float  # of the detection curve, as a standard deviation
    ion_degrees: float  # how alike the ions' errors are
    steadiness: float  # how alike their ceilings are, in assays


class Cells(NamedTuple):
    """What the fit leaves in each cell; all 0 where it has no part."""

    fitted: Floats
    weights: Floats
    pulls: Floats  # the slope of the log likelihood
    freedoms: Floats  # 1 less the leverage
    squares: Floats  # of the standardised residual, without its ion's factor


class Levels(NamedTuple):
    """By table and assay."""

    levels: Floats  # NaN if nothing is known
    errors: Floats
    ions: Ints
    support: Floats  # as many equally weighted ions would average out as much
    softness: Floats  # NaN unless the level is an upper limit
    chance_missed: Floats  # that it shows no ion however high it is


class _Table(NamedTuple):
    values: Floats
    variances: Floats
    limits: Floats
    first_assay: int
    responses: Floats  # by ion; NaN if it is not tied to the others
    levels: Floats  # by assay; NaN without a value
    ion_factors: Floats
    seen: Floats  # by ion: how often
    skipped: Floats  # by ion: how often it was missed above the limit
    weights: Floats
    pulls: Floats
    ion_weights: Floats
    assay_weights: Floats


@inner
def _tie(table: _Table) -> None:
    """From the ion that was seen most often."""
    ions, assays = table.values.shape
    best = 0
    for i in range(ions):
        table.responses[i], table.seen[i] = math.nan, 0
        for j in range(assays):
            table.seen[i] += math.isfinite(table.values[i, j])
        best = i if table.seen[i] > table.seen[best] else best
    table.levels[:] = math.nan
    table.responses[best], has_grown = 0.0, True
    while has_grown:
        has_grown = False
        for i in range(ions):
            for j in range(assays):
                if math.isfinite(table.values[i, j]) and math.isnan(table.responses[i]) != math.isnan(table.levels[j]):
                    has_grown = True
                    if math.isnan(table.levels[j]):
                        table.levels[j] = table.values[i, j] - table.responses[i]
                    else:
                        table.responses[i] = table.values[i, j] - table.levels[j]


@lean
def _learned_variance(model: ErrorModel, assay: int, fitted: float) -> float:
    k = 0
    while k < len(model.knots) and model.knots[k] < fitted:
        k += 1
    low, high = max(k - 1, 0), min(k, len(model.knots) - 1)
    share = (fitted - model.knots[low]) / (model.knots[high] - model.knots[low]) if high > low else 0.0
    return float((model.factors[assay] * (model.sds[low] + share * (model.sds[high] - model.sds[low]))) ** 2)


@lean
def _detection(table: _Table, model: ErrorModel, i: int, j: int, unseen: float) -> tuple[float, float, float]:
    """The midpoint, width and ceiling of a missing cell's curve. `unseen` further gaps may be by chance."""
    if math.isfinite(table.limits[i, j]):
        return table.limits[i, j] - LIMIT_WIDTH, LIMIT_WIDTH, 1 - BROKEN_LIMITS
    assay = table.first_assay + j
    if model.ceilings[assay] == 0:
        return 0.0, 1.0, 0.0
    tries = model.steadiness + table.seen[i] + table.skipped[i] + unseen
    return model.midpoints[assay], model.width, (model.steadiness * model.ceilings[assay] + table.seen[i]) / tries


@lean
def _freedom(table: _Table, i: int, j: int) -> float:
    own = table.weights[i, j]
    return float(max(1 - own / table.ion_weights[i], 0.0) * max(1 - own / table.assay_weights[j], 0.0))


@lean
def _weigh_ion(table: _Table, model: ErrorModel, i: int, is_first: bool) -> None:
    squares, freedom, skipped = 0.0, 0.0, 0.0
    for j in range(len(table.levels)):
        fitted = table.responses[i] + table.levels[j]
        if math.isnan(fitted):
            continue
        if math.isfinite(table.values[i, j]):
            learned = _learned_variance(model, table.first_assay + j, fitted) / SD_PER_SCALE**2
            variance = table.ion_factors[i] * max(learned + table.variances[i, j], LEAST_VARIANCE)
            residual, free = table.values[i, j] - fitted, _freedom(table, i, j)
            # The fit's own doubt counts, or a value that it has settled on would gain weight without end.
            doubt = (1 - free) * (variance if is_first else 1 / table.weights[i, j])
            table.weights[i, j] = (TAIL + 1) / (TAIL * variance + residual**2 + doubt)
            table.pulls[i, j] = table.weights[i, j] * residual
            squares += table.pulls[i, j] * residual * table.ion_factors[i]
            freedom += free
            continue
        midpoint, width, ceiling = _detection(table, model, i, j, 0.0)
        z = min((fitted - midpoint) / width, 8.0)
        too_weak = below(-z) / (1 - ceiling * below(z)) * ceiling  # the chance that this is why it is missing
        hazard = density(z) / below(-z)
        table.pulls[i, j] = -too_weak * hazard / width
        table.weights[i, j] = too_weak * hazard * (hazard - z) / width**2
        skipped += (1 - ceiling) * below(z) / (1 - ceiling * below(z))
    table.ion_factors[i] = (model.ion_degrees + squares) / (model.ion_degrees + freedom)
    table.skipped[i] = skipped


@lean
def _weigh_equally(table: _Table) -> None:
    for i in range(len(table.responses)):
        for j in range(len(table.levels)):
            residual = table.values[i, j] - table.responses[i] - table.levels[j]
            table.weights[i, j], table.pulls[i, j] = (1.0, residual) if math.isfinite(residual) else (0.0, 0.0)


@lean
def _sweep(table: _Table) -> float:
    """Returns how far the levels have moved."""
    ions, assays = table.values.shape
    for i in range(ions):
        table.ion_weights[i], pull = 1e-12, 0.0
        for j in range(assays):
            table.ion_weights[i] += table.weights[i, j]
            pull += table.pulls[i, j]
        step = pull / table.ion_weights[i]
        table.responses[i] += step
        for j in range(assays):
            table.pulls[i, j] -= table.weights[i, j] * step
    moved = 0.0
    for j in range(assays):
        table.assay_weights[j], pull = 1e-12, 0.0
        for i in range(ions):
            table.assay_weights[j] += table.weights[i, j]
            pull += table.pulls[i, j]
        step = pull / table.assay_weights[j]
        table.levels[j] += step
        moved = max(moved, abs(step))
    return moved


@inner
def _fit(table: _Table, model: ErrorModel) -> None:
    _tie(table)
    table.ion_factors[:], table.skipped[:] = 1.0, 0.0
    for _ in range(PLAIN_SWEEPS):
        _weigh_equally(table)
        _sweep(table)
    for sweep in range(MOST_SWEEPS):
        for i in range(len(table.responses)):
            _weigh_ion(table, model, i, sweep == 0)
        if _sweep(table) < SETTLED and sweep > 1:
            break


@lean
def _chance_of_gaps(table: _Table, model: ErrorModel, j: int, level: float, unseen: float) -> float:
    """That the ions which this assay lacks would all be missed at this level."""
    chance = 1.0
    for i in range(len(table.responses)):
        if math.isfinite(table.responses[i]) and math.isnan(table.values[i, j]):
            midpoint, width, ceiling = _detection(table, model, i, j, unseen)
            chance *= 1 - ceiling * below((table.responses[i] + level - midpoint) / width)
    return chance


@lean
def _count_values(table: _Table, j: int) -> int:
    count = 0
    for i in range(len(table.responses)):
        count += math.isfinite(table.values[i, j])
    return count


@lean
def _withdraw_contradicted(table: _Table, model: ErrorModel, is_withdrawn: Flags) -> bool:
    has_any = False
    for j in range(len(table.levels)):
        if_wrong = FIRST_WRONG_ION * FURTHER_WRONG_ION ** (_count_values(table, j) - 1)
        if math.isfinite(table.levels[j]) and _chance_of_gaps(table, model, j, table.levels[j], 0.0) < if_wrong:
            is_withdrawn[j] = has_any = True
    for j in range(len(table.levels)):
        for i in range(len(table.responses)):
            if is_withdrawn[j] and math.isfinite(table.values[i, j]):
                # What was seen there, whatever it is, leaves no room for more.
                table.limits[i, j], table.values[i, j] = table.values[i, j] + 2 * LIMIT_WIDTH, math.nan
    return has_any


@inner
def _precisions(table: _Table) -> Floats:
    """Of independent levels that would give the same errors to their differences."""
    ions, assays = table.values.shape
    shared, precisions = np.zeros(assays), table.assay_weights.copy()
    for i in range(ions):
        for j in range(assays):
            shared[j] += table.weights[i, j] * (1 - table.weights[i, j] / table.ion_weights[i])
    for _ in range(12):
        total = precisions.sum()
        for j in range(assays):
            if precisions[j] < total * (1 - 1e-6):
                precisions[j] = min(shared[j] / (1 - precisions[j] / total), table.assay_weights[j])
    return precisions * (TAIL + 1) / (TAIL + 3)  # the information in Student's t


@lean
def _level_at(table: _Table, model: ErrorModel, j: int, unseen: float, chance: float, near: float) -> float:
    level, step = near, 16.0
    while step > 0.002:
        level += step if _chance_of_gaps(table, model, j, level, unseen) > chance else -step
        step /= 2
    return level


@inner
def _report(table: _Table, model: ErrorModel, out: Levels, start: int) -> None:
    """On the scale of the summed ions."""
    total, unseen, near = 0.0, 0.0, 0.0
    for response in table.responses:
        total += 2**response if math.isfinite(response) else 0.0
    for level in table.levels:
        unseen, near = (unseen + 1, near) if math.isnan(level) else (unseen, level)
    # Were the entity there, its gaps would be signs of unsteady ions; on average half of the others come before each.
    precisions, earlier = _precisions(table), (unseen - 1) / 2
    for j in range(len(table.levels)):
        out.ions[start + j] = _count_values(table, j)
        if math.isfinite(table.levels[j]):
            out.levels[start + j] = table.levels[j] + math.log2(total)
            squares = 0.0
            for i in range(len(table.responses)):
                squares += table.weights[i, j] ** 2
            out.support[start + j] = table.assay_weights[j] ** 2 / squares
            out.errors[start + j] = 1 / math.sqrt(max(precisions[j], 1e-4))
        least = 1.0 if out.ions[start + j] else _chance_of_gaps(table, model, j, math.inf, earlier)
        if least < 1:
            middle = _level_at(table, model, j, earlier, (1 + least) / 2, near)
            far = _level_at(table, model, j, earlier, least + FAR_SHARE * (1 - least), near)
            out.levels[start + j], out.softness[start + j] = middle + math.log2(total), (far - middle) / FAR_Z
            out.chance_missed[start + j] = max(least, LEAST_CHANCE_MISSED)


@lean
def _keep_cells(table: _Table, cells: Cells, start: int) -> None:
    ions, assays = table.values.shape
    for i in range(ions):
        for j in range(assays):
            fitted = table.responses[i] + table.levels[j]
            if math.isnan(fitted):
                continue
            at = start + i * assays + j
            cells.fitted[at], cells.weights[at], cells.pulls[at] = fitted, table.weights[i, j], table.pulls[i, j]
            cells.freedoms[at] = _freedom(table, i, j)
            if math.isfinite(table.values[i, j]):
                cells.squares[at] = table.weights[i, j] * table.ion_factors[i] * (table.values[i, j] - fitted) ** 2


@kernel
def fit_tables(tables: IonTables, model: ErrorModel, out: Levels, cells: Cells) -> None:
    """`cells` may be empty, if they are not wanted."""
    (tables, model, out, cells), start = borrowed((tables, model, out, cells)), 0
    for t in range(len(tables.widths)):
        here, assays = slice(tables.starts[t], tables.starts[t + 1]), tables.widths[t]
        ions = (tables.starts[t + 1] - tables.starts[t]) // assays
        by_ion, by_assay, by_cell = np.zeros((5, ions)), np.zeros((2, assays)), np.zeros((2, ions, assays))
        table = _Table(
            tables.values[here].copy().reshape(ions, assays), tables.variances[here].reshape(ions, assays),
            tables.limits[here].copy().reshape(ions, assays), tables.first_assays[t],
            by_ion[0], by_assay[0], by_ion[1], by_ion[2], by_ion[3], by_cell[0], by_cell[1], by_ion[4], by_assay[1],
        )  # fmt: skip
        for attempt in range(2):
            _fit(table, model)
            if attempt or not _withdraw_contradicted(table, model, np.zeros(assays, np.bool_)):
                break
        _report(table, model, out, start)
        if len(cells.fitted):
            _keep_cells(table, cells, tables.starts[t])
        start += assays
