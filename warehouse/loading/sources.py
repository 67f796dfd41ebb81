"""The table `sources`. A file is known by its content, and its place by its path from the warehouse's folder."""

import os
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.recognition import LIST_READERS, PSM_READERS, RUN_READERS, Input, is_table
from isoduck.warehouse.readers.records import RunFacts, SearchSetup
from isoduck.warehouse.readers.tables.formats import programs
from isoduck.warehouse.storage.database import first_row, folder_of_database

# The warehouse may have moved with its inputs, or without them.
_AT_PLACE = "(path = $path or relative_path = $relative)"


class Source(NamedTuple):
    source_id: int
    path: str
    digest: str
    notes: list[str]
    removed_runs: list[str]
    kind: str = ""
    name: str = ""
    bytes: int = 0
    relative_path: str | None = None
    companion_path: str | None = None

    def location(self, folder: Path) -> Path:
        """Where its file most likely is now, for a warehouse in that folder."""
        last = Path(self.path)
        if self.relative_path:
            places = [Path(os.path.normpath(folder / self.relative_path)), last]
        else:  # an earlier release kept no relative path, but a folder that has moved keeps the end of it
            places = [last, *(folder.joinpath(*last.parts[start:]) for start in range(1, len(last.parts)))]
        present = [place for place in places if os.path.exists(place)]  # noqa: PTH110 - a closed folder is no error
        return next((place for place in present if place.stat().st_size == self.bytes), (present or places)[0])

    def companion_beside(self, location: Path) -> Path | None:
        """Where its MS2 file is, if it is an MS1 file there."""
        if not (self.companion_path and self.relative_path):
            return None
        from_own = os.path.relpath(self.companion_path, Path(self.relative_path).parent)
        return Path(os.path.normpath(location.parent / from_own))


def kind_of(file: Input) -> str:
    if file.format in LIST_READERS:
        kind, _, _ = LIST_READERS[file.format]
        return kind
    return "run" if file.format in RUN_READERS else "matches"


def name_of(file: Input) -> str:
    return run_name(file.path.name) if file.format in RUN_READERS else file.path.name


def relative_path(path: Path, folder: Path) -> str:
    """Links within the folder are not followed, since they move with it."""
    folder, whole = folder.resolve(), path.absolute()
    if ".." in whole.parts or not whole.is_relative_to(folder):
        whole = whole.parent.resolve() / whole.name
    return (Path(os.path.relpath(whole, folder)) if whole.drive == folder.drive else whole).as_posix()


def stamp_of(file: Input) -> list[object]:
    """Path, size and time of change: enough to know a file again without reading it."""
    stats = [path.stat() for path in file.files]
    return [str(file.path.resolve()), sum(stat.st_size for stat in stats), max(stat.st_mtime_ns for stat in stats)]


def _place(connection: DuckDBPyConnection, path: Path) -> dict[str, str]:
    return {"path": str(path.resolve()), "relative": relative_path(path, folder_of_database(connection))}


def _select(connection: DuckDBPyConnection, condition: str, **values: object) -> list[Source]:
    query = f"select {', '.join(Source._fields)} from sources where {condition} order by source_id"
    return [Source(*row) for row in connection.execute(query, values).fetchall()]


def _find(connection: DuckDBPyConnection, condition: str, **values: object) -> Source | None:
    return next(iter(_select(connection, condition, **values)), None)


def loaded_files(connection: DuckDBPyConnection) -> list[Source]:
    return _select(connection, "kind != 'search'")


def loaded_from(connection: DuckDBPyConnection, path: Path) -> Source | None:
    return _find(connection, _AT_PLACE, **_place(connection, path))


