"""Bringing files into the warehouse, once each: paths, then recognised files, then tables.

A file that cannot be used is noted in `failures` and leaves nothing.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Self

from duckdb import DuckDBPyConnection

from isoduck.udfs.threads import read_ahead, started
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import arrivals, filling, run_names, small_tables, sources, vetting
from isoduck.warehouse.loading.decoded import Decoded
from isoduck.warehouse.loading.removal import delete_source
from isoduck.warehouse.loading.requests import Reading, Request
from isoduck.warehouse.loading.summaries import summary_of
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.readers.files import content_digest, run_name
from isoduck.warehouse.readers.recognition import RUN_READERS, Input


@dataclass
class Intake:
    """The files of one command, and what became of them."""

    connection: DuckDBPyConnection
    database: Path
    progress: Progress
    replace: bool = False
    subtract_background: bool = False  # for `find`
    notices: list[str] = field(default_factory=list)
    given: list[int] = field(default_factory=list)  # the sources that were named, whether new or not
    loaded: list[Path] = field(default_factory=list)
    failures: dict[Path, IsoduckError] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    new: dict[int, Path] = field(default_factory=dict)  # by source_id: the files that were read
    summaries: dict[Path, str] = field(default_factory=dict)  # of the files in `loaded`
    decoded: dict[Path, Decoded] = field(default_factory=dict)  # identification files that were read ahead
    arrived: dict[Path, arrivals.Arrival] = field(default_factory=dict)  # for each of `inputs`
    requests: dict[int, Request] = field(default_factory=dict)  # for each of `given`
    replacing: set[int] = field(default_factory=set)  # those of `new` that took another's place

    def copy(self) -> Self:
        """For an attempt that may be rolled back."""
        twin = copy(self)
        vars(twin).update({name: copy(own) for name, own in vars(self).items() if isinstance(own, list | dict | set)})
        return twin

    def find(self, paths: Iterable[Path], peaks: str | None = None, centroiding: str | None = None) -> None:
        self.receive(Request(tuple(paths), Reading(peaks, centroiding, self.subtract_background or None)))

    def receive(self, request: Request) -> None:
        """Recognise the files. One that is gone is no fault if it was loaded before. Nothing is written yet."""
        present = [path for path in request.paths if path.exists() or not self._goes_on_without(path, request)]
        seen = {(file.path.resolve(), file.path.name) for file in self.inputs}
        loaded = sources.Loaded(self.connection)
        for file in arrivals.recognised(request, present, self.notices, self.failures, loaded):
            if (place := (file.path.resolve(), file.path.name)) in seen:
                continue
            seen.add(place)
            try:
                self.arrived[file.path] = arrivals.arrival_of(self.connection, file, request, loaded)
                self.inputs.append(file)
            except IsoduckError as error:
                self.failures[file.path] = error

    def _goes_on_without(self, path: Path, request: Request) -> bool:
        if not (known := arrivals.loaded_though_gone(self.connection, path, request)):
            return False
        needs_its_runs = request.rename is not None and arrivals.lacks_runs(known, request)
        if needs_its_runs or (known.kind == "run" and request.reading.contradicts(Reading.recorded_in(known.notes))):
            self.failures[path] = IsoduckError(f"{path} is gone, and would have to be read again.", "Check the path.")
        else:
            self.notices.append(f"{path} is gone; using what was loaded from it.")
            self._note_given(known.source_id, request)
        return True

    def is_loaded(self, file: Input) -> bool:
        """Whether it need not be read."""
        arrival = self.arrived[file.path]
        return arrival.known is not None and not self._needs_reading(arrival.known, arrival.request)

    def _needs_reading(self, known: sources.Source, request: Request) -> bool:
        if known.source_id in self.given:  # of two mentions, the first decides
            return False
        return arrivals.lacks_runs(known, request) or arrivals.is_read_otherwise(known, request, self.replace)

    def add(self, file: Input, decoded: Decoded | None = None, beside: bool = False) -> bool:
        """Load a file inside the caller's transaction, and return whether it was read.

        With `beside`, a decoded run's centroids stay in their Parquet file.
        """
        arrival = self.arrived.get(file.path) or arrivals.arrival_of(self.connection, file, Request((file.path,)))
        if arrival.known and arrival.is_in_place and not (self.replace or self.replacing) and self.is_loaded(file):
            self._note_given(arrival.known.source_id, arrival.request)
            return False
        given_digest = arrival.digest or (decoded.digest if decoded else None)
        digest: Callable[[], str] = partial(str, given_digest) if given_digest else started(content_digest, *file.files)
        could_be_known = sources.could_be_known(self.connection, file)  # also from earlier in this command
        known = sources.with_content(self.connection, file, digest()) if could_be_known else None
        displaced = self._displaced_by(file, known)
        if known and not self._needs_reading(known, arrival.request):
            if displaced:
                delete_source(self.connection, displaced.source_id)
            if known.source_id not in self.given:
                sources.record_move(self.connection, known, file, arrival.stamp)
                self._note_given(known.source_id, arrival.request)
            return False

        outdated, is_run = [source for source in (known, displaced) if source], file.format in RUN_READERS
        if is_run and outdated:  # first, since a run's rows go by its name
            self._make_way_for_run(file, outdated[0], arrival.request)
        source_id = sources.next_source_id(self.connection)
        facts = decoded.facts if decoded else filling.read_into_tables(self.connection, file, source_id, self.progress)
        kept_in = self.database if beside else None
        centroid_file = filling.take_over(self.connection, file, source_id, decoded, kept_in) if decoded else None
        summary = summary_of(self.connection, file, source_id)
        sources.record_source(self.connection, source_id, file, arrival.stamp, digest(), facts, centroid_file, summary)
        for earlier in reversed(outdated) if not is_run else ():  # only now that the new one is known to be whole
            self._succeed(earlier, source_id)

        self.arrived.setdefault(file.path, arrival)
        self._note_read(source_id, file, facts.notes, summary)
        return True

    def _note_read(self, source_id: int, file: Input, notes: list[str], summary: str) -> None:
        self.notices += [f"{file.path}: {note}" for note in notes]
        self._note_given(source_id, self.arrived[file.path].request)
        self.loaded.append(file.path)
        self.new[source_id], self.summaries[file.path] = file.path, summary

    def _note_given(self, source_id: int, request: Request) -> None:
        if source_id not in self.given:
            self.given.append(source_id)
            self.requests[source_id] = request

    def _displaced_by(self, file: Input, known: sources.Source | None) -> sources.Source | None:
        """The source of other content that this file takes the place of, if it may."""
        named = {*self.given, *(arrival.known.source_id for arrival in self.arrived.values() if arrival.known)}
        is_run, name = file.format in RUN_READERS, sources.name_of(file)
        spared = {known.source_id} if known else set()
        earlier = sources.in_place_of(self.connection, file, spared if is_run else spared | named)  # those have moved
        if earlier and earlier.source_id in named:
            cause = f'{file.path} and {earlier.path} differ, and both would be the run "{name}".'
            raise IsoduckError(cause, "Rename one.")
        if earlier and not self.replace:
            what = f'the run "{name}" that was loaded from {earlier.path}' if is_run else "what was loaded from it"
            raise IsoduckError(
                f"{file.path} differs from {what}.", "Add --replace to load it instead, or rename the file."
            )
        return earlier

    def _make_way_for_run(self, file: Input, earlier: sources.Source, request: Request) -> None:
        before, now = Reading.recorded_in(earlier.notes), request.reading.with_defaults()
        if not self.replace:
            raise IsoduckError(f"{file.path} was read with {before}.", f"Add --replace to read it with {now}.")
        if before != now:
            self.notices.append(f"{file.path} was read with {before}, and is now read with {now}.")
        delete_source(self.connection, earlier.source_id)

    def _succeed(self, earlier: sources.Source, source_id: int) -> None:
        """What --rename said of a file holds for the one that takes its place."""
        renames = run_names.renames_in_force(self.connection).get(earlier.source_id)
        delete_source(self.connection, earlier.source_id)
        if renames:
            run_names.assign_runs(self.connection, source_id, renames)
        self.replacing.add(source_id)

    def add_others(self) -> None:
        """All but the runs that had to be read, inside the caller's transaction, which the checks are part of."""
        for is_small, group in groupby(self.inputs, self._is_small_table):
            files = list(group)
            for file in self._add_together(files) if is_small and len(files) > 1 else files:
                try:
                    if file.format not in RUN_READERS or (file.path not in self.loaded and self.is_loaded(file)):
                        self.add(file, self.decoded.get(file.path))
                except IsoduckError as error:
                    self.failures[file.path] = error
        names = Counter(source.name for source in sources.loaded_files(self.connection)) if self.new else Counter()
        for source_id, path in self.new.items():
            for other in sources.namesakes(self.connection, source_id) if names[path.name] != 1 else ():
                if other.source_id not in self.given:
                    self._settle_namesake(other, source_id, path)

    def _is_small_table(self, file: Input) -> bool:
        return not (self.arrived[file.path].known or file.path in self.decoded) and small_tables.is_small(file)

    def _add_together(self, files: list[Input]) -> list[Input]:
        """Those that are plainly new. Returns the others, which are bad, or repeat or displace another."""
        loaded, left = sources.Loaded(self.connection), {file.path: file for file in files}
        unplaced = [file for file in files if not loaded.has_place_of(file.path)]
        for batch in read_ahead(small_tables.read_in_batches(unplaced)):
            fresh = []
            for table in (table for table in batch if table.digest not in loaded.digests):
                loaded.digests.add(table.digest)
                fresh.append(table)
            stored = small_tables.store(self.connection, fresh) if fresh else {}
            for table, (source_id, summary) in zip(fresh, stored.items(), strict=True):
                self._note_read(source_id, left.pop(table.file.path), table.facts.notes, summary)
            self.progress("Loading tables", 1 - len(left) / len(files))
        return list(left.values())

    def _settle_namesake(self, other: sources.Source, source_id: int, path: Path) -> None:
        """A file that was moved and then changed can be known only by its name."""
        if self.replace:
            self._succeed(other, source_id)
            self.notices.append(f"{path}: It takes the place of the file of its name from {other.path}.")
        else:
            self.notices.append(
                f"{path}: The file of its name from {other.path} stays loaded too. If this one is meant to take its "
                "place, take that one out with isoduck remove."
            )

    def rename(self, renames: Mapping[str, str]) -> None:
        run_names.rename_runs(self.connection, renames)

    def share_ids(self, pairs: Iterable[tuple[str, str]]) -> None:
        run_names.share_identifications(self.connection, pairs)

    lend = share_ids  # its name in the first release

    def _to_vet(self, source_ids: Iterable[int]) -> list[int]:
        """A file with a checksum is part of an analysis that has taken it in before, by whatever route."""
        return [source_id for source_id in source_ids if not self.requests[source_id].sha256]

    def reject_psms_without_run(self) -> None:
        """PSMs whose run has failed to load are no further fault."""
        orphaned = run_names.without_runs(self.connection, self.database, self._to_vet(self.given), self.failed_runs())
        found_in_folders = {file.path for file in self.inputs if file.is_from_folder}
        for source_id, error in orphaned.items():
            run = run_names.run_searched_again(self.connection, source_id)
            if run and self.new.get(source_id) in found_in_folders and source_id not in self.replacing:
                self._pass_over(source_id, run)
            else:
                self.reject(source_id, error)

    def _pass_over(self, source_id: int, run: str) -> None:
        path = self._take_out(source_id)
        self.notices.append(
            f'Passed over: {path} seems to be a further search of the run "{run}", but does not name it. '
            f"To use it too, give it with --rename {run_name(path.name)}={run}."
        )

    def reject_misplaced(self, renamed: Iterable[int] = ()) -> None:
        """PSMs that would go to the wrong run, quantities that would count twice, and amounts that contradict."""
        refused_runs = [file.path for file in self.inputs if file.format in RUN_READERS and file.path in self.failures]
        self._reject_all(vetting.of_refused_runs(self.connection, self.new, refused_runs))
        self._reject_all(vetting.repeated_quantities(self.connection, sorted({*self.new, *renamed})))
        self._reject_all(vetting.contradicted_amounts(self.connection, list(self.new)))

    def reject_mostly_unusable(self, has_label: bool) -> bool:
        """Once `psms` is computed. Returns whether any file was taken out."""
        doubted = self._to_vet(self.new)
        return self._reject_all(vetting.mostly_unusable(self.connection, doubted, has_label) if doubted else {})

    def failed_runs(self) -> list[str]:
        return [run_name(path.name) for path in self.failures]

    def stop_if_fruitless(self) -> None:
        """When every file is bad or known already, a command changes nothing."""
        if self.failures and not self.loaded:
            raise list(self.failures.values())[-1]

    def _reject_all(self, errors: Mapping[int, IsoduckError]) -> bool:
        for source_id, error in errors.items():
            self.reject(source_id, error)
        return bool(errors)

    def reject(self, source_id: int, error: IsoduckError) -> None:
        """Take out a file that was read, and then found not to fit. If that would lose another, the command stops."""
        if source_id not in self.new or source_id in self.replacing:
            raise error
        self.failures[self._take_out(source_id)] = error

    def _take_out(self, source_id: int) -> Path:
        delete_source(self.connection, source_id)
        self.given.remove(source_id)
        self.loaded.remove(path := self.new.pop(source_id))
        del self.summaries[path], self.requests[source_id]
        self.notices[:] = [notice for notice in self.notices if not notice.startswith(f"{path}: ")]
        return path
