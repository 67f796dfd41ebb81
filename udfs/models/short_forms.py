"""The SQL functions that take fewer arguments than the pipeline's, and that users' queries may call."""

from typing import Any

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Ints, Lists
from isoduck.udfs.models.changes import estimate_changes
from isoduck.udfs.models.ions.error_learning import errors_of, sums_by
from isoduck.udfs.models.ions.error_model import ErrorModel
from isoduck.udfs.models.ions.level_fit import Cells
from isoduck.udfs.models.ions.levels import estimate_levels, fitted, model_of
from isoduck.udfs.models.ions.tables import cell_places, in_order, tables_of

LEAST_SLOPE_FREEDOM = 0.4  # an ion that dominates its protein has the slope 1 by definition
LEAST_SLOPE_INFORMATION, LEAST_SLOPES = 20, 20  # the protein must move by far more than the ion's noise; of such ions


def _slope_spread(model: ErrorModel, cells: Cells, values: Floats, rows: Ints) -> float:
    """How much the ions of a protein differ in the size of its changes, as a share of that size.

    Interference and saturation do this alike in every replicate, so replicates cannot show it. Each ion's residuals are
    regressed on its protein's level, and the slopes scatter more than the residuals about them explain.
    """
    used = np.isfinite(values) & (cells.freedoms > LEAST_SLOPE_FREEDOM)
    fitted, rows = cells.fitted[used], np.unique(rows[used], return_inverse=True)[1]
    weights, degrees = np.asarray(np.interp(fitted, model.knots, model.sds) ** -2), sums_by(rows, None) - 2
    swings, residuals = (
        part - (sums_by(rows, weights * part) / sums_by(rows, weights))[rows]
        for part in (fitted, values[used] - fitted)
    )
    sums = [sums_by(rows, weights * part) for part in (swings**2, swings * residuals, residuals**2)]
    free = sums_by(rows, cells.freedoms[used]) / np.maximum(degrees + 1, 1)  # the fit follows each ion a little
    is_telling = (degrees > 1) & (sums[0] > LEAST_SLOPE_INFORMATION)
    if is_telling.sum() < LEAST_SLOPES:
        return 0.0
    information, products, squares, degrees, free = (part[is_telling] for part in (*sums, degrees, free))
    slopes = products / information
    excess = np.clip((slopes**2 - (squares - slopes * products) / degrees / information) / free, -1, 1)
    return float(np.sqrt(max(excess.mean() - excess.std() / np.sqrt(len(excess)), 0)))  # less what chance may give


def _errors_with_slope_spread(ions: Column, assays: list[dict[str, Any]]) -> dict[str, Any] | None:
    if (errors := errors_of(ions, assays)) is None:
        return None
    numbers, mixtures = in_order(assays)
    tables, model = tables_of(ions, numbers, mixtures), model_of(errors, numbers)
    _, cells = fitted(tables, model, with_cells=True)
    return errors | {"slope_spread": _slope_spread(model, cells, tables.values, cell_places(tables)[0])}


def learn_ion_errors(ions: Column, assays: Column) -> Column:
    listed = Lists.of(ions)
    rows = enumerate(assays.to_pylist())
    return pa.array([_errors_with_slope_spread(listed.values[listed.span(row)], own) for row, own in rows])


def fit_levels(ions: Column, assays: Column, errors: Column) -> Column:
    return estimate_levels(ions, assays, errors, pa.repeat(True, len(ions)))


def fit_changes(
    levels: Column, design: Column, priors: Column, questions: Column, slope_spread: Column, min_change: Column
) -> Column:
    rows = zip(questions.to_pylist(), slope_spread.to_pylist(), strict=True)
    slopes = [
        [{"question": one["question"], "slope_spread": spread} for one in listed or []] for listed, spread in rows
    ]
    return estimate_changes(levels, design, priors, questions, pa.array(slopes), pa.nulls(len(levels)), min_change)
