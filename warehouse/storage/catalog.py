"""The SQL files of the package, read as relations that know what they depend on."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache, cached_property
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import duckdb

from isoduck.udfs.caches import digest_of_files, files_in, remembered
from isoduck.warehouse.storage.headers import BY, LIKE, ROUNDS, SLICES, read_header
from isoduck.warehouse.storage.parsing import NOTHING, Names, Needs, names_in_queries
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, DefinitionError, read_sql, without_comments
from isoduck.warehouse.storage.versions import digest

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
    functions: tuple[str, ...] = ()  # all that it calls, also through macros
    logic: str = ""  # a digest of its marks, its query and those macros, without comments
    needs: Needs = field(default_factory=lambda: NOTHING)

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
    def gives_way(self) -> bool:
        return "gives-way" in self.marks

    def _named_by(self, prefix: str) -> str | None:
        return next((mark.removeprefix(prefix) for mark in self.marks if mark.startswith(prefix)), None)

    @cached_property
    def sliced_by(self) -> str | None:
        return self._named_by(SLICES)

    @cached_property
    def in_rounds_of(self) -> str | None:
        return self._named_by(ROUNDS)

    @cached_property
    def stored_by(self) -> str | None:
        """The column whose values name its parts, such as experiment."""
        return self._named_by(BY)

    @property
    def is_public(self) -> bool:
        return "public" in self.marks if self.kind == "steps" else "internal" not in self.marks

    @property
    def is_stored_step(self) -> bool:
        return self.kind == "steps" and not self.is_inline

    @property
    def table(self) -> str:
        return f"{'main' if self.is_public and not self.gives_way else STEP_SCHEMA}.{self.name}"

    def meaning(self, column: str) -> str | None:
        """From the file's header, or else the glossary, or else a public relation that the column is read from."""
        if column not in self.columns and (model := self._named_by(LIKE)):
            return relations()[model].meaning(column)
        inherited = (relations()[name].meaning(column) for name in self.reads if relations()[name].is_public)
        return self.columns.get(column) or glossary().get(column) or next(filter(None, inherited), None)


def _files_digest() -> str:
    """Changes with any SQL file, and with the code that reads them."""
    paths = [*files_in(SQL_FOLDER, ".sql", ".toml"), *files_in(Path(__file__).parent, ".py")]
    return digest(digest_of_files(paths), duckdb.__version__)


@cache
def _parsed() -> dict[str, Any]:
    """Reading and parsing all files takes a second, so the result is kept."""

    def parse() -> dict[str, Any]:
        found = read_relations(SQL_FOLDER).values()
        texts = [(relation.table, relation.sql) for relation in found]
        listed = [{name: getattr(one, name) for name in Relation.__annotations__} for one in found]
        return {
            "relations": [own | {"marks": sorted(own["marks"])} for own in listed],
            "texts": digest(texts, macros(), macros("questions"), glossary(), (SQL_FOLDER / "map.toml").read_bytes()),
        }

    parsed: dict[str, Any] = remembered("relations", _files_digest(), parse)
    return parsed


@cache
def relations() -> dict[str, Relation]:
    """Every relation, each after those that it reads."""
    kinds = {"marks": frozenset, "reads": tuple, "settings": tuple, "functions": tuple}
    listed = (own | {name: kind(own[name]) for name, kind in kinds.items()} for own in _parsed()["relations"])
    return {own["name"]: Relation(**own) for own in listed}


def texts_digest() -> str:
    """Of the relations, macros and glossary as they are written, comments included."""
    return str(_parsed()["texts"])


