"""A new study. Binding every step takes a second, so an empty warehouse is kept beside the bytecode and copied."""

import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs.caches import cache_folder
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.catalog import macros, relations
from isoduck.warehouse.storage.database import connect, stored_facts, transaction
from isoduck.warehouse.storage.definitions import definitions, install
from isoduck.warehouse.storage.quoting import identifier
from isoduck.warehouse.storage.versions import digest
from isoduck.warehouse.study.settings import SETTINGS, store_settings


def set_up(connection: DuckDBPyConnection) -> None:
    with transaction(connection):
        install(connection)
        store_settings(connection, {})


def copy_blank(path: Path) -> None:
    """Leaves no file if a folder cannot be written; the caller then sets one up in place, or reports why not."""
    defaults = [(name, setting.default) for name, setting in SETTINGS.items()]
    cache, own = cache_folder(), f"{os.getpid()}-{threading.get_ident()}"
    blank = cache / f"{digest(definitions(), defaults, duckdb.__version__)}.blank"
    making, copying = cache / f"making_{own}.duckdb", path.with_name(f".{path.name}.{own}")
    with suppress(OSError, IsoduckError):
        if not blank.exists():
            cache.mkdir(parents=True, exist_ok=True)
            for outdated in cache.glob("*.blank"):
                outdated.unlink()
            with connect(making, read_only=False) as connection:
                set_up(connection)
            making.replace(blank)
        try:
            shutil.copyfile(blank, copying)
            os.link(copying, path)  # unlike a rename, this never replaces a file that another process just made
        finally:
            copying.unlink(missing_ok=True)


@contextmanager
def new_warehouse() -> Iterator[tuple[Path, DuckDBPyConnection]]:
    """An empty one that lasts as long as the block, to see what this release defines."""
    with tempfile.TemporaryDirectory() as scratch:
        copy_blank(path := Path(scratch) / "new.duckdb")
        with connect(path, read_only=False) as connection:
            set_up(connection)
            yield path, connection


def _public_columns(connection: DuckDBPyConnection) -> dict[str, dict[str, str]]:
    listed = connection.sql("""
        select table_name, map(list(column_name order by column_index), list(data_type order by column_index))
        from duckdb_columns() where schema_name = 'main' and database_name = current_database() and not internal
        group by table_name""")
    return dict(listed.fetchall())


def _lacking_macros(connection: DuckDBPyConnection) -> dict[str, str]:
    """By name, the statement that makes each for this connection alone."""
    known = {name for (name,) in connection.sql("select function_name from duckdb_functions()").fetchall()}
    statements = (statement.query for sql in macros() for statement in connection.extract_statements(sql))
    return {
        name: statement.replace("create or replace macro", "create temp macro")
        for statement in statements
        for name in re.findall(r"create or replace macro (\w+)\(", statement)
        if name not in known
    }


@contextmanager
def with_todays_relations(connection: DuckDBPyConnection) -> Iterator[None]:
    """For reading an earlier release's file untouched: the relations and columns that it lacks stand in, empty.

    So do the macros that it lacks.
    """
    stand_ins: dict[str, str] = {}
    temporary_macros: dict[str, str] = {}
    if stored_facts(connection).get("definitions") != definitions():
        with new_warehouse() as (_, new):
            wanted, present = _public_columns(new), _public_columns(connection)
        temporary_macros = _lacking_macros(connection)
        [(database,)] = connection.sql("select current_database()").fetchall()
        # What gives way may be a user's here, and is better missed than taken for empty.
        for name, columns in ((name, own) for name, own in wanted.items() if not relations()[name].gives_way):
            lacking = [f'null::{kind} as "{one}"' for one, kind in columns.items() if one not in present.get(name, ())]
            own, rest = ("*, ", f"from {identifier(database)}.main.{name}") if name in present else ("", "where false")
            stand_ins |= {name: f"select {own}{', '.join(lacking)} {rest}"} if lacking else {}
    try:
        for name, query in stand_ins.items():
            connection.execute(f"create temp view {name} as {query}")
        for statement in temporary_macros.values():
            connection.execute(statement)
        yield
    finally:
        for name in temporary_macros:
            connection.execute(f"drop macro if exists temp.{name}")
        for name in stand_ins:
            connection.execute(f"drop view if exists temp.{name}")
