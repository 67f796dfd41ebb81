"""What queries read, by DuckDB's own parser."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.caches import remembered
from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.storage.sql_files import DefinitionError
from isoduck.warehouse.storage.versions import digest


class Names(NamedTuple):
    tables: list[str]  # all that stand after FROM, JOIN or a comma, common table expressions included
    ctes: list[str]


def names_in_queries(queries: dict[Path, str]) -> dict[Path, Names]:
    """Parsing all of them takes half a second, so the result is kept."""

    def parse() -> list[Names]:
        with duckdb.connect(config={"threads": 1}) as parser:
            return [_names_in(parser, query, path) for path, query in queries.items()]

    key = digest(list(queries.values()), duckdb.__version__, Path(__file__).read_bytes())
    return {path: Names(*names) for path, names in zip(queries, remembered("inputs", key, parse), strict=True)}


def _names_in(parser: DuckDBPyConnection, query: str, path: Path) -> Names:
    """Nothing is bound, so the tables need not exist."""
    names = Names([], [])

    def note(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "BASE_TABLE":
            names.tables.append(node["table_name"].lower())
        if "cte_map" in node:
            names.ctes.extend(cte["key"].lower() for cte in node["cte_map"]["map"])
        return node

    [(serialized,)] = parser.execute(f"select json_serialize_sql({literal(query)})").fetchall()
    tree = json.loads(serialized, object_hook=note)
    if tree["error"] or len(tree["statements"]) != 1:
        raise DefinitionError(f"{path} must hold one SELECT. {tree.get('error_message', '')}")
    return names
