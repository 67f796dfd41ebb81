"""A reader's records into a table, a batch at a time."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.warehouse.readers.records import PSM_SCHEMA, Psm

_BATCH_ROWS = 100_000
ROW_GROUP = 122_880  # DuckDB compresses chunks of this size side by side, and any others on one thread
ROWS_PER_INSERT = 2 * ROW_GROUP


def insert_table(connection: DuckDBPyConnection, table: str, rows: Any, **constants: object) -> None:
    """Append an Arrow table, with further columns that are the same in every row."""
    if len(rows) >= ROWS_PER_INSERT:
        rows = pa.Table.from_batches(rows.combine_chunks().to_batches(ROW_GROUP))
    _isoduck_incoming = rows  # DuckDB finds it by its name. A registered table would stay in memory until the commit.
    extra = "".join(f", ${name} as {name}" for name in constants)
    connection.execute(f"insert into {table} by name select *{extra} from _isoduck_incoming", constants)


def insert_tables(connection: DuckDBPyConnection, table: str, parts: Iterable[Any], **constants: object) -> None:
    """Append Arrow tables of one schema, gathered into whole row groups."""
    waiting = None
    for part in parts:
        waiting = part if waiting is None else pa.concat_tables([waiting, part])
        if ready := len(waiting) // ROWS_PER_INSERT * ROWS_PER_INSERT:
            insert_table(connection, table, waiting[:ready], **constants)
            waiting = waiting[ready:]
    if waiting:
        insert_table(connection, table, waiting, **constants)


def in_tables(records: Iterator[Any]) -> Iterator[Any]:
    """Named tuples as Arrow tables."""
    while batch := list(islice(records, _BATCH_ROWS)):
        columns = zip(batch[0]._fields, zip(*batch, strict=True), strict=True)
        types = dict(zip(PSM_SCHEMA.names, PSM_SCHEMA.types, strict=True)) if isinstance(batch[0], Psm) else {}
        yield pa.table({name: pa.array(column, types.get(name)) for name, column in columns})
