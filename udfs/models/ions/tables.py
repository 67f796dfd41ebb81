"""Rows of ions, laid out as one table of ions by assays for each entity and mixture."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Ints, floats, ints, owners_of, starts_of


class IonTables(NamedTuple):
    """Table t has the cells from starts[t], a row for each ion. Assays are counted by their place in order."""

    starts: Ints
    entities: Ints
    first_assays: Ints
    widths: Ints
    values: Floats  # log2 intensity; NaN where it is missing
    limits: Floats  # what a missing value is known to lie below; infinite if the ion was not sought there
    below: Floats  # the variance of a value's own error, on the side below it
    above: Floats
    strata: Ints  # own errors of one stratum are off by the same factor
    shared: Floats  # the error that it shares with other ions, signed; only differences within a row count
    siblings: Floats  # the rows of its table that are of the same peptide, its own included


def in_order(assays: list[dict[str, Any]]) -> tuple[Ints, Ints]:
    """The assays' numbers and their mixtures, with those of a mixture together."""
    mixtures, numbers = np.array(sorted((one["mixture"], one["assay"]) for one in assays), np.int64).reshape(-1, 2).T
    return numbers, mixtures


def places_of(assays: Ints, numbers: Ints) -> Ints:
    """Where each assay stands among `numbers`."""
    if not np.isin(assays, numbers).all():
        raise ValueError("a row names an assay that is not listed")
    if (np.diff(numbers) == 1).all():
        return np.asarray(assays - numbers[:1].sum())
    order = np.argsort(numbers)
    return order[np.searchsorted(numbers[order], assays)]


def field(rows: Column, name: str, otherwise: Any) -> Column:
    """A field of a struct array; where that lacks it, another field by name, or a constant."""
    if rows.type.get_field_index(name) >= 0:
        return pc.struct_field(rows, name)
    return pc.struct_field(rows, otherwise) if isinstance(otherwise, str) else pa.repeat(otherwise, len(rows))


def tables_of(ions: Column, numbers: Ints, mixtures: Ints) -> IonTables:
    """Lay out a struct array of ions. `numbers` and `mixtures` are from `in_order`."""
    entity, assay, ion = (ints(pc.struct_field(ions, name)) for name in ("entity", "assay", "ion"))
    place, peptide = places_of(assay, numbers), ints(field(ions, "peptide", "ion"))
    order = np.lexsort((ion, peptide, mixtures[place], entity))
    entity, peptide, ion, place = entity[order], peptide[order], ion[order], place[order]
    mixture = mixtures[place]

    starts_table = (np.diff(entity, prepend=-1) != 0) | (np.diff(mixture, prepend=-1) != 0)
    starts_peptide = starts_table | (np.diff(peptide, prepend=-1) != 0)
    starts_row = starts_peptide | (np.diff(ion, prepend=-1) != 0)
    table, row = np.cumsum(starts_table) - 1, np.cumsum(starts_row) - 1
    first, last = (np.searchsorted(mixtures, mixture[starts_table], side) for side in ("left", "right"))
    widths, heights = last - first, np.diff(row[starts_table], append=row[-1:] + 1)
    starts = starts_of(heights * widths)
    cell = starts[table] + (row - row[starts_table][table]) * widths[table] + place - first[table]

    def laid_out(column: Column) -> Floats:
        cells = np.full(starts[-1], np.nan)
        cells[cell] = floats(column)[order]
        return cells

    values, limits, below = (laid_out(pc.struct_field(ions, name)) for name in ("value", "upper_limit", "error"))
    above, strata, shared = (
        np.nan_to_num(laid_out(field(ions, *named)))
        for named in (("error_above", "error"), ("stratum", 0), ("shared_error", 0))
    )
    peptide_of_row = np.cumsum(starts_peptide[starts_row]) - 1
    siblings = np.repeat(np.bincount(peptide_of_row)[peptide_of_row], np.repeat(widths, heights))
    return IonTables(
        starts, entity[starts_table], first, widths, values, limits, np.nan_to_num(below) ** 2, above**2,
        strata.astype(np.int64), shared, siblings.astype(np.float64),
    )  # fmt: skip


def cell_places(tables: IonTables) -> tuple[Ints, Ints]:
    """Each cell's row, counted over all tables, and its assay."""
    table = owners_of(tables.starts)
    row, column = np.divmod(np.arange(len(table)) - tables.starts[table], tables.widths[table])
    return starts_of(np.diff(tables.starts) // tables.widths)[table] + row, tables.first_assays[table] + column
