"""What a warehouse file holds, and how a relation came about."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from isoduck.warehouse.api import Warehouse
from isoduck.warehouse.catalog import relations, upstream
from isoduck.warehouse.errors import IsoduckError

_RELATIONS = """
    select schema_name, name, coalesce(comment, '')
    from (
        select database_name, schema_name, table_name as name, comment from duckdb_tables()
        union all select database_name, schema_name, view_name, comment from duckdb_views() where not internal
    )
    where database_name = current_database()
    order by schema_name != 'main', name"""
_COLUMNS = """
    select column_name, lower(data_type), coalesce(comment, '') from duckdb_columns()
    where database_name = current_database() and schema_name = ? and table_name = ? order by column_index"""
_PROVENANCE = """
    select step, any_value(sql), any_value(settings), min(version), sum(row_count), sum(seconds), max(finished_at)
    from step_results group by step"""


def public_relations(warehouse: Warehouse) -> dict[str, str]:
    """Each with what one of its rows is."""
    return {name: summary for schema, name, summary in warehouse.sql(_RELATIONS).fetchall() if schema == "main"}


def find_relation(warehouse: Warehouse, wanted: str, also: Sequence[str] = ()) -> tuple[str, str]:
    """Its schema and name. `also` are other words that the caller would have understood."""
    known = warehouse.sql(_RELATIONS).fetchall()
    for schema, name, _ in known:
        if wanted.lower() in (name.lower(), f"{schema}.{name}".lower()):
            return schema, name
    close = get_close_matches(wanted.lower(), [*also, *(name for _, name, _ in known)], 3)
    hint = f"Did you mean {' or '.join(close or also)}? " if close or also else ""
    raise IsoduckError(f'{warehouse.path} has no relation "{wanted}".', f"{hint}isoduck schema lists them.")


def columns_of(warehouse: Warehouse, relation: str) -> list[tuple[str, str, str]]:
    """Name, type and meaning."""
    return warehouse.connection.execute(_COLUMNS, find_relation(warehouse, relation)).fetchall()


def names_in(warehouse: Warehouse) -> list[str]:
    """Of the public relations, their columns, and functions."""
    found = warehouse.sql("""
        select unnest([table_name, column_name]) from duckdb_columns() where schema_name = 'main' and not internal
        union select function_name from duckdb_functions() where function_name similar to '[a-z]\\w+'
        union select keyword_name from duckdb_keywords() where keyword_category = 'reserved'""")
    return sorted(name for (name,) in found.fetchall())


def explain(warehouse: Warehouse, relation: str, with_all_sql: bool = False) -> Iterator[str]:
    """Lines of text: what the relation is made from, in order of computation, and the SQL that was run."""
    _, name = find_relation(warehouse, relation)
    if name not in relations():
        raise IsoduckError(f"{name} was not made by isoduck, so it has no steps.", "Name one of isoduck's relations.")
    stored = {row[0]: row[1:] for row in warehouse.sql(_PROVENANCE).fetchall()}
    for source in upstream(name):
        state = {"schema": "loaded", "views": "view"}.get(source.kind, "inline" if source.is_inline else "not computed")
        sql = source.sql
        if source.name in stored:
            sql, settings, version, rows, seconds, finished = stored[source.name]
            used = "".join(f", {setting} = {value or 'auto'}" for setting, value in settings.items())
            state = f"{rows:,} rows in {seconds:.2f} s, {finished:%Y-%m-%d %H:%M} UTC, isoduck {version}{used}"
        yield f"-- {source.name} ({state})" + (f" reads {', '.join(source.reads)}" if source.reads else "")
        if with_all_sql or source.name == name:
            yield f"\n{sql}"
