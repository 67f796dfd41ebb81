"""Quantities as a matrix, with a table of its samples: what limma and QFeatures take."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyRelation

from isoduck.udfs.arrays import Floats, nullable
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.staging import refuse_to_overwrite_database
from isoduck.warehouse.export.tables import format_of, write_result
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.giving_way import own_view

VALUES = ("log2_quantity", "log2_corrected", "log2_error", "ibaq")
# By relation: what its rows are called, and how.
_ROW_NAMES = {
    "quantities": ("accession", "accession"),
    "peptide_quantities": ("peptide", "peptide"),
    "site_quantities": ("site", "concat_ws('_', accession, site, modification, multiplicity)"),
}
_RESERVED_IN_R = re.compile("if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA")


def samples_path(out: Path) -> Path:
    return out.with_name(f"{out.stem}_samples{out.suffix}")


def sample_table(warehouse: OpenWarehouse) -> DuckDBPyRelation:
    """`samples`, without a list in any cell."""
    return own_view(warehouse, "samples").project("* replace (array_to_string(runs, ';') as runs)")


def blocking_terms(warehouse: OpenWarehouse) -> list[str]:
    """The columns of the sample table that a model of log2_quantity needs beside the condition."""
    counted = "count(distinct mixture), count(distinct (mixture, batch)), count(condition)"
    [(mixtures, blocks, designed)] = own_view(warehouse, "samples").aggregate(counted).fetchall()
    return ["mixture"] * (mixtures > 1) + ["batch"] * (blocks > mixtures) if designed else []


def matrices(
    warehouse: OpenWarehouse, relation: str, samples: list[str], values: Iterable[str]
) -> tuple[list[str], dict[str, Floats]]:
    """The names of the rows, in order, and for each of the values a matrix with a column a sample."""
    columns = ", ".join([f"{_ROW_NAMES[relation][1]} as name", "sample", *(values := list(values))])
    rows = own_view(warehouse, relation).project(columns).to_arrow_table()
    if not len(rows):
        raise IsoduckError(f"{warehouse.path} has no {relation}.", "Run isoduck quantify with PSMs first.")
    names = sorted(rows["name"].unique().to_pylist())
    places = tuple(
        pc.index_in(rows[column], pa.array(own)).to_numpy() for column, own in (("name", names), ("sample", samples))
    )
    filled = {value: np.full((len(names), len(samples)), np.nan) for value in values}
    for value, matrix in filled.items():
        matrix[places] = rows[value].to_numpy()
    return names, filled


def _names_for_r(samples: list[str], taken: str) -> list[str]:
    """Such as read.delim leaves as they are, so that the two files agree however they are read."""
    used, names = {taken}, []
    for sample in samples:
        plain = re.sub("[^A-Za-z0-9.]+", "_", sample)
        name = stem = "X" * bool(not plain[0].isalpha() or _RESERVED_IN_R.fullmatch(plain)) + plain
        for repeat in count(2):
            if name.lower() not in used:
                break
            name = f"{stem}_{repeat}"
        used.add(name.lower())
        names.append(name)
    return names


def write_matrix(warehouse: OpenWarehouse, relation: str, out: Path, value: str | None, raw_text: bool) -> None:
    if relation not in _ROW_NAMES:
        raise IsoduckError(f'"{relation}" cannot be written as a matrix.', f"--wide takes {', '.join(_ROW_NAMES)}.")
    offered = [name for name in VALUES if name in own_view(warehouse, relation).columns]
    if (value := value or VALUES[0]) not in offered:
        raise IsoduckError(f'{relation} has no value "{value}".', f"It has {', '.join(offered)}.")
    ending, connection, (title, _) = format_of(out), warehouse.connection, _ROW_NAMES[relation]
    refuse_to_overwrite_database(samples_path(out))
    samples = sample_table(warehouse).to_arrow_table()
    names, filled = matrices(warehouse, relation, samples["sample"].to_pylist(), [value])
    if np.isnan(filled[value]).all():
        remedy = "Add the FASTA file to the study." if value == "ibaq" else "Its `status` says why."
        raise IsoduckError(f"{relation} of {warehouse.path} has no {value} at all.", remedy)
    headers = _names_for_r(samples["sample"].to_pylist(), title)
    columns = {header: nullable(own) for header, own in zip(headers, filled[value].T, strict=True)}
    tables = {out: pa.table({title: names} | columns), samples_path(out): samples.add_column(0, "quantCols", [headers])}
    for path, table in tables.items():
        write_result(connection, connection.from_arrow(table), ending, path, raw_text)
