"""The Python API."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from duckdb import DuckDBPyRelation

from isoduck.warehouse import steps, store
from isoduck.warehouse.blank import copy_blank, set_up
from isoduck.warehouse.compiling import import_aside
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.progress import Progress, silent
from isoduck.warehouse.settings import SettingValue, publish_settings, store_settings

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

    def __init__(self, path: AnyPath, *, read_only: bool = False, progress: Progress = silent) -> None:
        self.path, self.read_only, self.progress = Path(path), read_only, progress
        self._is_unused = not self.path.exists()
        if self._is_unused and not read_only:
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
            self.path.unlink(missing_ok=True)

    def close(self) -> None:
        self.connection.close()

    def sql(self, query: str, parameters: Any = None) -> DuckDBPyRelation:
        """A DuckDB relation for a query, which may call isoduck's UDFs."""
        self._is_unused = False
        return self.connection.sql(query, params=parameters)

    def load(self, *paths: AnyPath, rename: Mapping[str, str] | None = None, replace: bool = False) -> Outcome:
        """Load runs, matches and FASTA files, or folders of them. If one is bad, nothing changes."""
        with self._taking_in(paths, rename, replace, {}) as intake:
            discarded = steps.discard_stale(self.connection)
            computed = self._compute_psms()
        if discarded - {step for step, _ in computed}:
            intake.notices.append(f"Earlier results are out of date. Renew them with: isoduck quantify {self.path}")
        return Outcome(intake.loaded, computed, intake.notices)

    def quantify(
        self,
        *paths: AnyPath,
        label: AnyPath | None = None,
        rename: Mapping[str, str] | None = None,
        replace: bool = False,
        serve: Iterable[tuple[str, str]] = (),
        **settings: SettingValue,
    ) -> Outcome:
        """Load what is new and compute what is stale. The label and the settings hold until they are changed.

        `serve` holds pairs of run names: the matches of the first also serve the second.
        """
        from isoduck.warehouse import experiments  # slow to import, and queries do not need it

        scheme = None if label is None else experiments.read_label(str(label))
        if paths and self._is_unused:
            import_aside()
        with self._taking_in(paths, rename, replace, settings, serve) as intake:
            experiments.check_runs_exist(self.connection, self.path, intake.given)
            experiments.assign_label(self.connection, scheme, intake.given)
            steps.discard_stale(self.connection)
            computed = self._compute_psms()
            experiments.check_label_fits(self.connection)
            experiments.check_normalization(self.connection)
        tasks = steps.stale_tasks(self.connection)
        steps.compute_each(self.connection, tasks, self.progress)
        return Outcome(intake.loaded, computed + [(task.step.name, task.run) for task in tasks], intake.notices)

    @contextmanager
    def _taking_in(
        self,
        paths: tuple[AnyPath, ...],
        rename: Mapping[str, str] | None,
        replace: bool,
        settings: Mapping[str, SettingValue],
        serve: Iterable[tuple[str, str]] = (),
    ) -> Iterator["Intake"]:
        """One transaction for a call's inputs and for the checks on them."""
        from isoduck.warehouse.intake import Intake  # slow to import, and queries do not need it

        if self.read_only:
            raise IsoduckError(f"{self.path} was opened read-only.", "Open it without read_only=True to change it.")
        try:
            with store.transaction(self.connection):
                store.install(self.connection)
                store_settings(self.connection, settings)
                intake = Intake(self.connection, self.progress, replace)
                intake.add(map(Path, paths))
                intake.rename(rename or {})
                intake.lend(serve)
                yield intake
        except IsoduckError:
            publish_settings(self.connection)  # a rollback does not restore variables
            raise
        self._is_unused = False

    def _compute_psms(self) -> list[tuple[str, str | None]]:
        tasks = steps.stale_tasks(self.connection, through=steps.LOAD_STEP)
        tasks = [task for task in tasks if not task.is_empty]
        for task in tasks:
            steps.compute(self.connection, task)
        return [(task.step.name, task.run) for task in tasks]
