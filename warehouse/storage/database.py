"""The warehouse file: opening it, recognising it, and transactions."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs.registry import UDFS
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.locks import is_database
from isoduck.warehouse.storage.quoting import identifier
from isoduck.warehouse.storage.versions import FORMAT_VERSION

# The planner takes the result of a UDF for a few rows, and would join it by time in a nested loop.
PLANNER_SETTINGS = "set enable_progress_bar = false; set asof_loop_join_threshold = 0"
_CONFIG: dict[str, Any] = {
    "storage_compatibility_version": "v1.4.0",  # so that older clients can read the file
    "autoinstall_known_extensions": False,
    "checkpoint_threshold": "64MB",  # each checkpoint writes the last rows of every growing table again
    "max_vacuum_tasks": 0,  # it would write every batch again, to fill up its row group; empty groups are still freed
}
_HEADER_BYTES = 3 * 4096  # before a file's first block
_COPY_AGAIN = "Copy it again from its original or a backup, while no program writes to that."


class OpenWarehouse(Protocol):
    """What code below the API needs of a `Warehouse`."""

    path: Path

    @property
    def connection(self) -> DuckDBPyConnection: ...


def first_row(connection: DuckDBPyConnection, query: str, parameters: Any = None) -> tuple[Any, ...] | None:
    """DuckDB's own fetchone leaves the result open, and the connection busy."""
    return next(iter(connection.execute(query, parameters).fetchall()), None)


def connect(path: Path, read_only: bool) -> DuckDBPyConnection:
    """A connection with the UDFs registered. A file that is not ours is refused before anything is written."""
    with suppress(PermissionError):  # DuckDB will say why it cannot be read
        if path.exists() and not is_database(path):
            raise IsoduckError(
                f"{path} is not a DuckDB file.", "Name the warehouse first, as in: study.duckdb run1.mzML"
            )
    try:
        connection = duckdb.connect(path.absolute(), read_only=read_only, config=_CONFIG)
    except duckdb.Error as error:
        raise why_not_opened(path, error) from None
    try:
        _check_length(connection, path)
        _check_format(connection, path, may_be_new=not read_only)
    except (IsoduckError, duckdb.IOException) as error:
        connection.close()
        raise error if isinstance(error, IsoduckError) else why_not_opened(path, error) from None
    connection.execute(PLANNER_SETTINGS)
    # A Ctrl-C inside create_function aborts the process, and Python raises it on the main thread only.
    with ThreadPoolExecutor(1) as aside:
        aside.submit(_register_udfs, connection).result()
    return connection


def _register_udfs(connection: DuckDBPyConnection) -> None:
    for udf in UDFS:
        parameters: list[Any] = [duckdb.sqltype(kind) for kind in udf.parameters.values()]
        options: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
        connection.create_function(udf.name, udf.load_on_call(), parameters, duckdb.sqltype(udf.returns), **options)


def why_not_opened(path: Path, error: duckdb.Error) -> IsoduckError:
    if "Could not set lock" in str(error) or "used by another process" in str(error):
        holder = re.search(r"held in (.*\(PID \d+\))", str(error))
        return IsoduckError(
            f"{path} is in use by another program.",
            f"Close it there{f', in {holder[1]},' if holder else ''} and try again. A notebook lets go of it with "
            "close(), and with read_only=True it lets others read meanwhile.",
        )
    if re.search("different configuration|file handle conflict", str(error)):
        return IsoduckError(
            f"{path} is already open in this process: attached to another file, through duckdb.connect, or to write.",
            "Close that first. A file can be both attached and open only with read_only=True.",
        )
    if re.search("read enough bytes|read all bytes|[Cc]orrupt|checksum|not a valid DuckDB", str(error)):
        return IsoduckError(f"{path} is cut off or damaged: DuckDB cannot read all of it.", _COPY_AGAIN)
    return IsoduckError(f"{path} cannot be opened: {error}", "Check the path and its permissions.")


def _check_length(connection: DuckDBPyConnection, path: Path) -> None:
    """DuckDB would notice only when a query needs one of the lost blocks."""
    query = "select total_blocks, block_size from pragma_database_size() where database_name = current_database()"
    [(blocks, block_size)] = connection.sql(query).fetchall()
    size = path.stat().st_size
    if size >= _HEADER_BYTES + blocks * block_size or Path(f"{path}.wal").exists():
        return
    # A whole file may also be shorter than its header says: DuckDB drops free blocks from the end.
    if size < (needed := _HEADER_BYTES + (_last_block_in_use(connection) + 1) * block_size):
        raise IsoduckError(f"{path} is cut off: it has {size:,} of at least {needed:,} bytes.", _COPY_AGAIN)


def _last_block_in_use(connection: DuckDBPyConnection) -> int:
    found = connection.sql("select max(block_id) from pragma_metadata_info()").fetchall()
    tables = "select schema_name, table_name from duckdb_tables() where database_name = current_database()"
    for schema, table in connection.sql(tables).fetchall():
        found += connection.execute(
            "select max(greatest(block_id, list_max(additional_block_ids))) from pragma_storage_info(?)",
            [f"{identifier(schema)}.{identifier(table)}"],
        ).fetchall()
    return max((int(block) for (block,) in found if block is not None), default=-1)


def path_of_database(connection: DuckDBPyConnection) -> Path:
    [(path,)] = connection.sql(
        "select path from duckdb_databases() where database_name = current_database()"
    ).fetchall()
    return Path(path)


def folder_of_database(connection: DuckDBPyConnection) -> Path:
    return path_of_database(connection).parent.resolve()


def stored_facts(connection: DuckDBPyConnection) -> dict[str, str]:
    """Empty for a database that isoduck has not set up."""
    tables = "from duckdb_tables() where table_name = 'warehouse_facts' and database_name = current_database()"
    return dict(connection.sql("from warehouse_facts").fetchall()) if first_row(connection, tables) else {}


def store_fact(connection: DuckDBPyConnection, name: str, value: str | None) -> bool:
    """Inside the caller's transaction; None removes it. Returns whether it was otherwise before."""
    if is_new := stored_facts(connection).get(name) != value:
        connection.execute("delete from warehouse_facts where name = ?", [name])
        connection.execute("insert into warehouse_facts select $1, $2 where $2 is not null", [name, value])
    return is_new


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
def transaction(connection: DuckDBPyConnection, read_only: bool = False) -> Iterator[None]:
    connection.execute("begin transaction" + " read only" * read_only)
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # a fatal error has ended the transaction already
            connection.rollback()
        raise
    connection.commit()
