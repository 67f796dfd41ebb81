"""The Python API."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import duckdb
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.pipeline.resources import Budget, Resources
from isoduck.warehouse.progress import Outcome, Progress, silent
from isoduck.warehouse.storage import centroid_files, giving_way, result_files, sharing, stand_ins
from isoduck.warehouse.storage.attached_macros import bound_to_their_studies
from isoduck.warehouse.storage.database import first_row, stored_facts, transaction, why_not_opened
from isoduck.warehouse.storage.emptiness import notes_on_empty
from isoduck.warehouse.study.blank import copy_blank, set_up, with_todays_relations
from isoduck.warehouse.study.curation import Curation
from isoduck.warehouse.study.settings import SettingValue, publish_settings

if TYPE_CHECKING:  # changing a study needs modules that are slow to import, and queries do not
    from isoduck.warehouse.changes.change import Change

AnyPath = str | PathLike[str]
Result = TypeVar("Result")


class Warehouse:
    """One study: a DuckDB file with its runs, matches and results.

    with Warehouse("study.duckdb") as study:
        study.quantify("run1.mzML", "run1.pep.xml", "proteins.fasta", label="silac-k8r10")
        study.results.filter("direction = 'up'").show()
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
        self._budget, self._threads = Budget(Resources.of(threads, memory), memory is not None), threads
        self.path, self.read_only, self.progress = Path(path), read_only, progress
        sharing.forget_deleted(self.path)
        if not (read_only or must_exist) and self.path.is_file() and not self.path.stat().st_size:
            self.path.unlink()  # as left by mktemp, or by a kill at the very start
        self._is_unused = not self.path.exists()
        if self._is_unused and (read_only or must_exist):
            raise IsoduckError(f"{path} does not exist.", "Check the path, or make it with isoduck quantify.")
        self._database = self.path.absolute()  # a notebook may change its directory
        if self._is_unused:
            copy_blank(self.path)
        try:
            self._handle = sharing.Handle(self.path, read_only, partial(_prepare, self._database))
        except (duckdb.Error, KeyboardInterrupt):
            self._delete_if(self._is_unused)
            raise
        if threads or memory:
            self._budget.resources.apply(self.connection)

    @property
    def connection(self) -> DuckDBPyConnection:
        return self._handle.connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        is_empty = False
        if failure and self._is_unused and not self._handle.was_shared:
            with suppress(duckdb.Error):
                is_empty = not first_row(self.connection, "from history limit 1")
        self.close()
        self._delete_if(is_empty)

    def _delete_if(self, is_empty: bool) -> None:
        """A first command that fails leaves no empty file behind."""
        for leftover in (self._database, Path(f"{self._database}.wal")) if is_empty else ():
            leftover.unlink(missing_ok=True)

    def close(self) -> None:
        """Other programs get the file once all objects of this process have closed it."""
        self._handle.close()

    def sql(self, query: str, parameters: Any = None) -> DuckDBPyRelation:
        """A DuckDB relation for a query, which may call isoduck's UDFs."""
        self._is_unused = False
        query = bound_to_their_studies(self.connection, query)
        if not self.read_only:
            with giving_way.to_statements(self.connection, query):
                return self.connection.sql(query, params=parameters)
        with transaction(self.connection, read_only=True) if self._handle.can_write else nullcontext():
            return self.connection.sql(query, params=parameters)

    @property
    def results(self) -> DuckDBPyRelation:
        """A row for each protein and comparison. `.df()` gives it to pandas, and `.pl()` to Polars."""
        return self._core_relation("results")

    @property
    def samples(self) -> DuckDBPyRelation:
        """A row for each experiment and channel, with the columns of the design."""
        return self._core_relation("samples")

    @property
    def quantities(self) -> DuckDBPyRelation:
        """A row for each protein and sample."""
        return self._core_relation("quantities")

    def _core_relation(self, name: str) -> DuckDBPyRelation:
        relation = giving_way.own_view(self, name)
        for note in notes_on_empty(self.connection, f"from {name}"):
            warnings.warn(note, stacklevel=3)
        return relation

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r}{', read_only=True' * self.read_only})"

    def _repr_html_(self) -> str | None:
        """What a notebook shows; for a closed one, its `repr`."""
        from isoduck.warehouse.export.notebook import summary_html

        with suppress(duckdb.ConnectionException):
            return summary_html(self)
        return None

    def attach(self, path: AnyPath, name: str) -> None:
        """Make another warehouse readable as `name.results` and so on. In `sql`, its macros read it too."""
        Warehouse(path, read_only=True).close()  # refuses what is not one
        try:
            sharing.attach_read_only(self.connection, Path(path), name)
        except duckdb.Error as error:
            raise why_not_opened(Path(path), error) from None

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
        from isoduck.warehouse.changes.change import Change, files_of

        files = files_of(paths, peaks, centroiding, subtract_background)
        return self._carry_out(Change("load", files=files, may_replace=replace, rename=rename or {}), parquet_centroids)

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
        analysis: AnyPath | None = None,
        only_for: str | Iterable[str] = (),
        **settings: SettingValue,
    ) -> Outcome:
        """Load what is new and compute what is stale. The label and the settings hold until they are changed.

        `share_ids` holds pairs of run names: the second also gets the identifications of the first. With the address
        of a Dask `scheduler`, or a number of local `workers`, single runs are decoded and computed in other processes.
        The file `analysis` takes the place of all that is in force, and the other arguments go on top of it.
        With relations in `only_for`, just what they need is computed, and the others raise an error until the rest is.
        """
        from isoduck.warehouse.changes.change import Change, file_or_nothing, files_of, goals_of
        from isoduck.warehouse.study.analysis_file import read_analysis
        from isoduck.warehouse.study.labels import read_label

        change = Change(
            "quantify",
            files=files_of(paths, peaks, centroiding, subtract_background),
            may_replace=replace,
            rename=rename or {},
            share_ids=[*share_ids, *serve],
            label=None if label is None else read_label(str(label)),
            design=file_or_nothing(design),
            gene_sets=file_or_nothing(gene_sets),
            settings=settings,
            goals=goals_of([only_for] if isinstance(only_for, str) else only_for),
        )
        if analysis is not None:
            change = change.starting_from(read_analysis(Path(analysis)))
        return self._carry_out(change, parquet_centroids, scheduler, workers)

    def remove(self, *names: str) -> Outcome:
        """Take out runs, each with its PSMs, or loaded files; and recompute what is left."""
        from isoduck.warehouse.changes.change import Change

        return self._carry_out(Change("remove", removed=names))

    def curate(self, curation: Curation) -> int:
        """Put a correction by hand in force and recompute. Returns its number."""
        from isoduck.warehouse.changes.change import Change

        self._carry_out(Change("curate", correction=curation))
        [(number,)] = self.connection.sql("select max(curation_id) from curations").fetchall()
        return int(number)

    def undo(self, number: int) -> None:
        """Take a correction back and recompute."""
        from isoduck.warehouse.changes.change import Change

        self._carry_out(Change("undo", undone=number))

    def export(
        self,
        kind: str,
        out: AnyPath,
        *,
        fold: float = 2.0,
        raw_text: bool = False,
        wide: bool = False,
        value: str | None = None,
    ) -> None:
        """Write a relation, or analysis, anndata, msstats, mztab, sdrf, protein-matrix or inclusion-list.

        The ending of `out` picks the format. `fold` is how much a pair must change to be on an inclusion list.
        With `wide`, quantities become a matrix of `value`, with a table of its samples beside it.
        """
        from isoduck.warehouse.export.kinds import export

        with with_todays_relations(self.connection):
            export(self, kind, Path(out), fold=fold, raw_text=raw_text, wide=wide, value=value)

    @contextmanager
    def showing_what_is_computed(self) -> Iterator[bool]:
        """Meanwhile, what `only_for` has left is empty and raises no error. Yields whether nothing is left."""
        with stand_ins.lenient(self.connection):
            yield stored_facts(self.connection).get("missing_results", "unfinished") == "unfinished"

    def within_memory(self, work: Callable[[], Result]) -> Result:
        """Do work that can be repeated. A limit that nobody asked for does not stop it: it starts again with more."""
        return self._budget.within(self.connection, work)

    def _carry_out(
        self,
        change: "Change",
        parquet_centroids: bool = False,
        scheduler: str | None = None,
        workers: int | None = None,
    ) -> Outcome:
        from isoduck.warehouse.changes.command import Command
        from isoduck.warehouse.workers.cluster import connected

        if self.read_only:
            raise IsoduckError(f"{self.path} was opened read-only.", "Open it without read_only=True to change it.")
        resources = self._budget.resources
        with (
            self._handle.changing(),
            connected(self._database, scheduler, workers, resources, self._threads, self.progress) as cluster,
        ):
            resources.apply(self.connection)
            shown = self.path if self.path.absolute() == self._database else self._database
            return Command(self.connection, shown, self._budget, cluster, change).run(parquet_centroids)


def _prepare(database: Path, connection: DuckDBPyConnection) -> None:
    """What each connection needs for itself."""
    if not stored_facts(connection):
        set_up(connection)
    publish_settings(connection)
    centroid_files.follow_move(connection, database)
    result_files.follow_move(connection, database)