def read_relations(folder: Path) -> dict[str, Relation]:
    files: dict[str, Path] = {}
    for path in (path for kind in KINDS for path in sorted((folder / kind).rglob("*.sql"))):
        if (first := files.setdefault(path.stem, path)) != path:
            raise DefinitionError(f"{path} and {first} would be the same relation.")
    texts = {path: read_sql(path) for path in files.values()}
    names = names_in_queries({path: _query_in(sql) for path, sql in texts.items()}, _macro_bodies())
    found = {name: _read(path, folder, texts[path], names[path], files) for name, path in files.items()}
    order = TopologicalSorter({name: relation.reads for name, relation in found.items()}).static_order()
    ordered, sources = {name: found[name] for name in order}, dict[str, set[str]]()
    for name, relation in ordered.items():
        sources[name] = set(relation.reads).union(*(sources[own] for own in relation.reads if found[own].is_inline))
        if relation.in_rounds_of not in (None, *sources[name]):
            raise DefinitionError(f"{files[name]}: @{ROUNDS}{relation.in_rounds_of} names nothing that it reads.")
    return ordered


def _query_in(sql: str) -> str:
    """A file of sql/schema/ is a whole CREATE statement, and only that of a view has a query."""
    created = re.match(r"create (?:view .*? as\b(.*)|table)", code := without_comments(sql).strip(), re.DOTALL)
    return created[1] or "select 1" if created else code


def _read(path: Path, folder: Path, sql: str, names: Names, known: Collection[str]) -> Relation:
    kind, *folders = path.parent.relative_to(folder).parts
    header, code = read_header(sql, path), without_comments(sql)
    reads = {mark.removeprefix(SLICES) for mark in header.marks if mark.startswith(SLICES)}
    reads |= {f"{mark.removeprefix(BY)}s" for mark in header.marks if mark.startswith(BY)}
    if hidden := sorted(set(names.ctes).intersection(known)):
        raise DefinitionError(f"{path}: the common table expression {hidden[0]} hides the relation of that name.")
    reads |= set(names.tables).difference(names.ctes)
    if unknown := sorted(reads.difference(known)):
        raise DefinitionError(f"{path} reads {unknown[0]}, which no SQL file defines.")
    used = _with_macros(code)
    return Relation(
        name=path.stem,
        kind=kind,
        sql=sql,
        summary=header.summary,
        columns=header.columns,
        marks=header.marks,
        reads=tuple(sorted(reads)),
        settings=tuple(sorted(set(re.findall(r"\bsetting\s*\(\s*'(\w+)'", used)))),
        subject="/".join(folders),
        functions=tuple(sorted(_functions_in(used))),
        logic=digest(sorted(header.marks), re.findall(r"'[^']*'|\S+", used)),
        needs=names.needs,
    )


def _functions_in(code: str) -> set[str]:
    return set(re.findall(r"(\w+)\s*\(", code))


def _with_macros(code: str) -> str:
    """The code, followed by the macros that it calls, and by those that they call."""
    bodies, used = _macro_bodies(), set[str]()
    while called := (_functions_in(code) & bodies.keys()) - used:
        used |= called
        code += "".join(f"\n{name} {bodies[name]}" for name in sorted(called))
    return code


@cache
def _macro_bodies() -> dict[str, str]:
    """Each from its parameters on."""
    _, *parts = re.split(r"create or replace macro (?:\w+\.)?(\w+)", "\n".join(map(without_comments, macros())))
    return dict(zip(parts[::2], parts[1::2], strict=True))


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


@cache
def readers() -> dict[str, list[str]]:
    """For each relation, the stored steps that read it, directly or through inline steps."""
    found: dict[str, list[str]] = {name: [] for name in relations()}
    for name, step in relations().items():
        for source in tables_read(name) if step.is_stored_step else ():
            found[source].append(name)
    return found


@cache
def with_inline_steps(name: str) -> tuple[str, ...]:
    """A relation and those that are pasted into it."""
    inner = (with_inline_steps(source) for source in relations()[name].reads if relations()[source].is_inline)
    return tuple(dict.fromkeys([name, *(own for names in inner for own in names)]))


def downstream(name: str) -> set[str]:
    """All that is made from this relation."""
    made = {name}
    for relation in relations().values():
        if made.intersection(relation.reads):
            made.add(relation.name)
    return made
