"""Which public relations have rows in a file, and what to tell a user who asks one that has none."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage import giving_way, stand_ins
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.parsing import words_in
from isoduck.warehouse.storage.relation_map import condition_of

_BEFORE_RELATIONS = ("from", "join", "pivot", "unpivot", "summarize")


@cache
def _is_slow(name: str) -> bool:
    """Whether it is a view that has to go through the centroids or all levels for its first row."""
    relation = relations()[name]
    if name == "centroids" or relation.gives_way:
        return True
    return (relation.kind == "views" or relation.is_inline) and any(map(_is_slow, relation.reads))


def with_rows(connection: DuckDBPyConnection, names: Iterable[str]) -> list[str]:
    """Of isoduck's relations. A slow view is judged by the tables that it needs."""

    @cache
    def has_rows(name: str) -> bool:
        relation = relations()[name]
        if relation.kind == "views" or relation.is_inline:
            may_have = any(all(map(has_rows, tables)) for tables in relation.needs)
            if not may_have or relation.is_inline or _is_slow(name):
                return may_have
        try:
            return bool(connection.sql(f"select 1 from {relation.table} limit 1").fetchall())
        except (duckdb.CatalogException, duckdb.IOException):  # an earlier release lacks it, or its files are gone
            return True

    with stand_ins.lenient(connection):
        return list(filter(has_rows, names))


def notes_on_empty(connection: DuckDBPyConnection, query: str) -> Iterator[str]:
    """For each relation that the query reads and that does not apply to this study."""
    words = [word.name for word in words_in(query)]
    read = (name for before, name in pairwise(words) if before in _BEFORE_RELATIONS)
    own = {name for name, *rest in zip(words, words[1:], words[2:], strict=False) if rest == ["as", "("]}
    asked = [name for name in set(read) - own if name in relations() and relations()[name].is_public]
    if not (conditions := {name: known for name in asked if (known := condition_of(name))}):
        return
    for name in sorted(conditions.keys() - {*giving_way.taken_names(connection), *with_rows(connection, conditions)}):
        instead = "".join(f" Use {other}." for other in with_rows(connection, conditions[name].instead)[:1])
        yield f"{name} is empty in this study: it needs {conditions[name].needs}.{instead}"
