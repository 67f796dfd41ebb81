"""The course of every command that writes.

1. Bring the file's format up to date.
2. Load the new runs, each in a transaction of its own, so that an interrupted command keeps them.
3. In one transaction, state the rest of the change, reconcile the tables, and refuse an analysis that does not fit.
4. Search and compute what is missing. `load` stops before the checks of step 3.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.changes import history, stating
from isoduck.warehouse.changes.change import Change
from isoduck.warehouse.changes.computing import Computing
from isoduck.warehouse.changes.reconciling import check_analysis, reconcile
from isoduck.warehouse.errors import BadFilesError, IsoduckError, joined
from isoduck.warehouse.loading import run_names
from isoduck.warehouse.pipeline import staleness
from isoduck.warehouse.pipeline.compiling import compiling_aside, likely_steps
from isoduck.warehouse.pipeline.resources import Budget
from isoduck.warehouse.progress import Computed, Outcome
from isoduck.warehouse.readers.recognition import PSM_READERS, RUN_READERS
from isoduck.warehouse.search.records import require_engine, runs_to_search
from isoduck.warehouse.storage import centroid_files, result_files, stand_ins
from isoduck.warehouse.storage.database import first_row, stored_facts, transaction
from isoduck.warehouse.storage.definitions import definitions, install
from isoduck.warehouse.storage.versions import isoduck_version
from isoduck.warehouse.study.analysis import analysis_in_force
from isoduck.warehouse.study.checks import check_label_fits
from isoduck.warehouse.study.curation import idle_curations
from isoduck.warehouse.study.idle_flags import idle_flags
from isoduck.warehouse.study.settings import parse_settings, publish_settings
from isoduck.warehouse.workers.cluster import Cluster
from isoduck.warehouse.workers.parallel_intake import ParallelIntake

_WORK_SINCE = """
    select 'searched ' || run from searches join sources using (source_id) where loaded_at >= $1
    union all
    select format('computed {} step(s)', count(*)) from step_results
    where finished_at >= $1 and seconds > 0 having count(*) > 0"""


class Command:
    def __init__(
        self, connection: DuckDBPyConnection, database: Path, budget: Budget, cluster: Cluster, change: Change
    ) -> None:
        self._connection, self._database, self._change = connection, database, change
        self._budget, self._cluster = budget, cluster
        self._computing = Computing(connection, database, budget, cluster, change.goals)
        self._intake = ParallelIntake(connection, database, cluster.progress, change.may_replace)
        self._computed: Computed = []

    def run(self, parquet_centroids: bool = False) -> Outcome:
        change = self._change
        if parse_settings(dict(change.start.settings) if change.start else {}, change.settings)["search"] == "on":
            require_engine()  # neither this nor a mistyped setting should wait for the runs
        self._upgrade()
        self._was_quantified = bool(first_row(self._connection, "from experiments limit 1"))
        try:
            for request in change.requests():
                self._intake.receive(request)
            self._require_all_inputs()
            with self._compiling():
                self._load_runs(parquet_centroids)
                if change.correction and staleness.stale_tasks(self._connection):  # it is checked against the results
                    self._settle(replace(change, correction=None))
                self._settle(change)
        except IsoduckError as error:
            earlier = [failure for failure in self._intake.failures.values() if failure is not error]
            raise joined([*earlier, error]) from None
        intake = self._intake
        with stand_ins.lenient(self._connection):
            intake.notices += self._closing_notices(parquet_centroids)
        outcome = Outcome(intake.loaded, self._computed, intake.notices, intake.summaries)
        if intake.failures:
            raise BadFilesError(list(intake.failures.values()), outcome)
        return outcome

    def _upgrade(self) -> None:
        facts = stored_facts(self._connection)
        with transaction(self._connection):
            install(self._connection)
            centroid_files.publish(self._connection, self._database, allow_missing=True)
            self._history = history.HistoryRow(self._connection, self._change.command)
            if facts.get("definitions") != definitions():
                result_files.forget_missing(self._connection)
                result_files.publish(self._connection, {})
                self._history.add(
                    [f"upgraded from format {facts['format_version']} of isoduck {facts['isoduck_version']}"]
                )
        publish_settings(self._connection)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """A transaction that also writes down what it did to the analysis."""
        try:
            with transaction(self._connection):
                before = analysis_in_force(self._connection, follow_moves=False)
                yield
                after = analysis_in_force(self._connection, follow_moves=False)
                self._history.add(history.differences(before, after))
        except BaseException:
            with suppress(duckdb.Error):
                publish_settings(self._connection)  # a rollback does not restore variables
            raise
        centroid_files.tidy(self._connection, self._database)
        if self._change.start and self._was_quantified:  # what the analysis does not mention has been put back
            self._intake.notices += [f"Changed {line}." for line in history.choices_changed(before, after)]

    @contextmanager
    def _loading_run(self, run: str) -> Iterator[None]:
        with self._changing():
            yield
            if first_row(self._connection, "from step_results where run = ? limit 1", [run]) or self._intake.replace:
                reconcile(self._connection, self._database)
            else:  # nothing rests on it yet, and hundreds may follow
                centroid_files.publish(self._connection, self._database)

    def _compiling(self) -> AbstractContextManager[None]:
        """From before the files are read. Workers compile for themselves."""
        formats = {file.format for file in self._intake.inputs if not self._intake.is_loaded(file)}
        has_peptides = bool(formats & PSM_READERS.keys()) or bool(self._change.settings.get("search"))
        steps = likely_steps(bool(formats & RUN_READERS.keys()), has_peptides)
        return compiling_aside(bool(steps) and self._change.command == "quantify" and not self._cluster.client, steps)

    def _load_runs(self, beside: bool) -> None:
        with self._budget.loading(self._connection, not self._cluster.client):
            self._intake.add_runs(self._cluster, beside, self._loading_run)

    def _require_all_inputs(self) -> None:
        """Without one of its files, an analysis would be another."""
        if self._change.start and self._intake.failures:
            raise IsoduckError(
                f"The analysis was not carried out, as {len(self._intake.failures)} of its inputs cannot be used.",
                "Its paths start from its own folder. If the files are elsewhere, add their folder to the command.",
            )

    def _settle(self, change: Change) -> None:
        untouched = self._intake

        def attempt() -> list[str] | None:
            self._intake = untouched.copy()
            with self._changing():
                return self._state_and_check(change)

        [(started,)] = self._connection.sql("select timezone('UTC', now())").fetchall()
        try:
            to_search = self._budget.within(self._connection, attempt, starts_modestly=change.command == "load")
            if to_search is not None and (to_search or self._computing.stale()):
                self._history.begin()
                self._computed += self._computing.the_rest(to_search, self._intake.notices)
        finally:
            with suppress(duckdb.Error):  # a full disk has closed the file, and that is the error to show
                self._history.add([line for (line,) in self._connection.execute(_WORK_SINCE, [started]).fetchall()])

    def _state_and_check(self, change: Change) -> list[str] | None:
        """Returns the runs to search, or None if the results are to wait for another command."""
        had_no_results = bool(change.removed) and bool(staleness.stale_tasks(self._connection))
        stating.state_change(self._intake, change)
        centroid_files.publish(self._connection, self._database)  # missing files are the first thing to be told
        try:
            return self._check(change)
        except IsoduckError as error:
            if not change.removed:
                raise
            if had_no_results:  # the fault may be older, and must not keep a bad file in
                self._intake.notices.append(f"The results are still missing. {error.cause} {error.remedy}")
                return None
            cause = f"Nothing was removed, as the rest would not fit together. {error.cause}"
            raise IsoduckError(cause, f"Change that first, with isoduck quantify. {error.remedy}") from None

    def _check(self, change: Change) -> list[str] | None:
        connection, intake, notices = self._connection, self._intake, list[str]()
        if change.command == "quantify":
            stating.state_runs(intake, change)
        self._require_all_inputs()
        self._computing.wanted = reconcile(connection, self._database)
        is_due = change.command != "load" and bool(first_row(connection, "from experiments limit 1"))
        to_search = runs_to_search(connection, notices) if is_due else []
        computed = self._computing.checked_steps()
        if is_due:
            check_label_fits(connection, to_search)
        if intake.reject_mostly_unusable(has_label=is_due):
            intake.stop_if_fruitless()
            return self._check(change)
        if is_due:
            notices += run_names.unused_quantities(connection, list(intake.new))
            intake.notices += [*notices, *check_analysis(connection)]
        self._computed += computed
        return None if change.command == "load" else to_search

    def _closing_notices(self, parquet_centroids: bool) -> list[str]:
        change, connection = self._change, self._connection
        flags = {**change.files.reading._asdict(), "parquet_centroids": parquet_centroids, **change.settings}
        asking = [name for name, value in flags.items() if value and str(value).lower() not in ("none", "auto")]
        notices = idle_flags(connection, asking)
        if change.command == "load" and staleness.is_unfinished(connection):
            notices.append(f"Earlier results are out of date. Renew them with: isoduck quantify {self._database}")
        if change.start:
            notices += idle_flags(connection, [name for name in change.start.settings if name not in asking])
            notices += idle_curations(connection)
            if change.start.version not in (None, isoduck_version()):
                notices.append(
                    f"The analysis was made with isoduck {change.start.version}, and this is {isoduck_version()}. "
                    "The results may differ."
                )
        return notices
