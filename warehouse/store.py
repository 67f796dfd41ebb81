"""The warehouse file: opening it, recognising it, and keeping its definitions up to date."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs.registry import UDFS
from isoduck.warehouse.catalog import STEP_SCHEMA, Relation, glossary, macros, relations
from isoduck.warehouse.errors import IsoduckError

FORMAT_VERSION = 1

# The planner takes the result of a UDF for a few rows, and would join it by time in a nested loop.
PLANNER_SETTINGS = "set enable_progress_bar = false; set asof_loop_join_threshold = 0"
_CONFIG: dict[str, Any] = {
    "storage_compatibility_version": "v1.4.0",  # so that older clients can read the file
    "autoinstall_known_extensions": False,
}


@cache
def isoduck_version() -> str:
    return version("isoduck")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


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


def with_inputs(relation: Relation, query_for: Callable[[Relation], str]) -> str:
    """Its SQL, with inline steps pasted in and each table that it reads replaced by a query."""
    inputs: dict[str, str] = {}

    def add_inputs(reader: Relation) -> None:
        for source in (relations()[name] for name in reader.reads):
            if source.is_inline:
                add_inputs(source)
            inputs[source.name] = source.sql if source.is_inline else query_for(source)

    add_inputs(relation)
    named = ",\n".join(f"{name} as not materialized (\n{sql}\n)" for name, sql in inputs.items())
    return f"with {named}\nfrom (\n{relation.sql}\n)"


def _whole(source: Relation) -> str:
    return f"from {source.table}"


@cache
def definitions() -> str:
    """Changes whenever `install` would do anything differently."""
    signatures = [(udf.name, udf.returns) for udf in UDFS]
    return digest(
        [r.sql for r in relations().values()], macros(), macros("questions"), glossary(), signatures, isoduck_version()
    )


def install(connection: DuckDBPyConnection) -> None:
    """Create what is missing and renew the definitions. Loaded data stay; a step whose columns changed starts empty."""
    if stored_facts(connection).get("definitions") == definitions():
        return
    connection.execute(f"create schema if not exists {STEP_SCHEMA}")
    tables = [relation for relation in relations().values() if relation.kind == "schema"]
    for sql in [*(table.sql for table in tables), *macros()]:
        connection.execute(sql)
    for relation in relations().values():
        if relation.kind == "views":
            has_inline = any(relations()[name].is_inline for name in relation.reads)
            query = with_inputs(relation, _whole) if has_inline else relation.sql
            connection.execute(f"create or replace view {relation.name} as\n{query}")
        elif relation.is_stored_step:
            _create_step_table(connection, relation)
        if not relation.is_inline:
            comment(connection, relation)
    connection.execute(";".join(macros("questions")))
    facts = {"format_version": str(FORMAT_VERSION), "definitions": definitions(), "isoduck_version": isoduck_version()}
    connection.execute("delete from warehouse_facts where name in ?", [list(facts)])
    connection.executemany("insert into warehouse_facts values (?, ?)", list(facts.items()))


def _create_step_table(connection: DuckDBPyConnection, step: Relation) -> None:
    query = with_inputs(step, _whole)
    wanted = connection.sql(f"describe {query}").project("column_name, column_type").fetchall()
    present = connection.execute(
        "select column_name, data_type from duckdb_columns() where schema_name || '.' || table_name = ? "
        "and database_name = current_database() order by column_index",
        [step.table],
    ).fetchall()
    if present != wanted:
        columns = ", ".join(f'"{name}" {kind}' for name, kind in wanted)
        connection.execute(f"create or replace table {step.table} ({columns})")
        connection.execute("delete from step_results where step = ?", [step.name])


def comment(connection: DuckDBPyConnection, relation: Relation) -> None:
    kind = "view" if relation.kind == "views" or "create view" in relation.sql else "table"
    summary = relation.summary + " Its rows are passed on in memory, and the table stays empty." * relation.is_scratch
    statements = [f"comment on {kind} {relation.table} is {literal(summary)}"]
    for column in connection.sql(f"from {relation.table}").columns if relation.is_public else []:
        if meaning := relation.meaning(column):
            statements.append(f'comment on column {relation.table}."{column}" is {literal(meaning)}')
    connection.execute(";".join(statements))
