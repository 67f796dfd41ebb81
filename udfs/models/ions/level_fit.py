"""An entity's level in each assay of a mixture: log2 intensity = the ion's response + the assay's level + error.

1. Keep the assays that are tied together by shared ions.
2. Fit responses and levels in turn by reweighted least squares, under the error model of error_model.py.
3. Take each level's posterior, given the others, for its mode and its interval (level_posteriors.py).
4. Where missing ions outweigh the values of an assay, count those values as limits, and fit again.
5. Where no value is left, sum up the chance of that as a soft upper limit.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import borrowed, inner, kernel, lean
from isoduck.udfs.lanes import LANES, load, store, where
from isoduck.udfs.models.ions.error_model import (
    LEAST_VARIANCE,
    ErrorModel,
    Table,
    count_values,
    detection,
    floor_at,
    floor_sd,
    independence,
    variance,
)
from isoduck.udfs.models.ions.level_posteriors import Levels, report_levels, report_limits, withdraw_outweighed
from isoduck.udfs.models.ions.tables import IonTables
from isoduck.udfs.models.normal import below, density
from isoduck.udfs.statistics.pooling import TAIL, new_grid

SCALE_PER_VARIANCE = (TAIL - 2) / TAIL  # the squared scale of Student's t
PLAIN_SWEEPS, MOST_SWEEPS, SETTLED = 3, 60, 0.001
MOST_FITS = 3


class Cells(NamedTuple):
    """What the fit leaves in each cell, to learn the error model from; all 0 where it has no part."""

    fitted: Floats
    weights: Floats
    gradients: Floats
    freedoms: Floats  # 1 less the leverage
    squares: Floats  # of the standardised residual, without its ion's factor


@inner
def _tie(table: Table) -> None:
    """Give first responses and levels to all that shared ions link to the best-connected ion."""
    ions, assays = table.values.shape
    for j in range(assays):
        table.assay_weights[j] = count_values(table, j)
    best, most_links = 0, 0.0
    for i in range(ions):
        table.responses[i], table.seen[i], links = math.nan, 0, 0.0
        for j in range(assays):
            table.seen[i] += math.isfinite(table.values[i, j])
            links += math.isfinite(table.values[i, j]) * table.assay_weights[j]
        if links > most_links:
            best, most_links = i, links
    table.levels[:] = math.nan
    table.responses[best], has_grown = 0.0 if most_links else math.nan, True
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
def _freedom(table: Table, i: int, j: int) -> float:
    """The degrees of freedom that the residual of ion i in assay j keeps: 1 less its leverage."""
    own = table.weights[i, j]
    return float(max(1 - own / table.ion_weights[i], 0.0) * max(1 - own / table.assay_weights[j], 0.0))


@lean
def _weigh_ion(table: Table, model: ErrorModel, i: int, is_first: bool) -> None:
    """Set the weights and gradients of one ion's values and gaps, and then its own variance factor."""
    squares = freedom = load(table.ion_weights, 0) * 0.0
    for j in range(0, len(table.levels), LANES):
        fitted, assay_weight = table.responses[i] + load(table.levels, j), load(table.assay_weights, j)
        residual, before = load(table.values, i, j) - fitted, load(table.weights, i, j)
        is_seen = (abs(residual) < math.inf) & (assay_weight > 0)
        free = np.maximum(1 - before / table.ion_weights[i], 0.0) * np.maximum(1 - before / assay_weight, 0.0)
        sd = load(model.factors, table.first_assay + j) * floor_sd(model, fitted)
        own = where(residual > 0, load(table.below, i, j), load(table.above, i, j))
        scale, worth = SCALE_PER_VARIANCE * variance(table, i, own, sd * sd), independence(table, model, i, sd * sd)
        # The fit's own uncertainty counts, or a value that it has settled on would gain weight without end.
        uncertainty = (1 - free) * (scale if is_first else worth / before)
        weight = (TAIL + 1) / (TAIL * scale + residual * residual + uncertainty)
        store(where(is_seen, worth * weight, before), table.weights, i, j)
        store(where(is_seen, worth * weight * residual, load(table.gradients, i, j)), table.gradients, i, j)
        squares = squares + where(is_seen, weight * residual * residual * table.ion_factors[i], 0.0)
        freedom = freedom + where(is_seen, free, 0.0)
    skipped = 0.0
    for j in range(len(table.levels) if table.seen[i] < len(table.levels) else 0):
        fitted_gap = table.responses[i] + table.levels[j]
        if math.isnan(fitted_gap) or math.isfinite(table.values[i, j]):
            continue
        midpoint, width, ceiling = detection(table, model, i, j, 0.0)
        z = min((fitted_gap - midpoint) / width, 8.0)
        under = below(-z)
        missed = 1 - ceiling * (1 - under)
        too_weak = under / missed * ceiling  # the chance that this is why it is missing
        hazard = density(z) / under
        table.gradients[i, j] = -too_weak * hazard / width
        table.weights[i, j] = too_weak * hazard * (hazard - z) / (width * width)
        skipped += (1 - ceiling) * (1 - under) / missed if ceiling else 0.0
    table.ion_factors[i] = (model.ion_degrees + np.sum(squares)) / (model.ion_degrees + np.sum(freedom))
    table.skipped[i] = skipped


