"""Bringing files into the warehouse, once each. One that cannot be used is noted in `failures` and leaves nothing."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from isoduck.warehouse import centroid_files, jobs, steps, store
from isoduck.warehouse.cluster import Cluster
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.matches import match_tables
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.readers.files import content_digest, run_name
from isoduck.warehouse.readers.formats import LIST_READERS, MATCH_READERS, RUN_READERS, Input, find_inputs
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.removal import delete_source
from isoduck.warehouse.runs import RUN_TABLES, SUBTRACTED, in_tables, insert_table, read_run
from isoduck.warehouse.store import first_row

ASIDE_BYTES = 10**7  # smaller identification files are read sooner than a second process starts


@dataclass
class Intake:
    connection: DuckDBPyConnection
    database: Path
    progress: Progress
    replace: bool = False
    subtract_background: bool = False
    notices: list[str] = field(default_factory=list)
    given: list[int] = field(default_factory=list)  # the sources that were named, whether new or not
    loaded: list[Path] = field(default_factory=list)
    failures: dict[Path, IsoduckError] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    new: dict[int, Path] = field(default_factory=dict)  # by source_id, unless it replaced another
    decoded: dict[Path, jobs.Decoded] = field(default_factory=dict)  # identification files

    def find(self, paths: Iterable[Path]) -> None:
        present = [path for path in paths if not self._is_gone_but_loaded(path)]
        self.inputs = find_inputs(present, self.notices, self.failures)

    def add_runs(self, cluster: Cluster, beside: bool) -> None:
        """Each in a transaction of its own, so that an interrupted command keeps the whole ones.

        With `beside`, or if the warehouse has such runs already, the centroids stay in Parquet files.
        """
        runs = [source for source in self.inputs if source.format in RUN_READERS]
        beside = beside or bool(centroid_files.files_in_use(self.connection))
        staged = {source.path: source for source in runs if (cluster.client or beside) and not self._is_loaded(source)}
        with self._decoding_matches(cluster, any(not self._is_loaded(source) for source in runs)):
            self._add_runs(runs, staged, cluster, beside)

    @contextmanager
    def _decoding_matches(self, cluster: Cluster, has_other_work: bool) -> Iterator[None]:
        """Elsewhere, where that saves time. `add_others` reads those files itself that were not decoded, or are bad."""
        new = [s for s in self.inputs if s.format in MATCH_READERS and not self._unchanged(s, s.path.name)]
        work = [(source.path, partial(jobs.decode_matches, source.absolute())) for source in new]
        if cluster.client:
            yield
            results = dict(cluster.each("Loading matches", len(work), work))
        else:
            is_worth_it = has_other_work and sum(source.path.stat().st_size for source in new) >= ASIDE_BYTES
            with cluster.aside([job for _, job in work] if is_worth_it else []) as finished:
                yield
                results = dict(zip((path for path, _ in work), finished(), strict=False))
        self.decoded = {path: result for path, result in results.items() if isinstance(result, jobs.Decoded)}

    def _add_runs(self, runs: list[Input], staged: dict[Path, Input], cluster: Cluster, beside: bool) -> None:
        for source in runs:
            if source.path not in staged:
                self._add_run(source)
        work = [
            (path, partial(jobs.decode_run, source.absolute(), run_name(path.name), self.subtract_background))
            for path, source in staged.items()
        ]
        for path, decoded in cluster.each("Loading runs", len(work), work) if work else ():
            if isinstance(decoded, IsoduckError):
                self.failures[path] = decoded
            elif self._add_run(staged[path], decoded, beside) and not beside:
                cluster.centroids[run_name(path.name)] = decoded.folder / "stored_centroids.parquet"

    def _add_run(self, source: Input, decoded: jobs.Decoded | None = None, beside: bool = False) -> bool:
        has_results = "from step_results where run = ? limit 1"
        try:
            with store.transaction(self.connection):
                if is_new := self._add(source, decoded, beside):
                    centroid_files.publish(self.connection, self.database)
                    if first_row(self.connection, has_results, [run_name(source.path.name)]) or self.replace:
                        steps.discard_stale(self.connection)
        except IsoduckError as error:
            self.failures[source.path] = error
            return False
        return is_new

    def add_others(self) -> None:
        """Inside the caller's transaction, which the checks on them are part of."""
        for source in self.inputs:
            try:
                if source.format not in RUN_READERS:
                    self._add(source, self.decoded.get(source.path))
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

    def _unchanged(self, source: Input, name: str) -> tuple[Any, ...] | None:
        """The source that was loaded from this very file."""
        return self._known("path = ? and bytes = ? and modified_ns = ? and name = ?", *_identity(source), name)

    def _is_loaded(self, run: Input) -> bool:
        known = self._unchanged(run, run_name(run.path.name))
        return known is not None and (SUBTRACTED in known[2] or not self.subtract_background)

    def _add(self, source: Input, decoded: jobs.Decoded | None = None, beside: bool = False) -> bool:
        """Returns whether it was new."""
        kind = "run" if source.format in RUN_READERS else LIST_READERS.get(source.format, ["matches"])[0]
        name = run_name(source.path.name) if kind == "run" else source.path.name
        identity, known = _identity(source), self._unchanged(source, name)
        digest = known[1] if known else decoded.digest if decoded else content_digest(*source.paths)
        known = known or self._known("digest = ? and (kind != 'run' or name = ?)", digest, name)
        lacks_subtraction = known and kind == "run" and self.subtract_background and SUBTRACTED not in known[2]
        if known and not known[3] and not lacks_subtraction:
            self.given.append(known[0])
            return False
        earlier = known[0] if known and known[3] else self._earlier(source.path, kind, name)
        if earlier and kind == "run":
            delete_source(self.connection, earlier)
        [(source_id,)] = self.connection.sql("select coalesce(max(source_id), 0) + 1 from sources").fetchall()
        try:
            facts = decoded.facts if decoded else self._read(source, name, source_id)
        except IsoduckError:
            delete_source(self.connection, source_id)
            raise
        centroid_file = self._take_over(decoded, name, beside) if decoded and kind == "run" else None
        for rows in jobs.decoded_matches(decoded) if decoded and kind == "matches" else ():
            insert_table(self.connection, "matches", rows, source_id=source_id)
        if earlier and kind != "run":  # only now that the new one is known to be whole
            delete_source(self.connection, earlier)
        self.connection.execute(
            "insert into sources values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, timezone('UTC', now()), [], ?)",
            [source_id, kind, source.format, name, *identity, digest, facts.analyzer, facts.notes, centroid_file],
        )
        self.notices += [f"{source.path}: {note}" for note in facts.notes]
        self.given.append(source_id)
        self.loaded.append(source.path)
        self.new |= {} if earlier else {source_id: source.path}
        return True

    def _take_over(self, decoded: jobs.Decoded, name: str, beside: bool) -> str | None:
        """Returns the name of the centroids' file, if they stay in one."""
        for table in RUN_TABLES:
            if table != "stored_centroids" or not beside:
                jobs.insert(self.connection, table, decoded.folder / f"{table}.parquet")
        staged, identity = decoded.folder / "stored_centroids.parquet", (name, decoded.digest, self.subtract_background)
        return centroid_files.adopt(self.database, staged, identity) if beside else None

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
            facts = read_run(self.connection, source, name, self.subtract_background, report)
        elif source.format in MATCH_READERS:
            for rows in match_tables(source, facts.notes, report):
                insert_table(self.connection, "matches", rows, source_id=source_id)
        else:
            _, table, read = LIST_READERS[source.format]
            for rows in in_tables(read(source.path, facts.notes)):
                insert_table(self.connection, table, rows, source_id=source_id)
        report(1.0)
        return facts


def _identity(source: Input) -> list[object]:
    stats = [path.stat() for path in source.paths]
    return [str(source.path.resolve()), sum(stat.st_size for stat in stats), max(stat.st_mtime_ns for stat in stats)]
