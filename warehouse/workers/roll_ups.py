"""Roll-ups on workers: a job for each batch of experiments, on the Parquet files that earlier jobs have left."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from threading import Lock

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError, joined
from isoduck.warehouse.pipeline.parts import Results, checksums
from isoduck.warehouse.pipeline.rolling_up import Batch
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage import parquet, result_files, stand_ins
from isoduck.warehouse.storage.catalog import Relation, relations, tables_read
from isoduck.warehouse.storage.database import transaction
from isoduck.warehouse.workers import exchange, jobs
from isoduck.warehouse.workers.cluster import Cluster, Job

FEWEST_ROWS = 20_000  # of a step's inputs; with fewer it is done here sooner than it is sent
PSMS_PER_JOB = 20_000  # so that an experiment of usual size has a job and a file of its own


class RollUpsOnWorkers:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._exported: dict[tuple[str, str], Path] = {}  # by table and condition
        self._exporting = Lock()

    def psms_per_batch(self, task: Task, results: Results) -> int | None:
        return PSMS_PER_JOB if sum(map(results.rows_of, tables_read(task.step.name))) >= FEWEST_ROWS else None

    def store(self, connection: DuckDBPyConnection, task: Task, batches: list[Batch], results: Results) -> None:
        step, files, failures = task.step, result_files.paths(connection), []
        named = {f"{step.name} {batch.parts[0].name}".strip(): batch for batch in batches}

        def work() -> Iterator[tuple[str, Job]]:
            for name, batch in named.items():
                inputs = {
                    source: self._files_of(connection, relations()[source], batch, results, files[source])
                    for source in {*tables_read(step.name), "experiments", "settings"}
                }
                sums = checksums(connection, step, batch.parts, step.table)
                yield name, partial(jobs.compute_batch, step.name, batch.queries, sums, inputs)

        for finished in self._cluster.in_batches("Rolling up", len(named), work()):
            failures += [result for _, result in finished if isinstance(result, IsoduckError)]
            done = [(named[name].parts, result) for name, result in finished if not isinstance(result, IsoduckError)]
            with transaction(connection):
                returned = []
                for parts, (path, sums, seconds) in done:
                    results.record(connection, step, parts, seconds, sums)
                    part, rows = parts[0].name if len(parts) == 1 else None, sum(own[2] for own in sums)
                    returned.append(exchange.Returned(step, part, parts[0].fingerprint, rows, path))
                exchange.store(connection, returned)
            for file in returned:
                shutil.rmtree(file.path.parent)
        if failures:
            raise joined(failures)

    def _files_of(
        self, connection: DuckDBPyConnection, source: Relation, batch: Batch, results: Results, files: dict[str, Path]
    ) -> list[Path]:
        """Those that hold the rows that a batch sees of a table. What is in the warehouse itself is written out."""
        keys = {key for part in batch.parts for key in (part.name, *part.experiments, *part.runs)}
        condition = batch.narrowing.get(source.name, "true")
        parts = results.parts_with(source.name, keys if source.name in batch.narrowing else None)
        found = [files[part] for part in parts if part in files]
        if len(found) == len(parts) and source.name != "settings":
            return found
        runs, written = [run for part in batch.parts for run in part.runs], self._cluster.loaded.get(source.name, {})
        if all(run in written for run in runs):
            return [written[run] for run in runs]
        with self._exporting:
            if (source.name, condition) not in self._exported:
                path = Path(mkdtemp(dir=self._cluster.folder)) / f"{source.name}.parquet"
                table = stand_ins.rows_table(connection, source)
                parquet.export_quickly(connection, f"from {table} where {condition}", path)
                self._exported[source.name, condition] = path
        return [*found, self._exported[source.name, condition]]