@lean
def _weigh_equally(table: Table) -> None:
    for i in range(len(table.responses)):
        for j in range(len(table.levels)):
            residual = table.values[i, j] - table.responses[i] - table.levels[j]
            table.weights[i, j], table.gradients[i, j] = (1.0, residual) if math.isfinite(residual) else (0.0, 0.0)


@lean
def _sweep(table: Table) -> float:
    """Take one Newton step for each response, then for each level. Returns how far the levels have moved."""
    ions, assays = table.values.shape
    zero = load(table.ion_weights, 0) * 0.0
    for i in range(ions):
        weight = gradient = zero
        for j in range(0, assays, LANES):
            weight, gradient = weight + load(table.weights, i, j), gradient + load(table.gradients, i, j)
        table.ion_weights[i] = np.sum(weight) + 1e-12
        step = np.sum(gradient) / table.ion_weights[i]
        table.responses[i] += step
        for j in range(0, assays, LANES):
            store(load(table.gradients, i, j) - load(table.weights, i, j) * step, table.gradients, i, j)
    moved = zero
    for j in range(0, assays, LANES):
        weight, gradient = zero + 1e-12, zero
        for i in range(ions):
            weight, gradient = weight + load(table.weights, i, j), gradient + load(table.gradients, i, j)
        steps = gradient / weight
        store(weight, table.assay_weights, j)
        store(load(table.levels, j) + steps, table.levels, j)
        for i in range(ions):
            store(load(table.gradients, i, j) - load(table.weights, i, j) * steps, table.gradients, i, j)
        moved = np.maximum(moved, abs(steps))
    return float(np.max(moved))


@inner
def _fit(table: Table, model: ErrorModel) -> None:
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
def _keep_cells(table: Table, cells: Cells, start: int) -> None:
    ions, assays = table.values.shape
    for i in range(ions):
        for j in range(assays):
            fitted = table.responses[i] + table.levels[j]
            if math.isnan(fitted):
                continue
            at = start + i * assays + j
            cells.fitted[at], cells.freedoms[at] = fitted, _freedom(table, i, j)
            cells.weights[at], cells.gradients[at] = table.weights[i, j], table.gradients[i, j]
            if math.isfinite(table.values[i, j]):
                cells.squares[at] = table.weights[i, j] * table.ion_factors[i] * (table.values[i, j] - fitted) ** 2


