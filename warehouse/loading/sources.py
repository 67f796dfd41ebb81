"""The table `sources`: which files are loaded already, and under which name."""

from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.recognition import LIST_READERS, RUN_READERS, Input
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.storage.database import first_row


class Source(NamedTuple):
    source_id: int
    path: str
    digest: str
    notes: list[str]
    removed_runs: list[str]


def kind_of(file: Input) -> str:
    if file.format in LIST_READERS:
        kind, _, _ = LIST_READERS[file.format]
        return kind
    return "run" if file.format in RUN_READERS else "matches"


def name_of(file: Input) -> str:
    return run_name(file.path.name) if file.format in RUN_READERS else file.path.name


def stamp_of(file: Input) -> list[object]:
    """Path, size and time of change: enough to know a file again without reading it."""
    stats = [path.stat() for path in file.files]
    return [str(file.path.resolve()), sum(stat.st_size for stat in stats), max(stat.st_mtime_ns for stat in stats)]


def loaded_from(connection: DuckDBPyConnection, path: Path) -> Source | None:
    return _find(connection, "path = ?", str(path.resolve()))


def unchanged(connection: DuckDBPyConnection, file: Input) -> Source | None:
    """The source that was loaded from this very file."""
    return _find(connection, "path = ? and bytes = ? and modified_ns = ? and name = ?", *stamp_of(file), name_of(file))


def could_be_known(connection: DuckDBPyConnection, file: Input) -> bool:
    """Whether any source might have its content."""
    return bool(_find(connection, "kind = ? and (kind != 'run' or name = ?)", kind_of(file), name_of(file)))


def with_content(connection: DuckDBPyConnection, file: Input, digest: str) -> Source | None:
    return _find(connection, "digest = ? and (kind != 'run' or name = ?)", digest, name_of(file))


def in_place_of(connection: DuckDBPyConnection, file: Input) -> Source | None:
    """The run of the same name, or another file at the same path."""
    condition = "kind = $1 and if(kind = 'run', name = $2, path = $3)"
    return _find(connection, condition, kind_of(file), name_of(file), str(file.path.resolve()))


def _find(connection: DuckDBPyConnection, condition: str, *values: object) -> Source | None:
    row = first_row(connection, f"select {', '.join(Source._fields)} from sources where {condition}", values)
    return Source(*row) if row else None


def next_source_id(connection: DuckDBPyConnection) -> int:
    [(source_id,)] = connection.sql("select coalesce(max(source_id), 0) + 1 from sources").fetchall()
    return int(source_id)


def record_source(
    connection: DuckDBPyConnection,
    source_id: int,
    file: Input,
    stamp: list[object],
    digest: str,
    facts: RunFacts,
    centroid_file: str | None,
    summary: str,
) -> None:
    """`stamp` is from before the file was read, so that a change meanwhile is noticed next time."""
    described = [source_id, kind_of(file), file.format, name_of(file), *stamp, digest]
    connection.execute(
        "insert into sources values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, timezone('UTC', now()), [], ?, ?)",
        [*described, facts.analyzer, facts.notes, centroid_file, summary],
    )
