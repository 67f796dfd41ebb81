"""Bringing a file's tables, views, macros and comments into line with the catalog. Loaded data stay."""

from collections.abc import Callable, Mapping
from functools import cache

from duckdb import DuckDBPyConnection

from isoduck.udfs.registry import UDFS
from isoduck.warehouse.storage import design_columns, giving_way, stand_ins
from isoduck.warehouse.storage.catalog import STEP_SCHEMA, Relation, macros, relations, texts_digest
from isoduck.warehouse.storage.comments import comment as comment
from isoduck.warehouse.storage.database import store_fact, stored_facts
from isoduck.warehouse.storage.inspection import listed_relations
from isoduck.warehouse.storage.name_clashes import OWN_COMMENT, mark_macros, refuse_to_replace_users_work
from isoduck.warehouse.storage.quoting import identifier
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, read_sql
from isoduck.warehouse.storage.versions import FORMAT_VERSION, digest, isoduck_version

_RECORDS = "step_results", "_steps.result_parts", "_steps.result_files"


@cache
def definitions() -> str:
    """Changes whenever `install` would do anything differently."""
    signatures = [(udf.name, udf.returns) for udf in UDFS]
    return digest(texts_digest(), signatures, isoduck_version())


def install(connection: DuckDBPyConnection) -> None:
    """Create what is missing and renew the definitions. A step whose columns changed starts empty."""
    if stored_facts(connection).get("definitions") == definitions():
        return
    refuse_to_replace_users_work(connection)
    connection.execute(f"create schema if not exists {STEP_SCHEMA}")
    for table in (relation for relation in relations().values() if relation.kind == "schema"):
        connection.execute(table.sql)
    stand_ins.remove_all(connection)
    _migrate(connection)
    for sql in macros():
        connection.execute(sql)
    _drop_retired_steps(connection)
    for relation in relations().values():
        if relation.kind == "views":
            _create_view(connection, relation)
        elif relation.is_stored_step:
            _create_step_table(connection, relation)
        if not relation.is_inline:
            comment(connection, relation)
    giving_way.show_all(connection, anew=True)
    connection.execute(";".join(macros("questions")))
    mark_macros(connection)
    facts = {"format_version": str(FORMAT_VERSION), "definitions": definitions(), "isoduck_version": isoduck_version()}
    for name, value in facts.items():
        store_fact(connection, name, value)


def _create_view(connection: DuckDBPyConnection, view: Relation) -> None:
    has_inline = any(relations()[name].is_inline for name in view.reads)
    query = with_inputs(view, _whole) if has_inline else view.sql
    if view.name == design_columns.SAMPLES:
        query = design_columns.spread_out(connection, query)
    connection.execute(f"create or replace view {view.table} as\n{query}")


def follow_design(connection: DuckDBPyConnection) -> None:
    """Give `samples` the columns of today's design, and show the views whose names have become free."""
    samples = relations()[design_columns.SAMPLES]
    if is_outdated := design_columns.have_changed(connection, samples):
        _create_view(connection, samples)
        comment(connection, samples)
    giving_way.show_all(connection, anew=is_outdated)


def _migrate(connection: DuckDBPyConnection) -> None:
    """A format that only adds tables needs no file."""
    for version in range(int(stored_facts(connection).get("format_version", FORMAT_VERSION)), FORMAT_VERSION):
        if (path := SQL_FOLDER / "migrations" / f"{version + 1}.sql").exists():
            connection.execute(read_sql(path))


def _drop_retired_steps(connection: DuckDBPyConnection) -> None:
    """The results of steps that this release has removed, renamed, moved or no longer stores would look current."""
    steps = {relation.table: relation.name for relation in relations().values() if relation.is_stored_step}
    kept = steps.keys() | {relation.table for relation in relations().values() if relation.kind == "schema"}
    recorded = {step for (step,) in connection.sql("select distinct step from step_results").fetchall()}
    taken = {name for name, relation in relations().items() if not relation.gives_way}
    for stored in listed_relations(connection):
        is_recorded, is_described = stored.name in recorded, stored.comment.startswith(OWN_COMMENT)
        # Users keep their own tables in main, so there it takes both signs.
        is_ours = is_described and (is_recorded or stored.name in taken)
        was_a_step = {STEP_SCHEMA: is_recorded or is_described, "main": is_ours}.get(stored.schema)
        if was_a_step and stored.kind == "table" and f"{stored.schema}.{stored.name}" not in kept:
            connection.execute(f"drop table {stored.schema}.{identifier(stored.name)}")
    for records in _RECORDS:
        connection.execute(f"delete from {records} where step not in ?", [list(steps.values())])


def with_inputs(
    relation: Relation, query_for: Callable[[Relation], str], conditions: Mapping[str, str] | None = None
) -> str:
    """Its SQL, with inline steps pasted in, under any conditions, and each table it reads replaced by a query."""
    inputs: dict[str, str] = {}

    def add_inputs(reader: Relation) -> None:
        for source in (relations()[name] for name in reader.reads):
            if source.is_inline:
                add_inputs(source)
            inputs[source.name] = source.sql if source.is_inline else query_for(source)
            if source.is_inline and conditions and source.name in conditions:
                inputs[source.name] = f"from (\n{source.sql}\n) where {conditions[source.name]}"

    add_inputs(relation)
    named = ",\n".join(f"{name} as not materialized (\n{sql}\n)" for name, sql in inputs.items())
    return f"with {named}\nfrom (\n{relation.sql}\n)"


def from_loaded_tables(relation: Relation) -> str:
    """Its SQL with that of all the steps before it, for a check that comes before those are computed."""
    return with_inputs(
        relation, lambda source: from_loaded_tables(source) if source.kind == "steps" else _whole(source)
    )


def _whole(source: Relation) -> str:
    return f"from {source.table}"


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
        for records in _RECORDS:
            connection.execute(f"delete from {records} where step = ?", [step.name])
