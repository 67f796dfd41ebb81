"""From rows of ions to rows of levels."""

from typing import Any

import numpy as np

from isoduck.udfs.arrays import Column, Ints, Lists, list_per_row, owners_of, starts_of, structs
from isoduck.udfs.models.ion_tables import IonTables, in_order, tables_of
from isoduck.udfs.models.level_fit import Cells, ErrorModel, Levels, fit_tables
from isoduck.udfs.threads import in_parallel, in_parts

ALL_ALIKE = 1e6  # as degrees of freedom


def fitted(tables: IonTables, model: ErrorModel, with_cells: bool = False) -> tuple[Levels, Cells]:
    count = int(tables.widths.sum())
    levels, errors, support, softness, chances = np.full((5, count), np.nan)
    out = Levels(levels, errors, np.zeros(count, np.int64), support, softness, chances)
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


def _model_of(errors: dict[str, Any] | None, numbers: Ints) -> ErrorModel:
    """Without learned errors, values must bring their own, and gaps their limits."""
    if errors is None:
        zeros = np.zeros(len(numbers))
        return ErrorModel(np.zeros(1), np.zeros(1), zeros, zeros, zeros, 1.0, ALL_ALIKE, ALL_ALIKE)
    by_number = {one["assay"]: one for one in errors["assays"]}
    knots, sds = (np.array([knot[name] for knot in errors["curve"]]) for name in ("log2_intensity", "sd"))
    factors, midpoints, ceilings = (
        np.array([by_number[number][name] for number in numbers]) for name in ("noise_factor", "midpoint", "ceiling")
    )
    return ErrorModel(
        knots, sds, factors, midpoints, ceilings, errors["width"], errors["ion_degrees"], errors["steadiness"]
    )


def _levels_of(ions: Column, assays: list[dict[str, Any]], errors: dict[str, Any] | None) -> Column:
    numbers, mixtures = in_order(assays)
    tables = tables_of(ions, numbers, mixtures)
    out, _ = fitted(tables, _model_of(errors, numbers))
    table = owners_of(starts := starts_of(tables.widths))
    place = tables.first_assays[table] + np.arange(len(table)) - starts[table]
    return structs(
        entity=tables.entities[table].astype(np.int32),
        assay=numbers[place].astype(np.int32),
        level=out.levels,
        error=out.errors,
        ions=out.ions.astype(np.int32),
        support=out.support,
        softness=out.softness,
        chance_missed=out.chance_missed,
    ).filter(np.isfinite(out.levels))


def fit_levels(ions: Column, assays: Column, errors: Column) -> Column:
    listed = Lists.of(ions)
    rows = zip((listed.values[listed.span(row)] for row in range(len(listed))), assays, errors, strict=True)
    return list_per_row(in_parallel(lambda row: _levels_of(row[0], row[1].as_py() or [], row[2].as_py()), rows))
