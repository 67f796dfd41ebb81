"""The Python API."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from duckdb import DuckDBPyRelation, FatalException, OutOfMemoryException

from isoduck.warehouse.errors import BadFilesError, IsoduckError, joined
from isoduck.warehouse.loading import removal, run_names
from isoduck.warehouse.pipeline import runner, staleness
from isoduck.warehouse.pipeline.compiling import import_aside
from isoduck.warehouse.pipeline.resources import LOADING_LIMITS, SEARCH_MEMORY, Resources
from isoduck.warehouse.progress import Computed, Outcome, Progress, silent
from isoduck.warehouse.storage import centroid_files
from isoduck.warehouse.storage.database import connect, first_row, stored_facts, transaction
from isoduck.warehouse.storage.definitions import install
from isoduck.warehouse.storage.quoting import identifier, literal
from isoduck.warehouse.study.blank import copy_blank, set_up, with_todays_relations
from isoduck.warehouse.study.curation import Curation, add_curation, undo_curation
from isoduck.warehouse.study.idle_flags import idle_flags
from isoduck.warehouse.study.settings import SettingValue, parse_settings, publish_settings, store_settings

if TYPE_CHECKING:
    from isoduck.warehouse.loading.intake import Intake
    from isoduck.warehouse.workers.cluster import Cluster

AnyPath = str | PathLike[str]
Result = TypeVar("Result")


class Warehouse:
    """One study: a DuckDB file with its runs, matches and results.

    with Warehouse("study.duckdb") as study:
        study.quantify("run1.mzML", "run1.pep.xml", "proteins.fasta", label="silac-k8r10")
        study.sql("select protein, log2_ratio from protein_ratios").show()
    """

    def __init__(
        self,
        path: AnyPath,
        *,
        read_only: bool = False,
        must_exist: bool = False,
        progress: Progress = silent,
        threads: int | None = None,
        memory: str | float | None = None,
    ) -> None:
        """`threads` and `memory`, such as "8GB", bound all work: by default all cores, and 2 GB or more as it needs."""
        self._resources, self._threads, self._memory = Resources.of(threads, memory), threads, memory
        self.path, self.read_only, self.progress = Path(path), read_only, progress
        if not (read_only or must_exist) and self.path.is_file() and not self.path.stat().st_size:
            self.path.unlink()  # as left by mktemp, or by a kill at the very start
        self._is_unused = not self.path.exists()
        if self._is_unused and (read_only or must_exist):
            raise IsoduckError(f"{path} does not exist.", "Check the path, or make it with isoduck quantify.")
        if self._is_unused:
            copy_blank(self.path)
        self.connection = connect(self.path, read_only)
        try:
            if not stored_facts(self.connection):
                set_up(self.connection)
            publish_settings(self.connection)
            if threads or memory:
                self._resources.apply(self.connection)
        except BaseException as failure:
            self.__exit__(type(failure))
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.close()
        if failure and self._is_unused:  # a first command that fails leaves no empty file behind
            for leftover in (self.path, self.path.with_name(f"{self.path.name}.wal")):
                leftover.unlink(missing_ok=True)

    def close(self) -> None:
        self.connection.close()

    def sql(self, query: str, parameters: Any = None) -> DuckDBPyRelation:
        """A DuckDB relation for a query, which may call isoduck's UDFs."""
        self._is_unused = False
        return self.connection.sql(query, params=parameters)

    def attach(self, path: AnyPath, name: str) -> None:
        """Make another warehouse readable as `name.protein_ratios` and so on."""
        Warehouse(path, read_only=True).close()  # refuses what is not one
        self.connection.execute(f"attach {literal(str(Path(path).absolute()))} as {identifier(name)} (read_only)")

    def load(
        self,
        *paths: AnyPath,
        rename: Mapping[str, str] | None = None,
        replace: bool = False,
        subtract_background: bool = False,
        parquet_centroids: bool = False,
        peaks: str | None = None,
        centroiding: str | None = None,
    ) -> Outcome:
        """Load runs, PSMs and FASTA files, or folders of them. If some are bad, the others are kept."""
        with self._cluster(None, None) as cluster:
            intake = self._load_runs(
                paths, cluster, replace, subtract_background, parquet_centroids, peaks, centroiding
            )
            try:
                if self._memory is None:
                    self.connection.execute(LOADING_LIMITS)
                computed = self._load_others(attempt := intake.copy(), rename)
            except OutOfMemoryException:  # one run has millions of PSMs
                if self._memory is not None:
                    raise
                self.connection.execute("reset memory_limit")
                computed = self._load_others(attempt := intake.copy(), rename)
            finally:
                with suppress(FatalException):  # a full disk has closed the file, and that is the error to show
                    self._resources.apply(self.connection)
        intake = attempt
        intake.notices += idle_flags(
            self.connection, _given(peaks=peaks, centroiding=centroiding, subtract_background=subtract_background)
        )
        if staleness.is_unfinished(self.connection):
            intake.notices.append(f"Earlier results are out of date. Renew them with: isoduck quantify {self.path}")
        return _outcome(intake, computed)

    def quantify(
        self,
        *paths: AnyPath,
        label: AnyPath | None = None,
        design: AnyPath | None = None,
        rename: Mapping[str, str] | None = None,
        replace: bool = False,
        subtract_background: bool = False,
        share_ids: Iterable[tuple[str, str]] = (),
        serve: Iterable[tuple[str, str]] = (),  # the first release's name for share_ids
        parquet_centroids: bool = False,
        peaks: str | None = None,
        centroiding: str | None = None,
        scheduler: str | None = None,
        workers: int | None = None,
        gene_sets: AnyPath | None = None,
        **settings: SettingValue,
    ) -> Outcome:
        """Load what is new and compute what is stale. The label and the settings hold until they are changed.

        `share_ids` holds pairs of run names: the second also gets the identifications of the first. With the address
        of a Dask `scheduler`, or a number of local `workers`, single runs are decoded and computed in other processes.
        """
        from isoduck.warehouse.search.ledger import require_engine  # slow to import, and queries do not need them
        from isoduck.warehouse.study.gene_sets import store_gene_sets
        from isoduck.warehouse.study.labels import read_label

        scheme = None if label is None else read_label(str(label))
        if parse_settings({}, settings)["search"] == "on":  # a mistyped one should not wait for the runs
            require_engine()
        with self._cluster(scheduler, workers) as cluster:
            if paths and self._is_unused and not cluster.client:
                import_aside()
            intake = self._load_runs(
                paths, cluster, replace, subtract_background, parquet_centroids, peaks, centroiding
            )
            with self._taking_in(intake, rename, [*share_ids, *serve], settings):
                if gene_sets is not None:
                    store_gene_sets(self.connection, None if gene_sets == "none" else Path(gene_sets), intake.notices)
                computed, to_search = self._check_and_assign(intake, scheme, design, cluster)
            try:
                computed += self._search(intake, cluster, to_search) if to_search else []
                computed += self._compute_on(cluster) if cluster.client else []
            except IsoduckError as error:
                raise joined([*intake.failures.values(), error]) from None
        flags = _given(
            peaks=peaks,
            centroiding=centroiding,
            subtract_background=subtract_background,
            parquet_centroids=parquet_centroids,
            **settings,
        )
        intake.notices += idle_flags(self.connection, flags)
        return _outcome(intake, computed + self._compute_rest())

    def remove(self, *names: str) -> Outcome:
        """Take out runs, each with its PSMs, or loaded files; and recompute what is left."""
        with self._changing({}, is_removal=True):
            for name in names:
                removal.remove(self.connection, name)
            staleness.discard_stale(self.connection)
        return Outcome([], self._compute_rest(), [])

    def curate(self, curation: Curation) -> int:
        """Put a correction by hand in force and recompute. Returns its number."""
        with self._changing({}):
            staleness.discard_stale(self.connection)
        self._compute_rest()  # it is checked against the results
        with self._changing({}):
            number = add_curation(self.connection, curation)
            staleness.discard_stale(self.connection)
        self._compute_rest()
        return number

    def undo(self, number: int) -> None:
        """Take a correction back and recompute."""
        with self._changing({}):
            undo_curation(self.connection, number)
            staleness.discard_stale(self.connection)
        self._compute_rest()

    def export(self, kind: str, out: AnyPath, *, fold: float = 2.0, raw_text: bool = False) -> None:
        """Write a relation, or msstats, mztab, protein-matrix or inclusion-list. The ending of `out` picks the format.

        `fold` is how much a pair must change to be on an inclusion list.
        """
        from isoduck.warehouse.export.kinds import export

        with with_todays_relations(self.connection):
            export(self, kind, Path(out), fold=fold, raw_text=raw_text)

    def within_memory(self, work: Callable[[], Result]) -> Result:
        """Do work that can be repeated. A limit that nobody asked for does not stop it: it starts again with more."""
        *tighter, widest = [self._resources] if self._memory is not None else self._resources.growing()
        for resources in tighter:
            resources.apply(self.connection)
            with suppress(OutOfMemoryException):
                return work()
        widest.apply(self.connection)
        return work()

    @contextmanager
    def _changing(self, settings: Mapping[str, SettingValue], is_removal: bool = False) -> Iterator[None]:
        """One transaction for a call's inputs and for the checks on them."""
        self._prepare_to_write()
        try:
            with transaction(self.connection):
                install(self.connection)
                store_settings(self.connection, settings)
                centroid_files.publish(self.connection, self.path, allow_missing=is_removal)
                yield
                centroid_files.publish(self.connection, self.path)
        except IsoduckError:
            publish_settings(self.connection)  # a rollback does not restore variables
            raise
        centroid_files.tidy(self.connection, self.path)
        self._is_unused = False

    def _cluster(self, scheduler: str | None, workers: int | None) -> "AbstractContextManager[Cluster]":
        from isoduck.warehouse.workers.cluster import connected  # slow to import, and queries do not need it

        self._prepare_to_write()
        return connected(self.path, scheduler, workers, self._resources, self._threads, self.progress)

    def _load_runs(
        self,
        paths: tuple[AnyPath, ...],
        cluster: "Cluster",
        replace: bool,
        subtract_background: bool,
        beside: bool,
        peaks: str | None,
        centroiding: str | None,
    ) -> "Intake":
        from isoduck.warehouse.workers.parallel_intake import ParallelIntake

        with transaction(self.connection):
            install(self.connection)
            centroid_files.publish(self.connection, self.path, allow_missing=True)
        intake = ParallelIntake(self.connection, self.path, self.progress, replace, subtract_background)
        intake.find(map(Path, paths), peaks, centroiding)
        try:
            if self._memory is None and not cluster.client:
                self.connection.execute(LOADING_LIMITS)
            intake.add_runs(cluster, beside)
        finally:
            self._is_unused &= not intake.loaded
            with suppress(FatalException):
                self._resources.apply(self.connection)
        return intake

    def _load_others(self, intake: "Intake", rename: Mapping[str, str] | None) -> Computed:
        with self._taking_in(intake, rename, (), {}):
            staleness.discard_stale(self.connection)
            computed = self._compute_psms()
            if intake.reject_mostly_unusable(has_label=False):
                intake.stop_if_fruitless()
                staleness.discard_stale(self.connection)
                computed = self._compute_psms()
        return computed

    def _check_and_assign(
        self, intake: "Intake", label: tuple[str, str] | None, design: AnyPath | None, cluster: "Cluster"
    ) -> tuple[Computed, list[str]]:
        """Give the runs their label and design, and refuse what does not fit. Also returns the runs to search."""
        from isoduck.warehouse.search.ledger import runs_to_search
        from isoduck.warehouse.study import checks
        from isoduck.warehouse.study.design import store_design
        from isoduck.warehouse.study.labels import assign_label
        from isoduck.warehouse.study.pulse import check_pulse

        intake.reject_psms_without_run()
        intake.stop_if_fruitless()
        assign_label(self.connection, label, intake.given)
        if design is not None:
            store_design(self.connection, None if design == "none" else Path(design), intake.notices)
        to_search = runs_to_search(self.connection, intake.notices)
        staleness.discard_stale(self.connection)
        computed = self._compute_psms(cluster)
        checks.check_label_fits(self.connection, to_search)
        if intake.reject_mostly_unusable(has_label=True):
            return self._check_and_assign(intake, label, design, cluster)
        intake.notices += run_names.unused_quantities(self.connection, list(intake.new))
        checks.check_runs_fit(self.connection)
        checks.check_normalization(self.connection)
        check_pulse(self.connection)
        if first_row(self.connection, "from design limit 1"):
            from isoduck.warehouse.study.model import check_model  # starts numba, which a repeated command can spare

            intake.notices += check_model(self.connection)
        return computed, to_search

    def _search(self, intake: "Intake", cluster: "Cluster", runs: list[str]) -> Computed:
        from isoduck.warehouse.workers.searching import search_runs

        memory = self._resources.memory if self._memory else max(self._resources.memory, SEARCH_MEMORY)
        roomier = dataclasses.replace(cluster, resources=Resources(self._resources.threads, memory))
        surveys = [task for task in staleness.stale_tasks(self.connection, "ms2_surveys") if task.run in runs]
        runner.compute_each(self.connection, surveys, self.progress)  # the search takes off the scans' mass jumps
        intake.notices += search_runs(self.connection, roomier, runs)
        with self._changing({}):
            return self._compute_psms(cluster)

    def _compute_on(self, cluster: "Cluster") -> Computed:
        """The steps of single runs, after the few of the whole study that they read."""
        tasks = staleness.stale_tasks(self.connection)
        own = [task for task in tasks if task.run is not None]
        first = tasks[: tasks.index(own[0])] if own else []
        runner.compute_each(self.connection, first, self.progress)
        if failures := cluster.compute_runs(self.connection, self.path, own):
            kept = IsoduckError(
                "The other runs are finished.", "Run the command again, or take that run out with isoduck remove."
            )
            raise joined([*failures, kept])
        return _named(first + own)

    @contextmanager
    def _taking_in(
        self,
        intake: "Intake",
        rename: Mapping[str, str] | None,
        share_ids: Iterable[tuple[str, str]],
        settings: Mapping[str, SettingValue],
    ) -> Iterator[None]:
        """The other files, the settings, and the checks in the block stand or fall together."""
        try:
            with self._changing(settings):
                intake.add_others()
                intake.stop_if_fruitless()
                intake.rename(rename or {})
                intake.reject_misplaced()
                intake.stop_if_fruitless()
                intake.share_ids(share_ids)
                yield
        except IsoduckError as error:
            raise joined([*(earlier for earlier in intake.failures.values() if earlier is not error), error]) from None

    def _prepare_to_write(self) -> None:
        if self.read_only:
            raise IsoduckError(f"{self.path} was opened read-only.", "Open it without read_only=True to change it.")
        self._resources.apply(self.connection)

    def _compute_rest(self) -> Computed:
        tasks = staleness.stale_tasks(self.connection)
        if tasks:
            self.within_memory(
                lambda: runner.compute_each(self.connection, staleness.stale_tasks(self.connection), self.progress)
            )
        return _named(tasks)

    def _compute_psms(self, cluster: "Cluster | None" = None) -> Computed:
        """Inside the caller's transaction. What no worker has done, for whatever reason, is done here."""

        def stale() -> list[staleness.Task]:
            tasks = staleness.stale_tasks(self.connection, through=staleness.CHECKED_STEPS)
            return [task for task in tasks if not task.is_empty]

        tasks = left = stale()
        if tasks and cluster and cluster.client:
            runs = {run for (run,) in self.connection.sql("select name from sources where kind = 'run'").fetchall()}
            handed_out = [task for task in tasks if task.run in runs]  # a table's many runs are quicker together
            cluster.compute_runs(self.connection, self.path, handed_out, is_in_transaction=True)
            left = stale()
        runner.compute_together(self.connection, left)
        return _named(tasks)


def _given(**flags: object) -> list[str]:
    """Those that ask for something."""
    return [name for name, value in flags.items() if value and str(value).lower() not in ("none", "auto")]


def _outcome(intake: "Intake", computed: Computed) -> Outcome:
    outcome = Outcome(intake.loaded, computed, intake.notices, intake.summaries)
    if intake.failures:
        raise BadFilesError(list(intake.failures.values()), outcome)
    return outcome


def _named(tasks: list[staleness.Task]) -> Computed:
    return [(task.step.name, task.run) for task in tasks if not task.is_empty]
