"""The writer's side of a job: the rows that go to the worker, and those that come back."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage import centroid_files, parquet, result_files, stand_ins
from isoduck.warehouse.storage.catalog import Relation, relations, tables_read
from isoduck.warehouse.storage.quoting import literal

KEPT = "spectra", "matches"  # large loaded tables that several jobs read


class Handout:
    """Parquet files of what a run's steps read. What is the same for all runs is written once, and nothing twice."""

    def __init__(
        self,
        connection: DuckDBPyConnection,
        work: Path,
        centroids: dict[str, Path],
        loaded: dict[str, dict[str, Path]] | None = None,
    ) -> None:
        """`centroids` has, by run, the files that exist already. `loaded` has other tables', and gets the new ones."""
        self._connection, self._work, self._loaded = connection, work, {} if loaded is None else loaded
        self._files = result_files.paths(connection) | {"centroids": centroids}
        self._filled = set(connection.sql("select step, run from step_results where row_count > 0").fetchall())
        self._shared = Path(tempfile.mkdtemp(dir=work))
        self._folders: dict[str, Path] = {}

    def inputs_of(self, run: str, tasks: list[Task]) -> dict[str, Path]:
        own = self._folders[run] = Path(tempfile.mkdtemp(prefix=f"inputs-{len(self._folders)}-", dir=self._work))
        read = {name for task in tasks for name in tables_read(task.step.name)}
        inputs = {}
        for source in (relations()[name] for name in read - {task.step.name for task in tasks} | {"settings"}):
            is_filled = source.kind != "steps" or (source.name, run if source.is_per_run else None) in self._filled
            if present := (self._files | self._loaded).get(source.name, {}).get(run):
                inputs[source.name] = present
            elif is_filled and not source.is_scratch:
                path = (own if source.is_per_run else self._shared) / f"{source.name}.parquet"
                if source.name in KEPT:
                    path = self._shared / f"{source.name}-{len(self._folders)}.parquet"
                    self._loaded.setdefault(source.name, {})[run] = path
                inputs[source.name] = path
                rows = f" where run = {literal(run)}" + " or run is null" * ("or-every-run" in source.marks)
                if not path.exists():
                    table = stand_ins.rows_table(self._connection, source)
                    parquet.export_quickly(self._connection, f"from {table}{rows * source.is_per_run}", path)
        return inputs

    def forget(self, run: str) -> None:
        shutil.rmtree(self._folders[run])


class Returned(NamedTuple):
    """A worker's file of a step's rows."""

    step: Relation
    part: str | None  # its run, or as in `result_parts`; None if it holds several parts
    fingerprint: str
    rows: int
    path: Path


def store(connection: DuckDBPyConnection, files: Iterable[Returned]) -> set[str]:
    """Inside the caller's transaction. Where centroids stay in files, so do large results. The rest is copied.

    Returns the steps that have got a file, which the caller must show.
    """
    copied, adopted = defaultdict(list), set()
    may_adopt = bool(centroid_files.files_in_use(connection))
    for file in files:
        if may_adopt and file.part is not None and file.rows >= result_files.FEWEST_ROWS:
            result_files.adopt(connection, file.step, file.part, file.fingerprint, file.path)
            adopted.add(file.step.name)
        elif file.rows:
            copied[file.step.name].append(file.path)
    for name, paths in copied.items():
        parquet.insert(connection, stand_ins.rows_table(connection, relations()[name]), *paths)
    return adopted


def take_back(connection: DuckDBPyConnection, tasks: list[Task], folders: list[Path]) -> None:
    """Store the results of several runs, with one statement for each table."""
    again = [task for task in tasks if task.step.is_scratch]  # only these can have a record already
    for run in {task.run for task in again}:
        steps = [task.step.name for task in again if task.run == run]
        connection.execute("delete from step_results where run = ? and step in ?", [run, steps])
    files = []
    for folder in folders:
        records = parquet.reading([folder / "step_results.parquet"])
        connection.execute(f"insert into step_results from {records}")
        for step, run, fingerprint, rows in connection.sql(
            f"select step, run, fingerprint, row_count from {records}"
        ).fetchall():
            if (path := folder / f"{step}.parquet").exists():
                files.append(Returned(relations()[step], run, fingerprint, rows, path))
    if adopted := store(connection, files):
        result_files.show(connection, adopted)
