"""Storing gene sets."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading.batches import in_tables, insert_table
from isoduck.warehouse.readers.tables.gene_sets import read_gene_sets


def store_gene_sets(connection: DuckDBPyConnection, path: Path | None, notices: list[str]) -> None:
    """They take the place of those before."""
    connection.execute("delete from gene_sets")
    notes: list[str] = []
    for rows in in_tables(read_gene_sets(path, notes)) if path else ():
        insert_table(connection, "gene_sets", rows)
    notices += [f"{path}: {note}" for note in notes]
