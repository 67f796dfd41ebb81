"""Views that take the place of a step's table, so that every client sees its rows as they should be seen.

The table itself is only renamed, which costs nothing however many rows it has.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.catalog import Relation, relations
from isoduck.warehouse.storage.comments import comment
from isoduck.warehouse.storage.quoting import identifier, literal

STORED = "_stored_"
LENIENT = "isoduck_shows_what_is_left_as_empty"  # a variable of the connection


def aside(step: Relation) -> str:
    """Its table, while a view stands in for it."""
    return step.table.replace(".", f".{STORED}")


def in_place(connection: DuckDBPyConnection) -> dict[str, str]:
    """The query of each, by step."""
    return dict(connection.sql("from _steps.stand_ins").fetchall())


def rows_table(connection: DuckDBPyConnection, step: Relation) -> str:
    """The table that takes a step's rows."""
    has_one = connection.execute(f"select 1 from _steps.stand_ins where step = '{step.name}'").fetchall()
    return aside(step) if has_one else step.table


def withholding(step: Relation) -> str:
    """For rows that may be out of date."""
    return f"from {aside(step)} where false"


def refusing(connection: DuckDBPyConnection, step: Relation, message: str) -> str:
    """For a step that was not computed. The error is in every column and in a condition, or a plan could skip it."""
    own = connection.sql(f"from {rows_table(connection, step)}")
    error = f"case when getvariable('{LENIENT}') is null then error({literal(message)}) end"
    columns = (f"({error})::{kind} as {identifier(name)}" for name, kind in zip(own.columns, own.types, strict=True))
    return f"select {', '.join(columns)} where {error}"


@contextmanager
def lenient(connection: DuckDBPyConnection) -> Iterator[None]:
    """Meanwhile, those that refuse are empty for this connection."""
    connection.execute(f"set variable {LENIENT} = coalesce(getvariable('{LENIENT}'), 0) + 1")
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            connection.execute(f"set variable {LENIENT} = nullif(getvariable('{LENIENT}') - 1, 0)")


def put(connection: DuckDBPyConnection, step: Relation, query: str, has_one: bool) -> None:
    """Inside the caller's transaction. `has_one` says whether another view stands in already."""
    if has_one:
        connection.execute("delete from _steps.stand_ins where step = ?", [step.name])
    else:
        connection.execute(f"alter table {step.table} rename to {STORED}{step.name}")
    connection.execute(f"create or replace view {step.table} as {query}")
    connection.execute("insert into _steps.stand_ins values (?, ?)", [step.name, query])
    comment(connection, step, "view")


def remove(connection: DuckDBPyConnection, step: Relation) -> None:
    """Inside the caller's transaction, give the table its name back."""
    connection.execute(f"drop view {step.table}; alter table {aside(step)} rename to {step.name}")
    connection.execute("delete from _steps.stand_ins where step = ?", [step.name])


def arrange(connection: DuckDBPyConnection, wanted: Mapping[str, str], among: Collection[str] | None = None) -> None:
    """Inside the caller's transaction, have these queries stand in for their steps, and none for the others."""
    present = in_place(connection)
    for name in present.keys() - wanted.keys():
        if among is None or name in among:
            remove(connection, relations()[name])
    for name, query in wanted.items():
        if present.get(name) != query:
            put(connection, relations()[name], query, name in present)


def remove_all(connection: DuckDBPyConnection) -> None:
    """Before the steps are defined anew, whichever release named them. Rows that have no record are dropped."""
    views = """
        select schema_name, step, step in (select step from step_results)
        from _steps.stand_ins join duckdb_views() on view_name = step and database_name = current_database()"""
    for schema, name, is_recorded in connection.sql(views).fetchall():
        table = f"{schema}.{identifier(name)}"
        connection.execute(f"drop view {table}; alter table {schema}.{STORED}{name} rename to {identifier(name)}")
        if not is_recorded:
            connection.execute(f"delete from {table}")
            for records in ("result_parts", "result_files"):
                connection.execute(f"delete from _steps.{records} where step = ?", [name])
    connection.execute("delete from _steps.stand_ins")
