"""The Python API."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from duckdb import DuckDBPyRelation

from isoduck.warehouse import removal, runner, steps, store
from isoduck.warehouse.blank import copy_blank, set_up
from isoduck.warehouse.compiling import import_aside
from isoduck.warehouse.curation import Curation, add_curation, undo_curation
from isoduck.warehouse.errors import BadFilesError, IsoduckError, joined
from isoduck.warehouse.progress import Progress, silent
from isoduck.warehouse.settings import SettingValue, parse_settings, publish_settings, store_settings

if TYPE_CHECKING:
    from isoduck.warehouse.intake import Intake

AnyPath = str | PathLike[str]


@dataclass(frozen=True)
class Outcome:
    """What a call did."""

    loaded: list[Path]  # files that were new
    computed: list[tuple[str, str | None]]  # each step that ran, with its run; None for the whole study
    notices: list[str]


class Warehouse:
    """One study: a DuckDB file with its runs, matches and results.

    with Warehouse("study.duckdb") as study:
        study.quantify("run1.mzML", "run1.pep.xml", "proteins.fasta", label="silac-k8r10")
        study.sql("select protein, log2_ratio from protein_ratios").show()
    """

    def __init__(
        self, path: AnyPath, *, read_only: bool = False, must_exist: bool = False, progress: Progress = silent
    ) -> None:
        self.path, self.read_only, self.progress = Path(path), read_only, progress
        if not (read_only or must_exist) and self.path.is_file() and not self.path.stat().st_size:
            self.path.unlink()  # as left by mktemp, or by a kill at the very start
        self._is_unused = not self.path.exists()
        if self._is_unused and (read_only or must_exist):
            raise IsoduckError(f"{path} does not exist.", "Check the path, or make it with isoduck quantify.")
        if self._is_unused:
            copy_blank(self.path)
        self.connection = store.connect(self.path, read_only)
        if not store.stored_facts(self.connection):
            set_up(self.connection)
        publish_settings(self.connection)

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
        self.connection.execute(
            f"attach {store.literal(str(Path(path).absolute()))} as {store.identifier(name)} (read_only)"
        )

    def load(
        self,
        *paths: AnyPath,
        rename: Mapping[str, str] | None = None,
        replace: bool = False,
        subtract_background: bool = False,
    ) -> Outcome:
        """Load runs, matches and FASTA files, or folders of them. If some are bad, the others are kept."""
        intake = self._load_runs(paths, replace, subtract_background, {})
        with self._taking_in(intake, rename, (), {}):
            steps.discard_stale(self.connection)
            computed = self._compute_psms()
        if steps.is_unfinished(self.connection):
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
        serve: Iterable[tuple[str, str]] = (),
        **settings: SettingValue,
    ) -> Outcome:
        """Load what is new and compute what is stale. The label and the settings hold until they are changed.

        `serve` holds pairs of run names: the matches of the first also serve the second.
        """
        from isoduck.warehouse import designs, experiments, fitting  # slow to import, and queries do not need it

        scheme = None if label is None else experiments.read_label(str(label))
        if paths and self._is_unused:
            import_aside()
        intake = self._load_runs(paths, replace, subtract_background, settings)
        with self._taking_in(intake, rename, serve, settings):
            for source_id, error in experiments.without_runs(
                self.connection, self.path, intake.given, intake.failed_runs()
            ).items():
                intake.reject(source_id, error)
            intake.stop_if_fruitless()
            experiments.assign_label(self.connection, scheme, intake.given)
            if design is not None:
                designs.store_design(self.connection, None if design == "none" else Path(design), intake.notices)
            steps.discard_stale(self.connection)
            computed = self._compute_psms()
            experiments.check_label_fits(self.connection)
            fitting.check_runs_fit(self.connection)
            experiments.check_normalization(self.connection)
        return _outcome(intake, computed + self._compute_rest())

    def remove(self, *names: str) -> Outcome:
        """Take out runs, each with its matches, or loaded files; and recompute what is left."""
        with self._changing({}):
            for name in names:
                removal.remove(self.connection, name)
            steps.discard_stale(self.connection)
        return Outcome([], self._compute_rest(), [])

    def curate(self, curation: Curation) -> int:
        """Put a correction by hand in force and recompute. Returns its number."""
        with self._changing({}):
            number = add_curation(self.connection, curation)
            steps.discard_stale(self.connection)
        self._compute_rest()
        return number

    def undo(self, number: int) -> None:
        """Take a correction back and recompute."""
        with self._changing({}):
            undo_curation(self.connection, number)
            steps.discard_stale(self.connection)
        self._compute_rest()

    @contextmanager
    def _changing(self, settings: Mapping[str, SettingValue]) -> Iterator[None]:
        """One transaction for a call's inputs and for the checks on them."""
        self._require_writable()
        try:
            with store.transaction(self.connection):
                store.install(self.connection)
                store_settings(self.connection, settings)
                yield
        except IsoduckError:
            publish_settings(self.connection)  # a rollback does not restore variables
            raise
        self._is_unused = False

    def _load_runs(
        self, paths: tuple[AnyPath, ...], replace: bool, subtract_background: bool, settings: Mapping[str, SettingValue]
    ) -> "Intake":
        from isoduck.warehouse.intake import Intake  # slow to import, and queries do not need it

        self._require_writable()
        parse_settings({}, settings)  # a mistyped one should not wait for the runs
        with store.transaction(self.connection):
            store.install(self.connection)
        intake = Intake(self.connection, self.progress, replace, subtract_background)
        intake.find(map(Path, paths))
        try:
            intake.add_runs()
        finally:
            self._is_unused &= not intake.loaded
        return intake

    @contextmanager
    def _taking_in(
        self,
        intake: "Intake",
        rename: Mapping[str, str] | None,
        serve: Iterable[tuple[str, str]],
        settings: Mapping[str, SettingValue],
    ) -> Iterator[None]:
        """The other files, the settings, and the checks in the block stand or fall together."""
        try:
            with self._changing(settings):
                intake.add_others()
                intake.stop_if_fruitless()
                intake.rename(rename or {})
                intake.lend(serve)
                yield
        except IsoduckError as error:
            raise joined([*(earlier for earlier in intake.failures.values() if earlier is not error), error]) from None

    def _require_writable(self) -> None:
        if self.read_only:
            raise IsoduckError(f"{self.path} was opened read-only.", "Open it without read_only=True to change it.")

    def _compute_rest(self) -> list[tuple[str, str | None]]:
        tasks = steps.stale_tasks(self.connection)
        runner.compute_each(self.connection, tasks, self.progress)
        return [(task.step.name, task.run) for task in tasks if not task.is_empty]

    def _compute_psms(self) -> list[tuple[str, str | None]]:
        tasks = steps.stale_tasks(self.connection, through=steps.LOAD_STEP)
        tasks = [task for task in tasks if not task.is_empty]
        runner.record(self.connection, [(task, *runner.compute(self.connection, task)) for task in tasks])
        return [(task.step.name, task.run) for task in tasks]


def _outcome(intake: "Intake", computed: list[tuple[str, str | None]]) -> Outcome:
    outcome = Outcome(intake.loaded, computed, intake.notices)
    if intake.failures:
        raise BadFilesError(list(intake.failures.values()), outcome)
    return outcome
