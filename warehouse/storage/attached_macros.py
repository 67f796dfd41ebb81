"""Making a macro of an attached study read that study.

DuckDB looks up a macro's relations where it is called, so `other.protein_across(...)` would read the main study. The
call is therefore put under common table expressions that give those names the attached relations.
"""

import re

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.parsing import Word, words_in
from isoduck.warehouse.storage.quoting import identifier

_QUALIFIED_CALL = re.compile(r'\.\s*(\w+|"[^"]+")\s*\(')
_ATTACHED = (
    "select lower(database_name) from duckdb_databases() where not internal and database_name != current_database()"
)
_MACROS = """
    select lower(function_name), bool_or(function_type = 'table_macro'), string_agg(macro_definition, ' ')
    from duckdb_functions() where lower(database_name) = ? and schema_name = 'main' group by all"""
_RELATIONS = (
    "select lower(table_name) from information_schema.tables where lower(table_catalog) = ? and table_schema = 'main'"
)


def bound_to_their_studies(connection: DuckDBPyConnection, query: str) -> str:
    """The same query, if it calls no macro of an attached study."""
    if not _QUALIFIED_CALL.search(query):
        return query
    attached, words = {name for (name,) in connection.sql(_ATTACHED).fetchall()}, words_in(query)
    for first in (at for at in range(len(words)) if words[at].name in attached):
        names = [word.name for word in words[first : first + 6]]
        opening = first + (5 if names[1:4] == [".", "main", "."] else 3)
        if names[1:2] != ["."] or names[opening - first : opening - first + 1] != ["("]:
            continue
        if call := words[first : _closing(words, opening) + 1]:
            before, text, after = query[: call[0].start], query[call[0].start : call[-1].end], query[call[-1].end :]
            bound = _bound(connection, names[0], words[opening - 1].name, text, call[opening - first :])
            return before + bound + bound_to_their_studies(connection, after)
    return query


def _closing(words: list[Word], opening: int) -> int:
    """The place of the matching bracket; -1 if there is none, which DuckDB will report."""
    depth = 0
    for at in range(opening, len(words)):
        if not (depth := depth + {"(": 1, ")": -1}.get(words[at].name, 0)):
            return at
    return -1


def _bound(connection: DuckDBPyConnection, study: str, macro: str, call: str, arguments: list[Word]) -> str:
    macros = {name: (is_table, body or "") for name, is_table, body in connection.execute(_MACROS, [study]).fetchall()}
    if macro not in macros:
        return call
    used, waiting = set[str](), {macro}
    while waiting:
        used |= (found := {word.name for name in waiting for word in words_in(macros[name][1])} - used)
        waiting = found & macros.keys()
    if "getvariable" in used:
        raise IsoduckError(
            f"{study}.{macro} would read the settings of the main study.", f"Query {study}.settings instead."
        )
    read = sorted(used.intersection(name for (name,) in connection.execute(_RELATIONS, [study]).fetchall()))
    given = {word.name for word in arguments}
    if "from" in given and (both := given.intersection(read)):
        raise IsoduckError(
            f"{study}.{macro} reads {min(both)}, and so does its argument, which would mix up the two studies.",
            "Work the argument out first, in a common table expression of another name.",
        )
    shadows = ", ".join(
        f"{identifier(name)} as not materialized (from {identifier(study)}.main.{identifier(name)})" for name in read
    )
    return f"(with {shadows} {'from' if macros[macro][0] else 'select'} {call})" if read else call
