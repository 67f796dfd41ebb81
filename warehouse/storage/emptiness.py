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

MOST_ROWS_TO_ASK = 1_000_000  # a view over more may take seconds for its first row
_BEFORE_RELATIONS = ("from", "join", "pivot", "unpivot", "summarize")


def with_rows(connection: DuckDBPyConnection, names: Iterable[str]) -> list[str]:
    """Of isoduck's relations. A view that would be slow to ask is judged by the tables that it needs."""

    def counted(query: str) -> int:
        try:
            return int(connection.sql(f"select count(*) from ({query})").fetchall()[0][0])
        except (duckdb.CatalogException, duckdb.IOException):  # an earlier release lacks it, or its files are gone
            return 1

    @cache
    def size_of(name: str) -> int:
        """Its rows, or those of the largest table that it reads."""
        if (relation := relations()[name]).kind == "views" or relation.is_inline:
            return max(map(size_of, relation.reads), default=0)
        return counted(f"from {relation.table}")

    @cache
    def has_rows(name: str) -> bool:
        if not ((relation := relations()[name]).kind == "views" or relation.is_inline):
            return size_of(name) > 0
        if not any(all(map(has_rows, tables)) for tables in relation.needs):
            return False
        is_judged = relation.is_inline or relation.gives_way or size_of(name) > MOST_ROWS_TO_ASK
        return is_judged or counted(f"from {relation.table} limit 1") > 0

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
