"""What queries read, and what they need in order to give rows, by DuckDB's own parser."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.storage.sql_files import DefinitionError

Node = dict[str, Any]
Needs = list[list[str]]  # a query gives no rows unless all the tables of one of these lists have some
NOTHING: Needs = [[]]
_TOKEN = re.compile(
    r"""--[^\n]*|/\*.*?\*/|(?P<text>[eE]'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|(\$\w*\$).*?\2)|"(?:[^"]|"")+"|\w+|\S""",
    re.DOTALL,
)


class Names(NamedTuple):
    tables: list[str]  # all that stand after FROM, JOIN or a comma, common table expressions included
    ctes: list[str]
    needs: Needs = NOTHING


class Word(NamedTuple):
    name: str  # in small letters and without its quotes; empty for a text
    start: int
    end: int


def words_in(sql: str) -> list[Word]:
    """Its names and keywords, and each sign on its own. Comments are left out."""
    words = []
    for token in (token for token in _TOKEN.finditer(sql) if not token[0].startswith(("--", "/*"))):
        name = token[0][1:-1].replace('""', '"') if token[0].startswith('"') else token[0]
        words.append(Word("" if token["text"] else name.lower(), *token.span()))
    return words


def names_in_queries(queries: dict[Path, str], macros: Mapping[str, str] | None = None) -> dict[Path, Names]:
    """`macros` has the bodies of those that the queries may call."""
    with duckdb.connect(config={"threads": 1}) as parser:
        aggregates = _aggregates(parser, macros or {})
        return {path: _names_in(parser, query, path, aggregates) for path, query in queries.items()}


def _aggregates(parser: DuckDBPyConnection, macros: Mapping[str, str]) -> set[str]:
    """With the macros that call one."""
    listed = parser.sql("select function_name, function_type, macro_definition from duckdb_functions()").fetchall()
    bodies = [*((name, body) for name, kind, body in listed if kind == "macro"), *macros.items()]
    calls = [(name, set(re.findall(r"""(\w+)"?\(""", body))) for name, body in bodies]
    found = {name for name, kind, _ in listed if kind == "aggregate"}
    while more := {name for name, called in calls if called & found} - found:
        found |= more
    return found


def _names_in(parser: DuckDBPyConnection, query: str, path: Path, aggregates: set[str]) -> Names:
    """Nothing is bound, so the tables need not exist."""
    names = Names([], [])

    def note(node: Node) -> Node:
        if node.get("type") == "BASE_TABLE":
            names.tables.append(node["table_name"].lower())
        if "cte_map" in node:
            names.ctes.extend(cte["key"].lower() for cte in node["cte_map"]["map"])
        return node

    [(serialized,)] = parser.execute(f"select json_serialize_sql({literal(query)})").fetchall()
    tree = json.loads(serialized, object_hook=note)
    if tree["error"] or len(tree["statements"]) != 1:
        raise DefinitionError(f"{path} must hold one SELECT. {tree.get('error_message', '')}")
    return names._replace(needs=_Scope(aggregates, {}).of_query(tree["statements"][0]["node"]))


def _both(one: Needs, other: Needs) -> Needs:
    return _either([[*first, *second] for first in one for second in other])


def _either(*alternatives: Needs) -> Needs:
    sets = {frozenset(tables) for needs in alternatives for tables in needs}
    return sorted(sorted(tables) for tables in sets if not any(fewer < tables for fewer in sets))


def _functions_in(part: Any) -> Iterator[str]:
    """Not those of windows and subqueries."""
    if isinstance(part, dict) and part.get("class") == "FUNCTION":
        yield part["function_name"].lower()
    inner = [own for key, own in part.items() if key != "subquery"] if isinstance(part, dict) else part
    for own in inner if isinstance(inner, list) else ():
        yield from _functions_in(own)


class _Scope(NamedTuple):
    """Works out what a query needs. Whatever it does not know needs nothing."""

    aggregates: set[str]
    ctes: dict[str, Needs]

    def of_query(self, node: Node) -> Needs:
        scope = self._replace(ctes=dict(self.ctes))
        for cte in node.get("cte_map", {}).get("map", []):
            scope.ctes[cte["key"].lower()] = scope.of_query(cte["value"].get("query_node", {}))
        if node.get("type") == "SET_OPERATION_NODE" and node.get("children"):
            return _either(*map(scope.of_query, node["children"]))
        if node.get("type") != "SELECT_NODE" or scope._sums_up_all_rows(node):
            return NOTHING
        return _both(scope._of_table(node["from_table"]), scope._of_condition(node.get("where_clause") or {}))

    def _sums_up_all_rows(self, node: Node) -> bool:
        """It then gives a row even for none."""
        if node.get("group_sets"):
            return [] in node["group_sets"]
        aliases = {item.get("alias") for item in node["select_list"]}
        columns = {item["column_names"][-1] for item in node["select_list"] if item["class"] == "COLUMN_REF"}
        if node["aggregate_handling"] == "FORCE_AGGREGATES":  # GROUP BY ALL
            return not columns - aliases
        rest = [node["select_list"], node.get("modifiers"), node.get("qualify")]
        return bool(node.get("having") or self.aggregates.intersection(_functions_in(rest)))

    def _of_table(self, table: Node) -> Needs:
        if table["type"] == "BASE_TABLE":
            return self.ctes.get(name := table["table_name"].lower(), [[name]])
        if table["type"] == "SUBQUERY":
            return self.of_query(table["subquery"]["node"])
        if table["type"] == "TABLE_FUNCTION" and table["function"].get("schema") == "_steps":
            source = table["function"]["arguments"][0]["expression"]  # such a macro adds columns to its first argument
            return self.ctes.get(source["column_names"][0], NOTHING)
        if table["type"] != "JOIN" or table["ref_type"] == "POSITIONAL":
            return NOTHING
        left, right = self._of_table(table["left"]), self._of_table(table["right"])
        if table["join_type"] in ("INNER", "SEMI"):
            return _both(left, right)
        return left if table["join_type"] in ("LEFT", "ANTI") else _either(left, right)

    def _of_condition(self, condition: Node) -> Needs:
        if condition.get("subquery_type") in ("ANY", "EXISTS"):
            return self.of_query(condition["subquery"]["node"])
        needs = NOTHING
        for part in condition["children"] if condition.get("type") == "CONJUNCTION_AND" else ():
            needs = _both(needs, self._of_condition(part))
        return needs
