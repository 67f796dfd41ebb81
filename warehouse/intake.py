"""Bringing files into the warehouse, once each. One that cannot be used is noted in `failures` and leaves nothing."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.warehouse import steps, store
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import COPY_AGAIN, content_digest, run_name
from isoduck.warehouse.readers.formats import LIST_READERS, MATCH_READERS, RUN_READERS, Input, find_inputs
from isoduck.warehouse.readers.records import Match, RunFacts
from isoduck.warehouse.removal import delete_source
from isoduck.warehouse.runs import insert_run, insert_table
from isoduck.warehouse.store import first_row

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
    failures: dict[Path, IsoduckError] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    new: dict[int, Path] = field(default_factory=dict)  # by source_id, unless it replaced another

    def find(self, paths: Iterable[Path]) -> None:
        present = [path for path in paths if not self._is_gone_but_loaded(path)]
        self.inputs = find_inputs(present, self.notices, self.failures)

    def runs(self) -> list[Input]:
        return [source for source in self.inputs if source.format in RUN_READERS]

    def add_runs(self) -> None:
        """Each in a transaction of its own, so that an interrupted command keeps the whole ones."""
        for source in self.runs():
            try:
                with store.transaction(self.connection):
                    if self._add(source):
                        steps.discard_stale(self.connection)
            except IsoduckError as error:
                self.failures[source.path] = error

    def add_others(self) -> None:
        """Inside the caller's transaction, which the checks on them are part of."""
        for source in self.inputs:
            try:
                if source.format not in RUN_READERS:
                    self._add(source)
            except IsoduckError as error:
                self.failures[source.path] = error

    def failed_runs(self) -> list[str]:
        return [run_name(path.name) for path in self.failures]

    def stop_if_fruitless(self) -> None:
        """When every file is bad or known already, a command changes nothing."""
        if self.failures and not self.loaded:
            raise list(self.failures.values())[-1]

    def reject(self, source_id: int, error: IsoduckError) -> None:
        """Take out a file that was read, and then found not to fit."""
        if source_id not in self.new:
            raise error
        delete_source(self.connection, source_id)
        self.failures[path := self.new.pop(source_id)] = error
        self.given.remove(source_id)
        self.loaded.remove(path)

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
        if not (row := self._known("path = ?", str(path.resolve()))):
            return False
        self.given.append(row[0])
        self.notices.append(f"{path} is gone; using what was loaded from it.")
        return True

    def _add(self, source: Input) -> bool:
        """Returns whether it was new."""
        kind = "run" if source.format in RUN_READERS else LIST_READERS.get(source.format, ["matches"])[0]
        name = run_name(source.path.name) if kind == "run" else source.path.name
        stats = [path.stat() for path in source.paths]
        identity = [str(source.path.resolve()), sum(s.st_size for s in stats), max(s.st_mtime_ns for s in stats)]
        known = self._known("path = ? and bytes = ? and modified_ns = ? and name = ?", *identity, name)
        digest = known[1] if known else content_digest(*source.paths)
        known = known or self._known("digest = ? and (kind != 'run' or name = ?)", digest, name)
        lacks_subtraction = known and kind == "run" and self.subtract_background and _SUBTRACTED not in known[2]
        if known and not known[3] and not lacks_subtraction:
            self.given.append(known[0])
            return False
        earlier = known[0] if known and known[3] else self._earlier(source.path, kind, name)
        if earlier and kind == "run":
            delete_source(self.connection, earlier)
        [(source_id,)] = self.connection.sql("select coalesce(max(source_id), 0) + 1 from sources").fetchall()
        try:
            facts = self._read(source, name, source_id)
        except IsoduckError:
            delete_source(self.connection, source_id)
            raise
        if earlier and kind != "run":  # only now that the new one is known to be whole
            delete_source(self.connection, earlier)
        self.connection.execute(
            "insert into sources values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, timezone('UTC', now()), [])",
            [source_id, kind, source.format, name, *identity, digest, facts.analyzer, facts.notes],
        )
        self.notices += [f"{source.path}: {note}" for note in facts.notes]
        self.given.append(source_id)
        self.loaded.append(source.path)
        self.new |= {} if earlier else {source_id: source.path}
        return True

    def _known(self, condition: str, *values: object) -> tuple[Any, ...] | None:
        query = f"select source_id, digest, notes, removed_runs from sources where {condition}"
        return first_row(self.connection, query, values)

    def _earlier(self, path: Path, kind: str, name: str) -> int | None:
        """The source that this file would take the place of, if it may."""
        earlier = first_row(
            self.connection,
            "select source_id, path from sources where kind = $1 and if(kind = 'run', name = $2, path = $3)",
            [kind, name, str(path.resolve())],
        )
        if not earlier:
            return None
        if earlier[0] in self.given:
            raise IsoduckError(f'{path} and {earlier[1]} differ, and both would be the run "{name}".', "Rename one.")
        if not self.replace:
            what = f'the run "{name}" that was loaded from {earlier[1]}' if kind == "run" else "what was loaded from it"
            raise IsoduckError(f"{path} differs from {what}.", "Add --replace to load it instead, or rename the file.")
        return int(earlier[0])

    def _read(self, source: Input, name: str, source_id: int) -> RunFacts:
        facts, report = RunFacts(), partial(self.progress, f"Loading {source.path.name}")
        report(0.0)
        if source.format in RUN_READERS:
            spectra = chain.from_iterable(RUN_READERS[source.format](path, facts, report) for path in source.paths)
            insert_run(self.connection, name, source.path, spectra, self.subtract_background)
            for rows in _in_tables(iter(facts.chromatograms)):
                insert_table(self.connection, "recorded_chromatograms", rows, run=name)
            facts.notes += [_SUBTRACTED] * self.subtract_background
        elif source.format in MATCH_READERS:
            first, matches = 1, MATCH_READERS[source.format](source.path, facts.notes, report)
            for rows in _in_tables(_checked(matches, source.path, facts.notes)):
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


def _checked(matches: Iterator[Match], path: Path, notes: list[str]) -> Iterator[Match]:
    faults = []
    for number, match in enumerate(matches, 1):
        size = len(match.peptide)
        if size > limits.PEPTIDE_RESIDUES and len(re.findall("[A-Z]", match.peptide)) > limits.PEPTIDE_RESIDUES:
            raise IsoduckError(
                f"Match {number} of {path} has a peptide longer than the limit of {limits.PEPTIDE_RESIDUES} residues.",
                "Remove that match.",
            )
        sizes = (match.rt or 0) + (match.mass or 0) + (match.precursor_mass or 0)
        if not (abs(match.charge or 0) < 1000 and abs(match.scan or 0) < 2**31 and abs(sizes) < 1e12):
            raise IsoduckError(
                f"{path} is damaged: match {number} has an impossible charge, scan, time or mass.", COPY_AGAIN
            )
        if match.fault:
            faults.append(f"{match.peptide[:60]}: {match.fault[:200]}")
        yield match
    if faults:
        notes.append(f"{len(faults)} peptide(s) cannot be read, such as {faults[0]}.")


def _in_tables(records: Iterator[Any]) -> Iterator[Any]:
    """Named tuples as Arrow tables."""
    while batch := list(islice(records, _BATCH_ROWS)):
        columns = zip(batch[0]._fields, zip(*batch, strict=True), strict=True)
        types = _TYPES.get(type(batch[0]), {})
        yield pa.table({name: pa.array(column, types.get(name)) for name, column in columns})
