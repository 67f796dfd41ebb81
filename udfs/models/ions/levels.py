"""From rows of ions to rows of levels."""

from typing import Any

import numpy as np

from isoduck.udfs.arrays import Column, Ints, Lists, list_per_row, owners_of, starts_of, structs
from isoduck.udfs.models.ions.error_model import ErrorModel
from isoduck.udfs.models.ions.level_fit import Cells, fit_tables
from isoduck.udfs.models.ions.level_posteriors import Levels
from isoduck.udfs.models.ions.tables import IonTables, in_order, tables_of
from isoduck.udfs.threads import in_parallel, in_parts

ALL_ALIKE = 1e6  # as degrees of freedom
STRATA = 16  # at most


def fitted(tables: IonTables, model: ErrorModel, with_cells: bool = False) -> tuple[Levels, Cells]:
    """Fit all tables, on all cores. Returns their levels, or `with_cells` their residuals; the other part is empty."""
    count = int(tables.widths.sum())
    out = Levels(*(np.full(count, np.nan) for _ in Levels._fields))._replace(ions=np.zeros(count, np.int64))
    cells = Cells(*(np.zeros(len(tables.values) * with_cells) for _ in Cells._fields))
    starts = starts_of(tables.widths)

    def fit(part: slice) -> None:
        own = tables._replace(
            starts=tables.starts[part.start : part.stop + 1],
            first_assays=tables.first_assays[part],
            widths=tables.widths[part],
        )
        columns: list[Any] = [column[starts[part.start] :] for column in out]
        fit_tables(own, model, Levels(*columns), cells)

    in_parts(fit, len(tables.widths))
    return out, cells


def model_of(errors: dict[str, Any] | None, numbers: Ints) -> ErrorModel:
    """The error model from its SQL form. With None, only the values' own errors and the gaps' own limits count."""
    own_factors, zeros = np.ones(STRATA), np.zeros(len(numbers))
    if errors is None:
        return ErrorModel(own_factors, np.zeros(1), np.zeros(1), zeros, 0.0, zeros, zeros, 1.0, ALL_ALIKE, ALL_ALIKE)
    for stratum in errors.get("strata", []):
        own_factors[stratum["stratum"]] = stratum["factor"]
    by_number = {one["assay"]: one for one in errors["assays"]}
    knots, sds = (np.array([knot[name] for knot in errors["curve"]]) for name in ("log2_intensity", "sd"))
    factors, midpoints, ceilings = (
        np.array([by_number[number][name] for number in numbers]) for name in ("noise_factor", "midpoint", "ceiling")
    )
    return ErrorModel(
        own_factors, knots, sds, factors, errors.get("sibling_correlation", 0.0), midpoints, ceilings, errors["width"],
        errors["ion_degrees"], errors["steadiness"],
    )  # fmt: skip


def _levels_of(ions: Column, numbers: Ints, mixtures: Ints, model: ErrorModel, with_floor: bool | None) -> Column:
    tables = tables_of(ions, numbers, mixtures)
    out, _ = fitted(tables, model if with_floor else model._replace(sds=0 * model.sds))
    table = owners_of(starts := starts_of(tables.widths))
    place = tables.first_assays[table] + np.arange(len(table)) - starts[table]
    levels = structs(
        entity=tables.entities[table],
        assay=numbers[place].astype(np.int32),
        level=out.levels,
        error=out.errors,
        ions=out.ions.astype(np.int32),
        support=out.support,
        softness=out.limit_sds,
        chance_missed=out.chance_missed,
        shared_error=out.shared_errors,
        error_below=out.errors_below,
        error_above=out.errors_above,
        ion_intensity=out.ion_intensities,
    )
    return levels if (has_level := np.isfinite(out.levels)).all() else levels.filter(has_level)


def estimate_levels(ions: Column, assays: Column, errors: Column, with_floor: Column) -> Column:
    listed = Lists.of(ions)
    rows: list[tuple[Any, ...]] = []
    for row, has_floor in enumerate(with_floor.to_pylist()):
        if not (row and assays[row].equals(assays[row - 1]) and errors[row].equals(errors[row - 1])):
            numbers, mixtures = in_order(assays[row].as_py() or [])
            model = model_of(errors[row].as_py(), numbers)
        rows.append((listed.values[listed.span(row)], numbers, mixtures, model, has_floor))
    return list_per_row(in_parallel(lambda row: _levels_of(*row), rows))
