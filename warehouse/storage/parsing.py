"""What a query reads, by DuckDB's own parser."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.storage.sql_files import DefinitionError


class Names(NamedTuple):
    tables: set[str]  # all that stand after FROM, JOIN or a comma, common table expressions included
    ctes: set[str]


def names_in_query(parser: DuckDBPyConnection, query: str, path: Path) -> Names:
    """`parser` is any connection: nothing is bound, so the tables need not exist."""
    names = Names(set(), set())

    def note(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "BASE_TABLE":
            names.tables.add(node["table_name"].lower())
        if "cte_map" in node:
            names.ctes.update(cte["key"].lower() for cte in node["cte_map"]["map"])
        return node

    [(serialized,)] = parser.execute(f"select json_serialize_sql({literal(query)})").fetchall()
    tree = json.loads(serialized, object_hook=note)
    if tree["error"] or len(tree["statements"]) != 1:
        raise DefinitionError(f"{path} must hold one SELECT. {tree.get('error_message', '')}")
    return names
