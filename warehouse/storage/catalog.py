"""The SQL files of the package, read as relations that know what they depend on."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from isoduck.warehouse.storage.headers import ROUNDS, SLICES, read_header
from isoduck.warehouse.storage.parsing import Names, names_in_queries
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, DefinitionError, read_sql, without_comments

STEP_SCHEMA = "_steps"
KINDS = ("schema", "steps", "views")


@dataclass(frozen=True)
class Relation:
    name: str
    kind: str  # the folder: schema, steps or views
    sql: str
    summary: str
    columns: dict[str, str]
    marks: frozenset[str]  # see headers.MARKS
    reads: tuple[str, ...]
    settings: tuple[str, ...]
    subject: str = ""  # its folder within that of its kind, such as measure/envelope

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
        return next((mark.removeprefix(SLICES) for mark in self.marks if mark.startswith(SLICES)), None)

    @property
    def in_rounds_of(self) -> str | None:
        return next((mark.removeprefix(ROUNDS) for mark in self.marks if mark.startswith(ROUNDS)), None)

    @property
    def is_public(self) -> bool:
        return "public" in self.marks if self.kind == "steps" else "internal" not in self.marks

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


@cache
def relations() -> dict[str, Relation]:
    """Every relation, each after those that it reads."""
    return read_relations(SQL_FOLDER)


def read_relations(folder: Path) -> dict[str, Relation]:
    files: dict[str, Path] = {}
    for path in (path for kind in KINDS for path in sorted((folder / kind).rglob("*.sql"))):
        if (first := files.setdefault(path.stem, path)) != path:
            raise DefinitionError(f"{path} and {first} would be the same relation.")
    texts = {path: read_sql(path) for path in files.values()}
    names = names_in_queries({path: _query_in(sql) for path, sql in texts.items()})
    found = {name: _read(path, folder, texts[path], names[path], files) for name, path in files.items()}
    order = TopologicalSorter({name: relation.reads for name, relation in found.items()}).static_order()
    return {name: found[name] for name in order}


def _query_in(sql: str) -> str:
    """A file of sql/schema/ is a whole CREATE statement, and only that of a view has a query."""
    created = re.match(r"create (?:view .*? as\b(.*)|table)", code := without_comments(sql).strip(), re.DOTALL)
    return created[1] or "select 1" if created else code


def _read(path: Path, folder: Path, sql: str, names: Names, known: Collection[str]) -> Relation:
    kind, *folders = path.parent.relative_to(folder).parts
    header, code = read_header(sql, path), without_comments(sql)
    reads = {mark.removeprefix(SLICES) for mark in header.marks if mark.startswith(SLICES)}
    if hidden := sorted(set(names.ctes).intersection(known)):
        raise DefinitionError(f"{path}: the common table expression {hidden[0]} hides the relation of that name.")
    reads |= set(names.tables).difference(names.ctes)
    if idle := [mark for mark in header.marks if mark.startswith(ROUNDS) and mark.removeprefix(ROUNDS) not in reads]:
        raise DefinitionError(f"{path}: @{idle[0]} names nothing that it reads.")
    if unknown := sorted(reads.difference(known)):
        raise DefinitionError(f"{path} reads {unknown[0]}, which no SQL file defines.")
    return Relation(
        name=path.stem,
        kind=kind,
        sql=sql,
        summary=header.summary,
        columns=header.columns,
        marks=header.marks,
        reads=tuple(sorted(reads)),
        settings=tuple(sorted(_settings_read(code))),
        subject="/".join(folders),
    )


def _settings_read(code: str) -> set[str]:
    """Directly, or through macros that call macros."""
    called = [name for name in _macro_bodies() if name in code and re.search(rf"\b{name}\s*\(", code)]
    direct = set(re.findall(r"\bsetting\s*\(\s*'(\w+)'", code))
    return direct.union(*(_settings_read(_macro_bodies()[name]) for name in called))


@cache
def _macro_bodies() -> dict[str, str]:
    return dict(re.findall(r"create or replace macro (\w+)\(([^;]*)", ";".join(map(without_comments, macros()))))


@cache
def macro_names() -> set[str]:
    """The public ones. Those in the schema of the steps cannot clash with a user's."""
    return set(re.findall(r"create or replace macro (\w+)\(", " ".join([*macros(), *macros("questions")])))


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
