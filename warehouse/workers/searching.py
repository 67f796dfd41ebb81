"""Searching runs, each in a process of its own: that bounds the engine's threads and gives its memory back."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError, joined
from isoduck.warehouse.pipeline.resources import Resources
from isoduck.warehouse.pipeline.staleness import discard_stale
from isoduck.warehouse.search import records
from isoduck.warehouse.search.jobs import Result, SearchJob
from isoduck.warehouse.storage.database import transaction
from isoduck.warehouse.workers import second_process
from isoduck.warehouse.workers.cluster import Cluster, Job
from isoduck.warehouse.workers.jobs import require_paths


def _search(search: SearchJob, resources: Resources) -> Result:
    from isoduck.warehouse.search.whole_run import search_run

    return search_run(search, resources, second_process.report)


def _search_apart(
    run: str, search: SearchJob, progress: Callable[[float], None] | None, work: Path, resources: Resources
) -> Result:
    records.require_engine()
    require_paths(work, search.centroids)
    try:
        return second_process.apart(partial(_search, search, resources), resources.threads, progress)
    except ChildProcessError as error:
        raise IsoduckError(
            f'The search of "{run}" failed: {error}',
            "If the machine ran out of memory, give a lower --memory; the FASTA is then searched in more parts.",
        ) from None


def search_runs(connection: DuckDBPyConnection, cluster: Cluster, runs: list[str]) -> list[str]:
    """Each is stored as it ends. Returns a line for each."""
    lines, failures = [], []

    def job_for(number: int, run: str) -> Job:
        def progress(share: float) -> None:
            cluster.progress("Searching", (number + share) / len(runs))

        search = records.write_job(connection, run, cluster.folder / f"search-{number}")
        if cluster.client:
            return partial(_search_apart, run, search, None)
        _give_memory_back(connection)
        return partial(_search_apart, run, search, progress)

    for run, result in cluster.each("Searching", len(runs), ((run, job_for(i, run)) for i, run in enumerate(runs))):
        shutil.rmtree(cluster.folder / f"search-{runs.index(run)}")
        if isinstance(result, IsoduckError):
            failures.append(result)
            continue
        with transaction(connection):
            lines.append(records.store(connection, run, result))
            discard_stale(connection)
    if failures:
        raise joined(failures)
    return lines


def _give_memory_back(connection: DuckDBPyConnection) -> None:
    """DuckDB lets go of what it has cached when its limit falls."""
    [(limit,)] = connection.sql("select current_setting('memory_limit')").fetchall()
    connection.execute(f"checkpoint; set memory_limit = '100MB'; set memory_limit = '{limit}'")
