"""The way into the public names: their tiers, how the details join, their subjects, and why one may be empty."""

import re
import tomllib
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from isoduck.warehouse.storage.catalog import macros, relations
from isoduck.warehouse.storage.sql_files import SQL_FOLDER

OTHERS = "Your own"
CORE, DETAIL, KEPT = "core", "detail", "kept for old programs"
_MACRO = re.compile(r"((?:^--.*\n)*)create or replace macro (\w+)\(([^)]*)\)", re.MULTILINE)


class CoreRelation(NamedTuple):
    key: list[str]  # the columns that tell its rows apart; empty if none do
    parent: str | None  # the relation that each of its rows belongs to, by that one's key


class Macro(NamedTuple):
    call: str  # its name and parameters
    summary: str


class Condition(NamedTuple):
    """Of a relation, for it to have rows."""

    needs: str
    instead: list[str]


@cache
def _declared() -> dict[str, Any]:
    return tomllib.loads((SQL_FOLDER / "map.toml").read_text(encoding="utf-8"))


def core() -> list[str]:
    return list(_declared()["core"])


@cache
def public_macros() -> dict[str, Macro]:
    found = (match for text in (*macros("questions"), *macros()) for match in _MACRO.findall(text))
    return {
        name: Macro(f"{name}({' '.join(parameters.split())})", " ".join(re.sub("(?m)^--", "", comment).split()))
        for comment, name, parameters in found
    }


def tier_of(name: str) -> str:
    """Of a public relation, macro or UDF."""
    if name in successors() or (name in public_macros() and name not in _declared()["macros"]):
        return KEPT
    return CORE if name in core() else DETAIL


def condition_of(name: str) -> Condition | None:
    folders = set(relations()[name].subject.split("/"))
    for entry in _declared()["when_empty"]:
        if name in entry.get("names", ()) or folders.intersection(entry.get("folders", ())):
            return Condition(entry["needs"], entry.get("instead", []))
    return None


def core_relations() -> dict[str, CoreRelation]:
    """The details in the diagram of joins."""
    return {
        name: CoreRelation(entry.get("key", []), entry.get("parent")) for name, entry in _declared()["joins"].items()
    }


def successors() -> dict[str, str]:
    """For each name that is kept for old programs, what to use instead."""
    return dict(_declared()["kept"])


def flow() -> list[str]:
    """The relations that a value passes through."""
    return list(_declared()["flow"])


def join_diagram() -> list[str]:
    """Lines of text: trees in which each relation stands under the one that it joins, many rows to one."""
    joined = core_relations()

    def branches(parent: str, indent: str) -> Iterator[tuple[str, str]]:
        children = [name for name in joined if joined[name].parent == parent]
        for name in children:
            fork, below = ("└─ ", "   ") if name == children[-1] else ("├─ ", "│  ")
            yield f"{indent}{fork}{name}", f"using ({', '.join(joined[parent].key)})"
            yield from branches(name, indent + below)

    rows = [row for root in joined if not joined[root].parent for row in [(root, ""), *branches(root, "")]]
    width = max(len(branch) for branch, _ in rows) + 2
    return [f"{branch:{width}}{join}".rstrip() for branch, join in rows]


def by_subject(names: Iterable[str], own: Collection[str] = ()) -> dict[str, list[str]]:
    """Those of these relations that are not the core, under the titles of their subjects. `own` ones are a user's."""
    titles = {folder: title for title, folders in _declared()["subjects"].items() for folder in folders}
    sections: dict[str, list[str]] = {title: [] for title in [*titles.values(), KEPT.capitalize(), OTHERS]}
    for name in sorted(set(names) - {*core()} | {*own}):
        relation = relations().get(name)
        if name in own or not (relation and relation.is_public):
            title = OTHERS
        elif tier_of(name) == KEPT:
            title = KEPT.capitalize()
        else:
            title = next(titles[folder] for folder in reversed(relation.subject.split("/")) if folder in titles)
        sections[title].append(name)
    return {title: members for title, members in sections.items() if members}
