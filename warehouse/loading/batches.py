"""A reader's records into a table, a batch at a time."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.warehouse.readers.records import PSM_SCHEMA, Psm

_BATCH_ROWS = 100_000


def insert_table(connection: DuckDBPyConnection, table: str, rows: Any, **constants: object) -> None:
    """Append an Arrow table, with further columns that are the same in every row."""
    _isoduck_incoming = rows  # DuckDB finds it by its name. A registered table would stay in memory until the commit.
    extra = "".join(f", ${name} as {name}" for name in constants)
    connection.execute(f"insert into {table} by name select *{extra} from _isoduck_incoming", constants)


def in_tables(records: Iterator[Any]) -> Iterator[Any]:
    """Named tuples as Arrow tables."""
    while batch := list(islice(records, _BATCH_ROWS)):
        columns = zip(batch[0]._fields, zip(*batch, strict=True), strict=True)
        types = dict(zip(PSM_SCHEMA.names, PSM_SCHEMA.types, strict=True)) if isinstance(batch[0], Psm) else {}
        yield pa.table({name: pa.array(column, types.get(name)) for name, column in columns})
