"""The warehouse file: opening it, recognising it, and transactions."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs.registry import UDFS
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.versions import FORMAT_VERSION

# The planner takes the result of a UDF for a few rows, and would join it by time in a nested loop.
PLANNER_SETTINGS = "set enable_progress_bar = false; set asof_loop_join_threshold = 0"
_CONFIG: dict[str, Any] = {
    "storage_compatibility_version": "v1.4.0",  # so that older clients can read the file
    "autoinstall_known_extensions": False,
    "checkpoint_threshold": "64MB",  # each checkpoint writes the last rows of every growing table again
}


class OpenWarehouse(Protocol):
    """What code below the API needs of a `Warehouse`."""

    path: Path
    connection: DuckDBPyConnection


def first_row(connection: DuckDBPyConnection, query: str, parameters: Any = None) -> tuple[Any, ...] | None:
    """DuckDB's own fetchone leaves the result open, and the connection busy."""
    return next(iter(connection.execute(query, parameters).fetchall()), None)


def connect(path: Path, read_only: bool) -> DuckDBPyConnection:
    """A connection with the UDFs registered. A file that is not ours is refused before anything is written."""
    if path.is_dir() or (path.exists() and not _is_duckdb(path)):
        raise IsoduckError(f"{path} is not a DuckDB file.", "Name the warehouse first, as in: study.duckdb run1.mzML")
    try:
        connection = duckdb.connect(path.absolute(), read_only=read_only, config=_CONFIG)
    except duckdb.Error as error:
        if "lock" in str(error) or "different configuration" in str(error):
            raise IsoduckError(f"{path} is in use by another program.", "Close it there and try again.") from None
        raise IsoduckError(f"{path} cannot be opened: {error}", "Check the path and its permissions.") from None
    try:
        _check_format(connection, path, may_be_new=not read_only)
    except IsoduckError:
        connection.close()
        raise
    connection.execute(PLANNER_SETTINGS)
    for udf in UDFS:
        parameters: list[Any] = [duckdb.sqltype(kind) for kind in udf.parameters.values()]
        options: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
        connection.create_function(udf.name, udf.load_on_call(), parameters, duckdb.sqltype(udf.returns), **options)
    return connection


def _is_duckdb(path: Path) -> bool:
    with suppress(PermissionError), path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"
    return True  # DuckDB will say why it cannot be read


def stored_facts(connection: DuckDBPyConnection) -> dict[str, str]:
    """Empty for a database that isoduck has not set up."""
    columns = connection.sql("select list(column_name) from duckdb_columns() where table_name = 'warehouse_facts'")
    return dict(connection.sql("from warehouse_facts").fetchall()) if columns.fetchall()[0][0] else {}


def _check_format(connection: DuckDBPyConnection, path: Path, may_be_new: bool) -> None:
    facts = stored_facts(connection)
    if not facts and (not may_be_new or connection.sql("from duckdb_tables() limit 1").fetchall()):
        raise IsoduckError(f"{path} is a DuckDB file, but not an isoduck warehouse.", "Name another file.")
    if int(facts.get("format_version", 0)) > FORMAT_VERSION:
        raise IsoduckError(
            f"{path} has format version {facts['format_version']}, and this isoduck reads up to {FORMAT_VERSION}.",
            "Upgrade isoduck.",
        )


@contextmanager
def transaction(connection: DuckDBPyConnection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # a fatal error has ended the transaction already
            connection.rollback()
        raise
    connection.commit()
