"""The writer's side of a job on one run: the rows that go to the worker, and those that come back."""

import shutil
import tempfile
from collections import defaultdict
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage import parquet
from isoduck.warehouse.storage.catalog import relations, tables_read
from isoduck.warehouse.storage.quoting import literal


class Handout:
    """Parquet files of what a run's steps read. What is the same for all runs is written once."""

    def __init__(self, connection: DuckDBPyConnection, work: Path, centroids: dict[str, Path]) -> None:
        """`centroids` has, by run, the files that exist already."""
        self._connection, self._centroids, self._work = connection, centroids, work
        self._shared = Path(tempfile.mkdtemp(dir=work))
        self._folders: dict[str, Path] = {}

    def inputs_of(self, run: str, tasks: list[Task]) -> dict[str, Path]:
        own = self._folders[run] = Path(tempfile.mkdtemp(prefix=f"inputs-{len(self._folders)}-", dir=self._work))
        read = {name for task in tasks for name in tables_read(task.step.name)}
        inputs = {}
        for source in (relations()[name] for name in read - {task.step.name for task in tasks} | {"settings"}):
            if source.name == "centroids" and run in self._centroids:
                inputs[source.name] = self._centroids[run]
            elif not source.is_scratch:
                path = inputs[source.name] = (own if source.is_per_run else self._shared) / f"{source.name}.parquet"
                rows = f" where run = {literal(run)}" + " or run is null" * ("or-every-run" in source.marks)
                if not path.exists():
                    parquet.export(self._connection, f"from {source.table}{rows * source.is_per_run}", path)
        return inputs

    def forget(self, run: str) -> None:
        shutil.rmtree(self._folders[run])


def take_back(connection: DuckDBPyConnection, tasks: list[Task], folders: list[Path]) -> None:
    """Store the results of several runs, with one statement for each table."""
    by_step = defaultdict(list)
    for path in (path for folder in folders for path in sorted(folder.iterdir())):
        by_step[path.stem].append(path)
    again = [task for task in tasks if task.step.is_scratch]  # only these can have a record already
    for run in {task.run for task in again}:
        steps = [task.step.name for task in again if task.run == run]
        connection.execute("delete from step_results where run = ? and step in ?", [run, steps])
    for name, paths in by_step.items():
        parquet.insert(connection, relations()[name].table, *paths)
