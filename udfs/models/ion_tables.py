"""Rows of ions, laid out as one table of ions by assays for each entity and mixture."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Ints, floats, ints, owners_of, starts_of


class IonTables(NamedTuple):
    """Table t has the cells from starts[t], a row for each ion. Assays are counted by their place in order."""

    starts: Ints
    entities: Ints
    first_assays: Ints
    widths: Ints
    values: Floats  # log2 intensity; NaN where it is missing
    variances: Floats  # what a value's own error adds to the learned one
    limits: Floats  # where a missing value is known to lie below one


def in_order(assays: list[dict[str, Any]]) -> tuple[Ints, Ints]:
    """The assays' numbers and their mixtures, with those of a mixture together."""
    mixtures, numbers = np.array(sorted((one["mixture"], one["assay"]) for one in assays), np.int64).reshape(-1, 2).T
    return numbers, mixtures


def places_of(assays: Ints, numbers: Ints) -> Ints:
    """Where each assay stands among `numbers`."""
    if not np.isin(assays, numbers).all():
        raise ValueError("a row names an assay that is not listed")
    order = np.argsort(numbers)
    return order[np.searchsorted(numbers[order], assays)]


def tables_of(ions: Column, numbers: Ints, mixtures: Ints) -> IonTables:
    """`ions` is a struct array."""
    entity, assay, ion = (ints(pc.struct_field(ions, name)) for name in ("entity", "assay", "ion"))
    place = places_of(assay, numbers)
    order = np.lexsort((ion, mixtures[place], entity))
    entity, ion, place = entity[order], ion[order], place[order]
    mixture = mixtures[place]

    starts_table = (np.diff(entity, prepend=-1) != 0) | (np.diff(mixture, prepend=-1) != 0)
    row = np.cumsum(starts_table | (np.diff(ion, prepend=-1) != 0)) - 1
    table = np.cumsum(starts_table) - 1
    first, last = (np.searchsorted(mixtures, mixture[starts_table], side) for side in ("left", "right"))
    heights = np.diff(row[starts_table], append=row[-1:] + 1)
    starts = starts_of(heights * (last - first))
    cell = starts[table] + (row - row[starts_table][table]) * (last - first)[table] + place - first[table]

    values, errors, limits = np.full((3, starts[-1]), np.nan)
    for cells, name in ((values, "value"), (errors, "error"), (limits, "upper_limit")):
        cells[cell] = floats(pc.struct_field(ions, name))[order]
    return IonTables(starts, entity[starts_table], first, last - first, values, np.nan_to_num(errors) ** 2, limits)


def cell_places(tables: IonTables) -> tuple[Ints, Ints]:
    """Each cell's row, counted over all tables, and its assay."""
    table = owners_of(tables.starts)
    row, column = np.divmod(np.arange(len(table)) - tables.starts[table], tables.widths[table])
    return starts_of(np.diff(tables.starts) // tables.widths)[table] + row, tables.first_assays[table] + column
