"""Computing stale results, one transaction a step."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from threading import Event
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.pipeline.compiling import (
    calls_of,
    compiling_aside,
    import_aside,
    noticing_compiler,
    slow_kernels_in,
    wait_for_kernel,
)
from isoduck.warehouse.pipeline.parts import Results
from isoduck.warehouse.pipeline.provenance import record, record_new
from isoduck.warehouse.pipeline.resources import release_unused
from isoduck.warehouse.pipeline.rolling_up import Elsewhere, RollUp
from isoduck.warehouse.pipeline.scheduling import Scheduler
from isoduck.warehouse.pipeline.scoping import SCRATCH, condition_on, home_of, in_slices, runs_together, scoped_sql
from isoduck.warehouse.pipeline.staleness import Task, roll_ups
from isoduck.warehouse.progress import COMPILING, Progress
from isoduck.warehouse.storage import stand_ins
from isoduck.warehouse.storage.catalog import relations, tables_read
from isoduck.warehouse.storage.database import transaction

LARGE_STEP_SECONDS = 1.0  # a shorter one has used little memory


def compute(connection: DuckDBPyConnection, task: Task, stop: Event | None = None) -> tuple[int, float]:
    """Store one result, inside the caller's transaction. Returns its rows and seconds."""
    started = time.perf_counter()
    table = home_of(task.step) if task.step.is_scratch else stand_ins.rows_table(connection, task.step)
    if task.step.sliced_by is None:
        [(rows,)] = connection.execute(f"insert into {table} {scoped_sql(task)}").fetchall()
        return rows, time.perf_counter() - started
    rows = 0
    for part in in_slices(connection, task, relations()[task.step.sliced_by]):
        if stop and stop.is_set():
            raise duckdb.InterruptException
        insert_table(connection, table, part)
        rows += len(part)
    return rows, time.perf_counter() - started


def compute_together(connection: DuckDBPyConnection, tasks: list[Task]) -> None:
    """Store and record results inside the caller's transaction; several runs at once if a step allows it."""
    wanted = {task.step.name for task in tasks}
    for step in (step for name, step in relations().items() if name in wanted):
        own = [task for task in tasks if task.step.name == step.name]
        if "runs-together" not in step.marks:
            record(connection, [(task, *compute(connection, task)) for task in own])
            continue
        for batch in runs_together(connection, own):
            started, runs = time.perf_counter(), [str(task.run) for task in batch]
            table = stand_ins.rows_table(connection, step)
            connection.execute(f"insert into {table} {scoped_sql(replace(batch[0], run=None), runs=runs)}")
            rows_of = condition_on("run", runs)
            counted = connection.execute(f"select run, count(*) from {table} where {rows_of} group by run")
            rows, seconds = dict(counted.fetchall()), (time.perf_counter() - started) / len(batch)
            record(connection, [(task, rows.get(task.run, 0), seconds) for task in batch])


@contextmanager
def _scratch(connection: DuckDBPyConnection, tasks: list[Task]) -> Iterator[Callable[[Task], None]]:
    """Empty tables in memory for the scratch steps that these tasks fill or read.

    It yields a function to call for each finished task, which drops the tables that no other will use.
    """
    users = defaultdict(set)
    for task in tasks:
        for name in (task.step.name, *tables_read(task.step.name)):
            if relations()[name].is_scratch:
                users[name].add(task.step.name)

    def free_after(task: Task) -> None:
        for name in [name for name, steps in users.items() if task.step.name in steps]:
            users[name].remove(task.step.name)
            if not users[name]:
                connection.execute(f"drop table {home_of(relations()[name])}")

    tables = [f"create table {home_of(step := relations()[name])} as from {step.table} limit 0" for name in users]
    connection.execute(";".join([f"attach ':memory:' as {SCRATCH}", *tables]))
    try:
        yield free_after
    finally:
        with suppress(duckdb.Error):  # after a fatal error there is nothing to detach from
            connection.execute(f"detach {SCRATCH}")


