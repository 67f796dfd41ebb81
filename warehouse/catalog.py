"""The SQL files of the package, read as relations that know what they depend on.

A file opens with comment lines: first what one row is, then any of these marks, then "column: meaning" lines.

    @per-run   the step is computed and stored one run at a time, and sees only that run's rows
    @public    its table is part of the public surface; other steps live in the schema `_steps`
    @inline    it is not stored, but pasted into the steps that read it
    @scratch   it is kept only while a run is computed, and computed again when a step that reads it is stale
    @slices-NAME    it gives the same rows when it is run for each row of NAME in turn, which bounds its memory. It then
                    sees only the centroids from that row's scan_from to scan_to, and of other inputs only that row's
                    `block`, or its precursor_id_from to precursor_id_to
    @by-experiment  it gives the same rows when it is run on a few experiments at a time, which bounds its memory
    @when-NAME it is known to be empty unless the condition of that name in steps.py holds
    @needs-windows  it is known to be empty for a run without repeated isolation windows or chromatograms
    @across-runs    it is known to be empty in a study of one run
    @matches-optional   it has rows even without matches; other steps downstream of `matches` are then skipped
    @or-every-run   in this loaded table, a row without a run belongs to every run
"""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from isoduck.warehouse.sql_files import SQL_FOLDER, read_sql

STEP_SCHEMA = "_steps"

_COLUMN = re.compile(r"--\s{2,}(\w+): (.+)")


@dataclass(frozen=True)
class Relation:
    name: str
    kind: str  # the folder: schema, steps or views
    sql: str
    summary: str
    columns: dict[str, str]
    marks: frozenset[str]
    reads: tuple[str, ...]
    settings: tuple[str, ...]

    @property
    def is_per_run(self) -> bool:
        return "per-run" in self.marks

    @property
    def is_inline(self) -> bool:
        return "inline" in self.marks

    @property
    def is_scratch(self) -> bool:
        return "scratch" in self.marks

    @property
    def sliced_by(self) -> str | None:
        return next((mark.removeprefix("slices-") for mark in self.marks if mark.startswith("slices-")), None)

    @property
    def is_public(self) -> bool:
        return self.kind != "steps" or "public" in self.marks

    @property
    def is_stored_step(self) -> bool:
        return self.kind == "steps" and not self.is_inline

    @property
    def table(self) -> str:
        return f"{'main' if self.is_public else STEP_SCHEMA}.{self.name}"

    def meaning(self, column: str) -> str | None:
        """From the file's header, or else the glossary, or else a public relation that the column is read from."""
        inherited = (relations()[name].meaning(column) for name in self.reads if relations()[name].is_public)
        return self.columns.get(column) or glossary().get(column) or next(filter(None, inherited), None)


def _settings_read(code: str) -> tuple[str, ...]:
    """Directly, or through a macro."""
    bodies = re.findall(r"create or replace macro (\w+)\(([^;]*)", ";".join(macros()))
    code += "".join(body for name, body in bodies if f"{name}(" in code)
    return tuple(sorted(set(re.findall(r"\bsetting\('(\w+)'\)", code))))


def _read(path: Path, kind: str) -> Relation:
    sql = read_sql(path)
    header = re.findall(r"^--.*$", re.split(r"^(?!--)", sql, maxsplit=1, flags=re.MULTILINE)[0], re.MULTILINE)
    columns = {column[1]: column[2] for line in header if (column := _COLUMN.match(line))}
    prose = [line[2:].strip() for line in header if not _COLUMN.match(line)]
    code = re.sub(r"--.*", "", sql)
    named = re.findall(rf"\b(?:from|join)\s+(?:{STEP_SCHEMA}\.)?(\w+)", code) + re.findall(r"@slices-(\w+)", sql)
    return Relation(
        name=path.stem,
        kind=kind,
        sql=sql,
        summary=" ".join(line for line in prose if line and not line.startswith("@")),
        columns=columns,
        marks=frozenset(mark for line in prose if line.startswith("@") for mark in re.findall(r"@([\w-]+)", line)),
        reads=tuple(sorted(set(named))),
        settings=_settings_read(code),
    )


@cache
def relations() -> dict[str, Relation]:
    """Every relation, each after those that it reads."""
    kinds = ("schema", "steps", "views")
    found = {path.stem: _read(path, kind) for kind in kinds for path in sorted((SQL_FOLDER / kind).rglob("*.sql"))}
    graph = {name: tuple(other for other in relation.reads if other in found) for name, relation in found.items()}
    return {name: replace(found[name], reads=graph[name]) for name in TopologicalSorter(graph).static_order()}


@cache
def glossary() -> dict[str, str]:
    """Columns that mean the same wherever they stand."""
    return tomllib.loads((SQL_FOLDER / "schema" / "glossary.toml").read_text(encoding="utf-8"))


@cache
def macros(folder: str = "") -> list[str]:
    """Those that steps use; or in the folder "questions", those that read the results."""
    return [read_sql(path) for path in sorted((SQL_FOLDER / "macros" / folder).glob("*.sql"))]


def upstream(*names: str) -> list[Relation]:
    """These relations and all that they are made from, in order."""
    wanted = set(names)
    for relation in reversed(relations().values()):
        if relation.name in wanted:
            wanted.update(relation.reads)
    return [relation for relation in relations().values() if relation.name in wanted]


@cache
def tables_read(name: str) -> tuple[str, ...]:
    """What a relation reads, directly or through inline steps."""
    sources = (tables_read(source) if relations()[source].is_inline else [source] for source in relations()[name].reads)
    return tuple(dict.fromkeys(table for tables in sources for table in tables))


def downstream(name: str) -> set[str]:
    """All that is made from this relation."""
    made = {name}
    for relation in relations().values():
        if made.intersection(relation.reads):
            made.add(relation.name)
    return made