class Loaded:
    """All of `sources` at one moment, to look many files up in. A query for each would take longer than the rest."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._folder = folder_of_database(connection)
        self._by_stamp: defaultdict[tuple[object, ...], list[tuple[Source, str]]] = defaultdict(list)
        listed = f"select modified_ns, format, {', '.join(Source._fields)} from sources order by source_id"
        for time, own_format, *row in connection.sql(listed).fetchall():
            source = Source(*row)
            self._by_stamp[source.bytes, time].append((source, own_format))
        every = [one for own in self._by_stamp.values() for one, _ in own]
        self.kinds = {(one.kind, one.name * (one.kind == "run")) for one in every}
        self.digests = {one.digest for one in every}
        self._places = {place for one in every for place in (one.path, one.relative_path)}

    def has_place_of(self, path: Path) -> bool:
        return not self._places.isdisjoint([str(path.resolve()), relative_path(path, self._folder)])

    def _at(self, path: Path, size: object, time: object) -> list[tuple[Source, str]]:
        if not (stamped := self._by_stamp.get((size, time))):
            return []
        whole, relative = str(path.resolve()), relative_path(path, self._folder)
        return [(one, own) for one, own in stamped if one.path == whole or one.relative_path == relative]

    def format_of(self, path: Path) -> str | None:
        """Of a single file that has not changed since it was loaded."""
        with suppress(OSError):
            stat = path.stat()
            formats = (own for _, own in self._at(path, stat.st_size, stat.st_mtime_ns) if path.is_file())
            return next((own for own in formats if own in (*RUN_READERS, *PSM_READERS, *LIST_READERS)), None)
        return None

    def unchanged(self, file: Input, stamp: list[object]) -> Source | None:
        """The source that was loaded from this very file."""
        return next((one for one, _ in self._at(file.path, *stamp[1:]) if one.name == name_of(file)), None)

    def is_in_place(self, known: Source, file: Input) -> bool:
        """Whether its record says just where the file is."""
        place = str(file.path.resolve()), relative_path(file.path, self._folder)
        return not (file.companion or known.companion_path) and (known.path, known.relative_path) == place


def unchanged(connection: DuckDBPyConnection, file: Input) -> Source | None:
    return Loaded(connection).unchanged(file, stamp_of(file))


def could_be_known(connection: DuckDBPyConnection, file: Input) -> bool:
    """Whether any source might have its content."""
    condition = "kind = $kind and (kind != 'run' or name = $name)"
    return bool(_find(connection, condition, kind=kind_of(file), name=name_of(file)))


def with_content(connection: DuckDBPyConnection, file: Input, digest: str) -> Source | None:
    condition = "digest = $digest and (kind != 'run' or name = $name)"
    return _find(connection, condition, digest=digest, name=run_name(file.path.name))


def in_place_of(connection: DuckDBPyConnection, file: Input, others_than: Collection[int] = ()) -> Source | None:
    """The run of the same name, or another file at the same path."""
    if kind_of(file) == "run":
        found = _select(connection, "kind = 'run' and name = $name", name=name_of(file))
    else:
        found = _select(connection, f"kind != 'run' and {_AT_PLACE}", **_place(connection, file.path))
    return next((source for source in found if source.source_id not in others_than), None)


def namesakes(connection: DuckDBPyConnection, source_id: int) -> list[Source]:
    """Other files of its kind and name, which may be earlier states of it: PSMs of the same runs, or lists now gone."""
    condition = """
        source_id != $own and (kind, name) in (select (kind, name) from sources where source_id = $own)"""
    overlapping = """
        from matches where source_id = $2
            and named_run in (select named_run from matches where source_id = $1) limit 1"""
    return [
        other
        for other in _select(connection, condition, own=source_id)
        if (
            first_row(connection, overlapping, [source_id, other.source_id])
            if other.kind == "matches"
            else not other.location(folder_of_database(connection)).exists()
        )
    ]


def next_source_id(connection: DuckDBPyConnection) -> int:
    [(source_id,)] = connection.sql("select coalesce(max(source_id), 0) + 1 from sources").fetchall()
    return int(source_id)


def _whereabouts(folder: Path, file: Input, stamp: list[object]) -> dict[str, object]:
    return dict(zip(("path", "bytes", "modified_ns"), stamp, strict=True)) | {
        "name": name_of(file),
        "relative_path": relative_path(file.path, folder),
        "companion_path": file.companion and relative_path(file.companion, folder),
    }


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
    record_sources(connection, [(source_id, file, stamp, digest, facts, centroid_file, summary)])


def _setups_of(file: Input, facts: RunFacts) -> list[dict[str, object]] | None:
    """Without repeats. A table says only which program wrote it."""
    engine = programs()[file.format][0].engine if is_table(file.format) else ""
    setups = [SearchSetup(engine)] if engine else facts.setups
    return list({repr(setup): setup._asdict() for setup in setups}.values()) or None


def record_sources(
    connection: DuckDBPyConnection, records: Sequence[tuple[int, Input, list[object], str, RunFacts, str | None, str]]
) -> None:
    """Each with the arguments of `record_source`."""
    folder, rows = folder_of_database(connection), []
    for source_id, file, stamp, digest, facts, centroid_file, summary in records:
        row = {"source_id": source_id, "kind": kind_of(file), "format": file.format, "digest": digest}
        row |= {"summary": summary, "analyzer": facts.analyzer, "notes": facts.notes, "centroid_file": centroid_file}
        row["search_setups"] = _setups_of(file, facts)
        rows.append(row | _whereabouts(folder, file, stamp))
    marks = ", ".join([f"(timezone('UTC', now()){', ?' * len(rows[0])})"] * len(rows))
    values = [value for row in rows for value in row.values()]
    connection.execute(f"insert into sources (loaded_at, {', '.join(rows[0])}) values {marks}", values)


def record_move(connection: DuckDBPyConnection, known: Source, file: Input, stamp: list[object]) -> None:
    """Follow a loaded file to where it was given. Not under another name, if its own may have named its run."""
    stem, named_after_it = run_name(known.name), "from matches where source_id = ? and named_run = ? limit 1"
    if stem != run_name(file.path.name) and first_row(connection, named_after_it, [known.source_id, stem]):
        return
    values = _whereabouts(folder_of_database(connection), file, stamp)
    columns, assigned = ", ".join(values), ", ".join(f"{name} = ${name}" for name in values)
    if first_row(connection, f"select {columns} from sources where source_id = ?", [known.source_id]) != (
        *values.values(),
    ):
        connection.execute(f"update sources set {assigned} where source_id = $id", values | {"id": known.source_id})
