"""Bringing files into the warehouse, once each: paths, then recognised files, then tables.

A file that cannot be used is noted in `failures` and leaves nothing.
"""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Self

from duckdb import DuckDBPyConnection

from isoduck.udfs.threads import started
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import run_names, sources, vetting
from isoduck.warehouse.loading.batches import in_tables, insert_table
from isoduck.warehouse.loading.decoded import Decoded, decoded_psms
from isoduck.warehouse.loading.frames import SUMMED
from isoduck.warehouse.loading.peak_modes import note_on_centroiding, note_on_stated, parse_centroiding, parse_peaks
from isoduck.warehouse.loading.psms import psm_tables
from isoduck.warehouse.loading.removal import delete_source
from isoduck.warehouse.loading.runs import RUN_TABLES, SUBTRACTED, read_run
from isoduck.warehouse.loading.summaries import summary_of
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.readers.files import content_digest, run_name
from isoduck.warehouse.readers.recognition import LIST_READERS, PSM_READERS, RUN_READERS, Input, find_inputs
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.storage import centroid_files, parquet
from isoduck.warehouse.storage.versions import FORMAT_VERSION


@dataclass
class Intake:
    """The files of one command, and what became of them."""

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
    summaries: dict[Path, str] = field(default_factory=dict)  # of the files in `loaded`
    decoded: dict[Path, Decoded] = field(default_factory=dict)  # identification files that were read ahead

    def copy(self) -> Self:
        """For an attempt that may be rolled back."""
        twin = copy(self)
        vars(twin).update({name: copy(own) for name, own in vars(self).items() if isinstance(own, list | dict)})
        return twin

    def find(self, paths: Iterable[Path], peaks: str | None = None, centroiding: str | None = None) -> None:
        """Recognise the files. One that is gone is no fault if it was loaded before."""
        present = []
        for path in paths:
            if not path.exists() and (known := sources.loaded_from(self.connection, path)):
                self.given.append(known.source_id)
                self.notices.append(f"{path} is gone; using what was loaded from it.")
            else:
                present.append(path)
        parse_peaks(peaks)
        centroiding, found = parse_centroiding(centroiding), find_inputs(present, self.notices, self.failures)
        self.inputs = [replace(file, peaks=peaks, centroiding=centroiding) for file in found]

    def is_loaded(self, file: Input) -> bool:
        """As far as can be told without reading it."""
        known = sources.unchanged(self.connection, file)
        return known is not None and not self._was_read_otherwise(file, known)

    def add(self, file: Input, decoded: Decoded | None = None, beside: bool = False) -> bool:
        """Load a file inside the caller's transaction, and return whether it was new.

        With `beside`, a decoded run's centroids stay in their Parquet file.
        """
        stamp, known = sources.stamp_of(file), sources.unchanged(self.connection, file)
        given_digest = known.digest if known else decoded.digest if decoded else None
        digest: Callable[[], str] = partial(str, given_digest) if given_digest else started(content_digest, *file.files)
        if not known and sources.could_be_known(self.connection, file):  # else it is hashed while it is read
            known = sources.with_content(self.connection, file, digest())
        if known and not known.removed_runs and not self._was_read_otherwise(file, known):
            self.given.append(known.source_id)
            return False

        earlier = known if known and known.removed_runs else self._replaceable(file)
        is_run = file.format in RUN_READERS
        if earlier and is_run:  # first, since a run's rows go by its name
            delete_source(self.connection, earlier.source_id)
        source_id = sources.next_source_id(self.connection)
        facts = decoded.facts if decoded else self._read(file, source_id)
        centroid_file = self._take_over(file, decoded, source_id, beside) if decoded else None
        if earlier and not is_run:  # only now that the new one is known to be whole
            delete_source(self.connection, earlier.source_id)
        self.summaries[file.path] = summary = summary_of(self.connection, file, source_id)
        sources.record_source(self.connection, source_id, file, stamp, digest(), facts, centroid_file, summary)

        self.notices += [f"{file.path}: {note}" for note in facts.notes]
        self.given.append(source_id)
        self.loaded.append(file.path)
        self.new |= {} if earlier else {source_id: file.path}
        return True

    def add_others(self) -> None:
        """All but the runs, inside the caller's transaction, which the checks on them are part of."""
        for file in self.inputs:
            try:
                if file.format not in RUN_READERS:
                    self.add(file, self.decoded.get(file.path))
            except IsoduckError as error:
                self.failures[file.path] = error

    def rename(self, renames: Mapping[str, str]) -> None:
        run_names.rename_runs(self.connection, renames)

    def share_ids(self, pairs: Iterable[tuple[str, str]]) -> None:
        run_names.share_identifications(self.connection, pairs)

    lend = share_ids  # its name in the first release

    def reject_psms_without_run(self) -> None:
        """PSMs whose run has failed to load are no further fault."""
        orphaned = run_names.without_runs(self.connection, self.database, self.given, self.failed_runs())
        found_in_folders = {file.path for file in self.inputs if file.is_from_folder}
        for source_id, error in orphaned.items():
            run = run_names.run_searched_again(self.connection, source_id)
            if run and self.new.get(source_id) in found_in_folders:
                self._pass_over(source_id, run)
            else:
                self.reject(source_id, error)

    def _pass_over(self, source_id: int, run: str) -> None:
        path = self._take_out(source_id)
        self.notices.append(
            f'Passed over: {path} seems to be a further search of the run "{run}", but does not name it. '
            f"To use it too, give it with --rename {run_name(path.name)}={run}."
        )

    def reject_misplaced(self) -> None:
        """PSMs that would go to the wrong run, and quantities that would count twice."""
        refused_runs = [file.path for file in self.inputs if file.format in RUN_READERS and file.path in self.failures]
        for source_id, error in vetting.of_refused_runs(self.connection, self.new, refused_runs).items():
            self.reject(source_id, error)
        for source_id, error in vetting.repeated_quantities(self.connection, self.new).items():
            self.reject(source_id, error)

    def reject_mostly_unusable(self, has_label: bool) -> bool:
        """Once `psms` is computed. Returns whether any file was taken out."""
        errors = vetting.mostly_unusable(self.connection, self.new, has_label) if self.new else {}
        for source_id, error in errors.items():
            self.reject(source_id, error)
        return bool(errors)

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
        self.failures[self._take_out(source_id)] = error

    def _take_out(self, source_id: int) -> Path:
        delete_source(self.connection, source_id)
        self.given.remove(source_id)
        self.loaded.remove(path := self.new.pop(source_id))
        del self.summaries[path]
        self.notices[:] = [notice for notice in self.notices if not notice.startswith(f"{path}: ")]
        return path

    def _was_read_otherwise(self, file: Input, known: sources.Source) -> bool:
        wanted = [
            self.subtract_background and SUBTRACTED,
            note_on_stated(file.peaks),
            note_on_centroiding(file.centroiding),
        ]
        can_do_better = self.replace and any(SUMMED in note for note in known.notes)
        return file.format in RUN_READERS and (can_do_better or not set(filter(None, wanted)) <= set(known.notes))

    def _replaceable(self, file: Input) -> sources.Source | None:
        """The source that this file would take the place of, if it may."""
        earlier, name = sources.in_place_of(self.connection, file), sources.name_of(file)
        if earlier and earlier.source_id in self.given:
            cause = f'{file.path} and {earlier.path} differ, and both would be the run "{name}".'
            raise IsoduckError(cause, "Rename one.")
        if earlier and not self.replace:
            is_run = file.format in RUN_READERS
            what = f'the run "{name}" that was loaded from {earlier.path}' if is_run else "what was loaded from it"
            raise IsoduckError(
                f"{file.path} differs from {what}.", "Add --replace to load it instead, or rename the file."
            )
        return earlier

    def _read(self, file: Input, source_id: int) -> RunFacts:
        facts, report = RunFacts(), partial(self.progress, f"Loading {file.path.name}")
        report(0.0)
        try:
            if file.format in RUN_READERS:
                facts = read_run(self.connection, file, sources.name_of(file), self.subtract_background, report)
            elif file.format in PSM_READERS:
                for rows in psm_tables(file, facts.notes, report):
                    insert_table(self.connection, "matches", rows, source_id=source_id)
            else:
                _, table, read = LIST_READERS[file.format]
                for rows in in_tables(read(file.path, facts.notes)):
                    insert_table(self.connection, table, rows, source_id=source_id)
        except IsoduckError:
            delete_source(self.connection, source_id)
            raise
        report(1.0)
        return facts

    def _take_over(self, file: Input, decoded: Decoded, source_id: int, beside: bool) -> str | None:
        """Returns the name of the centroids' file, if they stay in one."""
        if file.format not in RUN_READERS:
            for rows in decoded_psms(decoded):
                insert_table(self.connection, "matches", rows, source_id=source_id)
            return None
        for table in RUN_TABLES:
            if table != "stored_centroids" or not beside:
                parquet.insert(self.connection, table, decoded.file_of(table))
        identity = (
            FORMAT_VERSION,
            sources.name_of(file),
            decoded.digest,
            self.subtract_background,
            file.peaks,
            file.centroiding,
        )
        return centroid_files.adopt(self.database, decoded.file_of("stored_centroids"), identity) if beside else None
