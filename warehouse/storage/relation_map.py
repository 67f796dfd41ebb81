"""The way into the public relations: the few that most users need, how they join, and the rest by subject."""

import tomllib
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.sql_files import SQL_FOLDER

OTHERS = "Your own"


class CoreRelation(NamedTuple):
    key: list[str]  # the columns that tell its rows apart; empty if none do
    parent: str | None  # the relation that each of its rows belongs to, by that one's key


@cache
def _declared() -> dict[str, Any]:
    return tomllib.loads((SQL_FOLDER / "map.toml").read_text(encoding="utf-8"))


def core_relations() -> dict[str, CoreRelation]:
    return {
        name: CoreRelation(entry.get("key", []), entry.get("parent")) for name, entry in _declared()["core"].items()
    }


def flow() -> list[str]:
    """The relations that a value passes through."""
    return list(_declared()["flow"])


def join_diagram() -> list[str]:
    """Lines of text: trees in which each relation stands under the one that it joins, many rows to one."""
    core = core_relations()

    def branches(parent: str, indent: str) -> Iterator[tuple[str, str]]:
        children = [name for name in core if core[name].parent == parent]
        for name in children:
            fork, below = ("└─ ", "   ") if name == children[-1] else ("├─ ", "│  ")
            yield f"{indent}{fork}{name}", f"using ({', '.join(core[parent].key)})"
            yield from branches(name, indent + below)

    rows = [row for root in core if not core[root].parent for row in [(root, ""), *branches(root, "")]]
    width = max(len(branch) for branch, _ in rows) + 2
    return [f"{branch:{width}}{join}".rstrip() for branch, join in rows]


def by_subject(names: Iterable[str]) -> dict[str, list[str]]:
    """Those of these relations that are not core ones, under the titles of their subjects."""
    titles = {folder: title for title, folders in _declared()["subjects"].items() for folder in folders}
    sections: dict[str, list[str]] = {title: [] for title in [*titles.values(), OTHERS]}
    for name in sorted(set(names) - core_relations().keys()):
        relation = relations().get(name)
        folders = relation.subject.split("/") if relation and relation.is_public else []
        sections[next((titles[folder] for folder in reversed(folders) if folder in titles), OTHERS)].append(name)
    return {title: members for title, members in sections.items() if members}
