"""Computing stale results, one transaction a step."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import groupby

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.pipeline.compiling import compiling_aside, needs_both_kernels, to_compile, wait_for_kernel
from isoduck.warehouse.pipeline.provenance import record
from isoduck.warehouse.pipeline.scoping import SCRATCH, by_experiment, home_of, in_slices, runs_together, scoped_sql
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.storage.catalog import relations, tables_read
from isoduck.warehouse.storage.database import transaction


def compute(connection: DuckDBPyConnection, task: Task) -> tuple[int, float]:
    """Store one result, inside the caller's transaction. Returns its rows and seconds."""
    started, insert = time.perf_counter(), f"insert into {home_of(task.step)}"
    if task.step.sliced_by is None:
        queries = by_experiment(connection, task) if "by-experiment" in task.step.marks else [scoped_sql(task)]
        rows = sum(connection.execute(f"{insert} {query}").fetchall()[0][0] for query in queries)
        return rows, time.perf_counter() - started
    rows = 0
    for part in in_slices(connection, task, relations()[task.step.sliced_by]):
        insert_table(connection, home_of(task.step), part)
        rows += len(part)
    return rows, time.perf_counter() - started


def compute_together(connection: DuckDBPyConnection, tasks: list[Task]) -> None:
    """Store and record results inside the caller's transaction; several runs at once if a step allows it."""
    for step in relations().values():
        if not (own := [task for task in tasks if task.step.name == step.name]):
            continue
        if "runs-together" not in step.marks:
            record(connection, [(task, *compute(connection, task)) for task in own])
            continue
        for batch in runs_together(connection, own):
            started, runs = time.perf_counter(), [str(task.run) for task in batch]
            connection.execute(f"insert into {step.table} {scoped_sql(replace(batch[0], run=None), runs=runs)}")
            counted = connection.execute(f"select run, count(*) from {step.table} where run in ? group by run", [runs])
            rows, seconds = dict(counted.fetchall()), (time.perf_counter() - started) / len(batch)
            record(connection, [(task, rows.get(task.run, 0), seconds) for task in batch])


@contextmanager
def _scratch(connection: DuckDBPyConnection, tasks: list[Task]) -> Iterator[None]:
    """Empty tables in memory for the scratch steps that these tasks fill or read."""
    names = {name for task in tasks for name in (task.step.name, *tables_read(task.step.name))}
    tables = [
        f"create table {home_of(step)} as from {step.table} limit 0"
        for name in names
        if (step := relations()[name]).is_scratch
    ]
    connection.execute(";".join([f"attach ':memory:' as {SCRATCH}", *tables]))
    try:
        yield
    finally:
        with suppress(duckdb.Error):  # after a fatal error there is nothing to detach from
            connection.execute(f"detach {SCRATCH}")


def compute_each(connection: DuckDBPyConnection, tasks: list[Task], progress: Progress) -> None:
    """Each in its own transaction: an interrupted command keeps its work, and the planner gets statistics."""
    record(connection, [(task, 0, 0.0) for task in tasks if task.is_empty])
    tasks, done = [task for task in tasks if not task.is_empty], 0
    steps = list({task.step.sql for task in tasks})
    activity = "Compiling code, this once, and quantifying" if to_compile(steps) else "Quantifying"
    with compiling_aside(needs_both_kernels(steps), steps):
        for own in (list(group) for _, group in groupby(tasks, lambda task: task.run)):
            unrecorded = []  # a transaction writes to one database only, so a scratch step's record waits
            with _scratch(connection, own):
                for task in own:
                    progress(activity, done / len(tasks))
                    wait_for_kernel(task.step.sql)
                    with transaction(connection):
                        unrecorded.append((task, *compute(connection, task)))
                        if not task.step.is_scratch:
                            record(connection, unrecorded)
                            unrecorded = []
                    done += 1
            record(connection, unrecorded)
    progress("Quantifying", 1.0)
