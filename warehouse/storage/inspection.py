"""What a warehouse file holds, whichever release wrote it, users' own tables included."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.relation_map import KEPT, tier_of
from isoduck.warehouse.storage.stand_ins import STORED

_RELATIONS = f"""
    with everywhere as (
        select database_name, schema_name, table_name as name, 'table' as kind, comment from duckdb_tables()
        union all
        select database_name, schema_name, view_name, 'view', comment from duckdb_views() where not internal
    )
    select schema_name, name, kind, coalesce(comment, '')
    from everywhere
    where database_name = current_database() and not starts_with(name, '{STORED}')
    order by schema_name != 'main', name"""
_COLUMNS = """
    select column_name, lower(data_type), coalesce(comment, '') from duckdb_columns()
    where database_name = current_database() and schema_name = ? and table_name = ? order by column_index"""


class StoredRelation(NamedTuple):
    schema: str
    name: str
    kind: str  # table or view
    comment: str


def listed_relations(connection: DuckDBPyConnection) -> list[StoredRelation]:
    return [StoredRelation(*row) for row in connection.sql(_RELATIONS).fetchall()]


def public_relations(warehouse: OpenWarehouse) -> dict[str, str]:
    """Each with what one of its rows is."""
    return {stored.name: stored.comment for stored in listed_relations(warehouse.connection) if stored.schema == "main"}


def find_relation(warehouse: OpenWarehouse, wanted: str, also: Sequence[str] = ()) -> tuple[str, str]:
    """Its schema and name. `also` are other words that the caller would have understood."""
    known = listed_relations(warehouse.connection)
    for stored in known:
        if wanted.lower() in (stored.name.lower(), f"{stored.schema}.{stored.name}".lower()):
            return stored.schema, stored.name
    close = get_close_matches(wanted.lower(), [*also, *dict.fromkeys(stored.name for stored in known)], 3)
    hint = f"Did you mean {' or '.join(close or also)}? " if close or also else ""
    raise IsoduckError(f'{warehouse.path} has no relation "{wanted}".', f"{hint}isoduck schema lists them.")


def columns_of(warehouse: OpenWarehouse, relation: str) -> list[tuple[str, str, str]]:
    """Name, type and meaning."""
    return warehouse.connection.execute(_COLUMNS, find_relation(warehouse, relation)).fetchall()


def names_in(warehouse: OpenWarehouse, relations: Collection[str] | None = None) -> list[str]:
    """Of these public relations, or of all; then of their columns, of functions, and keywords."""
    listed = list(public_relations(warehouse) if relations is None else relations)
    found = warehouse.connection.execute(
        """
        select column_name from duckdb_columns() where schema_name = 'main' and table_name in ?::varchar[]
        union select function_name from duckdb_functions()
        where function_name similar to '[a-z]\\w+' and schema_name != '_steps'
        union select keyword_name from duckdb_keywords() where keyword_category = 'reserved'
        """,
        [listed],
    )
    return [*listed, *sorted(name for (name,) in found.fetchall() if name not in listed and tier_of(name) != KEPT)]
