"""A study as AnnData: samples by proteins, with the tests beside them."""

from pathlib import Path
from typing import Any

import numpy as np
from duckdb import DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.matrix import VALUES, matrices, sample_table
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.export.tables import format_of
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.giving_way import own_view
from isoduck.warehouse.storage.versions import isoduck_version

_OF_PROTEINS = "accession, gene, description, protein, is_contaminant"
_OF_TESTS = "log2_change, ci_low, ci_high, p_value, q_value, direction, status, seen, versus_seen, peptides"


def _frame(relation: DuckDBPyRelation, index: str) -> Any:
    """With text as categories, which the file can hold with gaps. Their order is that of the rows."""
    import pandas as pd

    frame = relation.df()
    frame.index = pd.Index(frame.pop(index), dtype=object)
    for name, kind in zip(relation.columns, relation.types, strict=True):
        if str(kind) == "VARCHAR" and name != index:
            frame[name] = pd.Categorical(frame[name], pd.Index(frame[name].dropna().unique(), dtype=object))
    return frame


def write_anndata(warehouse: OpenWarehouse, out: Path) -> None:
    format_of(out, ["h5ad"])
    try:
        from anndata import AnnData
    except ModuleNotFoundError:
        raise IsoduckError(
            "Writing AnnData needs the package anndata.", 'In the checkout, run: pip install ".[anndata]"'
        ) from None
    samples = _frame(sample_table(warehouse), "sample")
    accessions, layers = matrices(warehouse, "quantities", list(samples.index), VALUES)
    groups = warehouse.connection.sql(f"select {_OF_PROTEINS} from protein_groups where not is_decoy")
    data = AnnData(
        layers.pop("log2_quantity").T,
        obs=samples,
        var=_frame(groups, "accession").loc[accessions],
        layers={name: matrix.T for name, matrix in layers.items() if name != "ibaq" or not np.isnan(matrix).all()},
        uns={"isoduck": {"version": isoduck_version(), "study": warehouse.path.stem, "X": "log2_quantity"}},
    )
    tests = _frame(own_view(warehouse, "results").project(f"accession, comparison, {_OF_TESTS}"), "accession")
    for comparison, own in tests.groupby("comparison", observed=True):
        # A slash would make a group of its own in the file.
        data.varm[comparison.replace("/", "\N{DIVISION SLASH}")] = own.drop(columns="comparison").loc[accessions]
    with staged(out) as path:
        data.write_h5ad(path)