class _Outcome(NamedTuple):
    is_computed: bool  # and not known to be empty, or to be as before
    unrecorded: tuple[int, float] | None = None  # its rows and seconds, if the caller is to record them


def _store(
    results: Results,
    elsewhere: Elsewhere | None,
    scheduler: Scheduler,
    cursor: DuckDBPyConnection,
    task: Task,
    stop: Event,
) -> _Outcome:
    started = time.perf_counter()
    if task.step.name in roll_ups():
        try:
            outcome = _Outcome(RollUp(cursor, task, results, stop).renew(elsewhere, scheduler.is_full))
        except duckdb.OutOfMemoryException:  # the scheduler may try it again alone
            results.read_parts(cursor, [task.step.name])
            raise
    elif results.would_be_empty(task):
        results.add(task, 0)
        outcome = _Outcome(False, (0, 0.0))
    else:
        wait_for_kernel(calls_of(task.step))
        with transaction(cursor):
            rows, seconds = compute(cursor, task, stop)
            if not task.step.is_scratch:  # a transaction writes to one database only
                record_new(cursor, task, rows, seconds)
        results.add(task, rows)
        outcome = _Outcome(True, (rows, seconds) if task.step.is_scratch else None)
    if time.perf_counter() - started > LARGE_STEP_SECONDS:
        release_unused()
    return outcome


def _first_for_many_runs(tasks: list[Task]) -> set[str]:
    """The steps that can take several runs at once, and wait for no step that cannot."""
    counts, names = Counter(task.step.name for task in tasks), set[str]()
    for name, step in relations().items():
        if counts[name] > 1 and "runs-together" in step.marks and counts.keys() & tables_read(name) <= names:
            names.add(name)
    return names


def _run_by_run(tasks: list[Task]) -> list[list[Task]]:
    """The steps of the whole study go with the run before or after them, as some need not wait for it."""
    groups: list[list[Task]] = [[]]
    last_run = None
    for task in tasks:
        if task.run is not None and last_run not in (None, task.run):
            groups.append([])
        groups[-1].append(task)
        last_run = last_run if task.run is None else task.run
    return groups


def compute_each(
    connection: DuckDBPyConnection,
    tasks: list[Task],
    progress: Progress,
    elsewhere: Elsewhere | None = None,
    given: Collection[str] = (),
) -> list[Task]:
    """Each in its own transaction: an interrupted command keeps its work, and the planner gets statistics.

    Returns those that had to be computed, in order. The steps in `given` have rows from another warehouse.
    """
    names = _first_for_many_runs(tasks)
    if first := [task for task in tasks if task.step.name in names]:
        with transaction(connection):
            compute_together(connection, first)
    if not (tasks := [task for task in tasks if task.step.name not in names]):
        return first
    steps, done, idle = list({calls_of(task.step) for task in tasks}), 0, set()
    import_aside({task.step.name: task.step for task in tasks if not elsewhere}.values())
    results = Results(connection, any(task.step.name in roll_ups() for task in tasks))
    for name in given:
        results.add_given(name, tasks[0].run)
    with (
        compiling_aside(bool(slow_kernels_in(steps)) and not elsewhere, steps),
        noticing_compiler([] if elsewhere else steps) as is_compiling,
        Scheduler(connection) as scheduler,
    ):

        def tell() -> None:
            progress(COMPILING if is_compiling() else "Quantifying", done / len(tasks))

        tell()
        store = partial(_store, results, elsewhere, scheduler)
        for own in _run_by_run(tasks):
            unrecorded = []
            with _scratch(connection, own) as free_after, closing(scheduler.finished(own, store, tell)) as finished:
                for task, outcome in finished:
                    unrecorded += [(task, *outcome.unrecorded)] if outcome.unrecorded else []
                    idle |= set() if outcome.is_computed else {(task.step.name, task.run)}
                    free_after(task)
                    done += 1
                    tell()
            record(connection, unrecorded)
    return first + [task for task in tasks if (task.step.name, task.run) not in idle]
