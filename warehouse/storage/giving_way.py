"""Views with such everyday names that a user may have taken them, as `results` and `samples`.

Each is defined in the schema of the steps, where isoduck reads it. `main` shows it only while the name is free.
"""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import duckdb
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.catalog import STEP_SCHEMA, Relation, relations
from isoduck.warehouse.storage.comments import comment
from isoduck.warehouse.storage.database import OpenWarehouse

_PRESENT = """
    with everywhere as (
        select database_name, schema_name, table_name as name, '' as sql from duckdb_tables()
        union all select database_name, schema_name, view_name, sql from duckdb_views()
    )
    select schema_name, lower(name), sql from everywhere
    where database_name = current_database() and lower(name) in ?"""
_NAMING = re.compile(
    r"""(?:\s|--.*|/\*[\s\S]*?\*/)*
    (?:(?:create(?:\s+or\s+replace)?|drop)\s+(?:table|view)(?:\s+if(?:\s+not)?\s+exists)?|alter\s[\s\S]*\srename\s+to)
    \s+(?:"?[\w-]+"?\.)*"?(\w+)""",
    re.IGNORECASE | re.VERBOSE,
)


@cache
def _views() -> dict[str, Relation]:
    return {name: relation for name, relation in relations().items() if relation.gives_way}


def _standing(connection: DuckDBPyConnection) -> dict[str, bool | None]:
    """For each that this file defines: whether `main` has it or a user's relation; None if it has neither."""
    rows = connection.execute(_PRESENT, [list(_views())]).fetchall()
    shown = {
        name: sql.endswith(f"AS SELECT * FROM {STEP_SCHEMA}.{name};") for schema, name, sql in rows if schema == "main"
    }
    return {name: shown.get(name) for schema, name, _ in rows if schema == STEP_SCHEMA}


def taken_names(connection: DuckDBPyConnection) -> list[str]:
    """Those under which the user keeps something else."""
    return sorted(name for name, is_ours in _standing(connection).items() if is_ours is False)


def _lacking(warehouse: OpenWarehouse, name: str) -> IsoduckError:
    return IsoduckError(
        f"{warehouse.path} was written by an earlier release, and has no {name} yet.",
        f"Bring it up to date: isoduck quantify {shlex.quote(str(warehouse.path))}",
    )


def require_view(warehouse: OpenWarehouse, name: str) -> None:
    """Raises an error if the name is that of one, and an earlier release's file has nothing under it."""
    if name in _views() and not warehouse.connection.execute(_PRESENT, [[name]]).fetchall():
        raise _lacking(warehouse, name)


def own_view(warehouse: OpenWarehouse, name: str) -> DuckDBPyRelation:
    """Whatever a user keeps under its name."""
    if name not in _standing(warehouse.connection):
        raise _lacking(warehouse, name)
    return warehouse.connection.sql(f"from {_views()[name].table}")


def show_all(connection: DuckDBPyConnection, anew: bool = False) -> None:
    """Those whose names are free; `anew`, also those that are shown already."""
    for name, is_ours in _standing(connection).items():
        if is_ours is None or (is_ours and anew):
            connection.execute(f"create or replace view main.{name} as select * from {_views()[name].table}")
            comment(connection, _views()[name], table=f"main.{name}")


@contextmanager
def to_statements(connection: DuckDBPyConnection, text: str) -> Iterator[None]:
    """While a user's SQL runs, the names that it creates or drops are free."""
    has_such = re.search(r"\b(create|drop|alter)\b", text, re.IGNORECASE)
    namings = (_NAMING.match(one.query) for one in (connection.extract_statements(text) if has_such else ()))
    if not (wanted := {naming[1].lower() for naming in namings if naming} & _views().keys()):
        yield
        return
    for name in wanted.intersection(name for name, is_ours in _standing(connection).items() if is_ours):
        connection.execute(f"drop view main.{name}")
    try:
        yield
    finally:
        with suppress(duckdb.TransactionException):  # the user's own transaction has failed, and will bring it back
            show_all(connection)
