"""Storing gene sets."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading.batches import in_tables, insert_table
from isoduck.warehouse.readers.tables.gene_sets import Member, read_gene_sets


class GeneSet(NamedTuple):
    name: str
    description: str
    members: str  # with commas between, which a member cannot hold

    def rows(self) -> list[Member]:
        members = dict.fromkeys(filter(None, map(str.strip, self.members.split(","))))
        return [Member(self.name, self.description, member) for member in members]


def stored_gene_sets(connection: DuckDBPyConnection) -> list[GeneSet]:
    query = (
        "select gene_set, description, string_agg(member, ', ' order by member) from gene_sets group by all order by 1"
    )
    return [GeneSet(*row) for row in connection.sql(query).fetchall()]


def store_gene_sets(connection: DuckDBPyConnection, path: Path | Sequence[GeneSet] | None, notices: list[str]) -> None:
    """Those of a file, or the sets themselves. They take the place of those before."""
    connection.execute("delete from gene_sets")
    notes: list[str] = []
    members = (
        read_gene_sets(path, notes) if isinstance(path, Path) else (row for own in path or () for row in own.rows())
    )
    for rows in in_tables(members):
        insert_table(connection, "gene_sets", rows)
    notices += [f"{path}: {note}" for note in notes]
