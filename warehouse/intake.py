"""Bringing files into the warehouse, once each. All of it happens inside the caller's transaction."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.readers.files import content_digest, run_name
from isoduck.warehouse.readers.formats import LIST_READERS, MATCH_READERS, RUN_READERS, Input, find_inputs
from isoduck.warehouse.readers.records import Match, RunFacts
from isoduck.warehouse.runs import insert_run, insert_table

_TYPES: dict[type, dict[str, Any]] = {
    Match: {"intensities": pa.map_(pa.string(), pa.float64()), "proteins": pa.list_(pa.string())}
}
_BATCH_ROWS = 100_000
_SUBTRACTED = "The background was taken off its profile spectra."


@dataclass
class Intake:
    connection: DuckDBPyConnection
    progress: Progress
    replace: bool = False
    subtract_background: bool = False
    notices: list[str] = field(default_factory=list)
    given: list[int] = field(default_factory=list)  # the sources that were named, whether new or not
    loaded: list[Path] = field(default_factory=list)

    def add(self, paths: Iterable[Path]) -> None:
        inputs = find_inputs([path for path in paths if not self._is_gone_but_loaded(path)], self.notices)
        for source in sorted(inputs, key=lambda source: source.format in RUN_READERS):  # quick failures first
            self._add(source)

    def rename(self, renames: Mapping[str, str]) -> None:
        """Point the matches that name one run at another."""
        for named, run in renames.items():
            if not self.connection.execute("from matches where named_run = ? limit 1", [named]).fetchall():
                raise IsoduckError(f'No matches name the run "{named}".', "Check the left side of --rename.")
            self.connection.execute("update matches set run = $1 where named_run = $2 and run != $1", [run, named])

    def lend(self, loans: Iterable[tuple[str, str]]) -> None:
        """Let the matches of one run serve another. The copies are renewed, since matches or spectra may be new."""
        for lender, run in loans:
            if lender == run or not self.connection.execute("from matches where run = ? limit 1", [lender]).fetchall():
                raise IsoduckError(
                    f'No matches of another run "{lender}" can serve "{run}".', "Check the left side of --serve."
                )
            self.connection.execute("insert into loans select $1, $2 except from loans", [run, lender])
        self.connection.execute("""
            delete from matches where lender is not null;
            insert into matches by name
            select
                matches.* exclude (run, scan, native_id, rt, lender),
                loans.run, loans.lender, coalesce(matches.rt, spectra.rt) as rt
            from matches
            join loans on loans.lender = matches.run
            left join spectra on spectra.run = matches.run and spectra.scan = matches.scan""")

    def _is_gone_but_loaded(self, path: Path) -> bool:
        if path.exists():
            return False
        known = self.connection.execute("select source_id from sources where path = ?", [str(path.resolve())])
        if not (row := known.fetchone()):
            return False
        self.given.append(row[0])
        self.notices.append(f"{path} is gone; using what was loaded from it.")
        return True

    def _add(self, source: Input) -> None:
        path, stat = source.path.resolve(), source.path.stat()
        kind = "run" if source.format in RUN_READERS else LIST_READERS.get(source.format, ["matches"])[0]
        name = run_name(source.path.name) if kind == "run" else source.path.name
        identity = [str(path), stat.st_size, stat.st_mtime_ns]
        known = self.connection.execute(
            "select source_id from sources where path = ? and bytes = ? and modified_ns = ? and name = ?",
            [*identity, name],
        ).fetchone()
        if not known:
            digest = content_digest(source.path)
            known = self.connection.execute(
                "select source_id from sources where digest = ? and (kind != 'run' or name = ?)", [digest, name]
            ).fetchone()
        if known and kind == "run" and self.subtract_background and not self._was_subtracted(known[0]):
            known, digest = None, content_digest(source.path)
        if known:
            self.given.append(known[0])
            return
        self._make_room(source.path, kind, name)
        [(source_id,)] = self.connection.sql("select coalesce(max(source_id), 0) + 1 from sources").fetchall()
        facts = self._read(source, name, source_id)
        self.connection.execute(
            "insert into sources values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, timezone('UTC', now()))",
            [source_id, kind, source.format, name, *identity, digest, facts.analyzer, facts.notes],
        )
        self.notices += [f"{source.path}: {note}" for note in facts.notes]
        self.given.append(source_id)
        self.loaded.append(source.path)

    def _was_subtracted(self, source_id: int) -> bool:
        query = "from sources where source_id = ? and list_contains(notes, ?)"
        return bool(self.connection.execute(query, [source_id, _SUBTRACTED]).fetchall())

    def _make_room(self, path: Path, kind: str, name: str) -> None:
        earlier = self.connection.execute(
            "select source_id, path from sources where kind = $1 and if(kind = 'run', name = $2, path = $3)",
            [kind, name, str(path.resolve())],
        ).fetchone()
        if not earlier:
            return
        if earlier[0] in self.given:
            raise IsoduckError(f'{path} and {earlier[1]} differ, and both would be the run "{name}".', "Rename one.")
        if not self.replace:
            what = f'the run "{name}" that was loaded from {earlier[1]}' if kind == "run" else "what was loaded from it"
            raise IsoduckError(f"{path} differs from {what}.", "Add --replace to load it instead, or rename the file.")
        for table in ("spectra", "centroids", "recorded_chromatograms") if kind == "run" else ():
            self.connection.execute(f"delete from {table} where run = ?", [name])
        for table in ("matches", "sources", *(table for _, table, _ in LIST_READERS.values())):
            self.connection.execute(f"delete from {table} where source_id = ?", [earlier[0]])

    def _read(self, source: Input, name: str, source_id: int) -> RunFacts:
        facts, report = RunFacts(), partial(self.progress, f"Loading {source.path.name}")
        report(0.0)
        if source.format in RUN_READERS:
            spectra = RUN_READERS[source.format](source.path, facts, report)
            insert_run(self.connection, name, source.path, spectra, self.subtract_background)
            for rows in _in_tables(iter(facts.chromatograms)):
                insert_table(self.connection, "recorded_chromatograms", rows, run=name)
            facts.notes += [_SUBTRACTED] * self.subtract_background
        elif source.format in MATCH_READERS:
            first = 1
            for rows in _in_tables(MATCH_READERS[source.format](source.path, facts.notes, report)):
                rows = rows.append_column("named_run", rows["run"])
                rows = rows.append_column("match_number", pa.array(range(first, first + len(rows))))
                insert_table(self.connection, "matches", rows, source_id=source_id)
                first += len(rows)
            if first == 1:
                facts.notes.append("It holds no matches.")
        else:
            _, table, read = LIST_READERS[source.format]
            for rows in _in_tables(read(source.path, facts.notes)):
                insert_table(self.connection, table, rows, source_id=source_id)
        report(1.0)
        return facts


def _in_tables(records: Iterator[Any]) -> Iterator[Any]:
    """Named tuples as Arrow tables."""
    while batch := list(islice(records, _BATCH_ROWS)):
        columns = zip(batch[0]._fields, zip(*batch, strict=True), strict=True)
        types = _TYPES.get(type(batch[0]), {})
        yield pa.table({name: pa.array(column, types.get(name)) for name, column in columns})