@inner
def _table_of(tables: IonTables, model: ErrorModel, t: int) -> Table:
    """A working copy of table t, with the strata's factors applied."""
    start, assays = tables.starts[t], tables.widths[t]
    ions = (tables.starts[t + 1] - start) // assays
    by_cell, by_ion, by_assay = np.zeros((7, ions, assays)), np.zeros((8, ions)), np.zeros((2, assays))
    table = Table(
        by_cell[0], by_cell[1], by_cell[2], by_cell[3], by_cell[4], tables.first_assays[t], by_ion[0], by_ion[7],
        by_ion[1], by_ion[2], by_assay[0], by_ion[3], by_ion[4], by_ion[5], by_cell[5], by_cell[6], by_ion[6],
        by_assay[1],
    )  # fmt: skip
    for i in range(ions):
        table.siblings[i], mean_shared, seen = tables.siblings[start + i * assays], 0.0, 0
        for j in range(assays):
            seen += math.isfinite(tables.values[start + i * assays + j])
            mean_shared += tables.shared[start + i * assays + j] / assays
        for j in range(assays):
            at = start + i * assays + j
            factor = model.own_factors[tables.strata[at]] ** 2
            table.values[i, j], table.limits[i, j] = tables.values[at], tables.limits[at]
            table.below[i, j], table.above[i, j] = factor * tables.below[at], factor * tables.above[at]
            table.own_variances[i] += min(table.below[i, j], table.above[i, j]) / max(seen, 1)
            table.shared[i, j] = tables.shared[at] - mean_shared
            table.shared_variances[i] += table.shared[i, j] ** 2 / max(assays - 1, 1)
    return table


@lean
def _report_lone_ion(tables: IonTables, model: ErrorModel, t: int, out: Levels, start: int) -> bool:
    """Write the levels of a table whose one ion was seen everywhere: its values. Returns whether it is such a table.

    Most peptides are, and they need no fit.
    """
    first, assays, mean = tables.starts[t], tables.widths[t], 0.0
    for at in range(first, tables.starts[t + 1]):
        if at == first + assays or tables.shared[at] != 0 or not math.isfinite(tables.values[at]):
            return False
        mean += tables.values[at] / assays
    for j in range(assays):
        at, place = first + j, start + j
        floor, factor = (
            floor_at(model, tables.first_assays[t] + j, tables.values[at]),
            model.own_factors[tables.strata[at]],
        )
        low = math.sqrt(max(factor * factor * tables.below[at] + floor, LEAST_VARIANCE))
        high = math.sqrt(max(factor * factor * tables.above[at] + floor, LEAST_VARIANCE))
        out.levels[place], out.errors[place] = tables.values[at], (low + high) / 2
        out.errors_below[place], out.errors_above[place], out.shared_errors[place] = low, high, 0.0
        out.ion_intensities[place], out.ions[place], out.support[place] = mean, 1, 1.0
    return True


@kernel
def fit_tables(tables: IonTables, model: ErrorModel, out: Levels, cells: Cells) -> None:
    """Fit every table. The levels go into `out`; or, if `cells` has room, the residuals go there instead."""
    (tables, model, out, cells), start, grid = borrowed((tables, model, out, cells)), 0, new_grid()
    for t in range(len(tables.widths)):
        is_learning, start = len(cells.fitted) > 0, start + (tables.widths[t - 1] if t else 0)
        if is_learning and tables.starts[t + 1] - tables.starts[t] == tables.widths[t]:
            continue  # one ion leaves no residuals
        if not is_learning and _report_lone_ion(tables, model, t, out, start):
            continue
        table = _table_of(tables, model, t)
        for attempt in range(1, MOST_FITS + 1):
            _fit(table, model)
            if is_learning:
                _keep_cells(table, cells, tables.starts[t])
                break
            is_outweighed = report_levels(table, model, grid, out, start)
            if attempt == MOST_FITS or not withdraw_outweighed(table, is_outweighed):
                report_limits(table, model, out, start)
                break
