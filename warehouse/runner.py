"""Computing stale results, and recording how."""

import json
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.catalog import Relation, relations, tables_read
from isoduck.warehouse.compiling import compiling_aside, needs_both_kernels, wait_for_kernel
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.settings import publish_settings
from isoduck.warehouse.steps import Task
from isoduck.warehouse.store import PLANNER_SETTINGS, isoduck_version, literal, transaction, with_inputs

SCRATCH = "isoduck_scratch"
MATCHES_PER_BATCH = 200_000
_BATCHES = """
    select list(experiment), flatten(list(runs))
    from (
        select experiment, list(run) as runs, sum(sum(coalesce(row_count, 0))) over (order by experiment) // ? as batch
        from experiments left join (from step_results where step = 'psms') using (run)
        group by experiment
    )
    group by batch order by batch"""
_RECORDS = json.dumps(
    [
        dict.fromkeys(["step", "run", "print", "sql"], "varchar")
        | dict.fromkeys(["settings", "inputs"], "map(varchar, varchar)")
        | {"version": "varchar", "rows": "bigint", "seconds": "double"}
    ]
)


def _home(step: Relation) -> str:
    return f"{SCRATCH}.main.{step.name}" if step.is_scratch else step.table


def scoped_sql(task: Task, narrowing: dict[str, str] | None = None, runs: list[str] | None = None) -> str:
    """The step's SQL on the rows of its run, of `runs`, or of all being quantified; with conditions by input."""
    listed = ", ".join(map(literal, runs)) if runs else "select run from main.experiments"
    scope = f"run in ({listed})" if task.run is None else f"run = {literal(task.run)}"

    def query_for(source: Relation) -> str:
        conditions = [f"({scope}{' or run is null' * ('or-every-run' in source.marks)})"] * source.is_per_run
        conditions += filter(None, [(narrowing or {}).get(source.name)])
        return f"from {_home(source)} where {' and '.join(conditions) or 'true'}"

    return with_inputs(task.step, query_for)


def compute(connection: DuckDBPyConnection, task: Task) -> tuple[int, float]:
    """Store one result, inside the caller's transaction. Returns its rows and seconds."""
    started, insert = time.perf_counter(), f"insert into {_home(task.step)}"
    if task.step.sliced_by is None:
        queries = _by_experiment(connection, task) if "by-experiment" in task.step.marks else [scoped_sql(task)]
        rows = sum(connection.execute(f"{insert} {query}").fetchall()[0][0] for query in queries)
        return rows, time.perf_counter() - started
    rows = 0
    for part in _in_slices(connection, task, relations()[task.step.sliced_by]):
        connection.register("_slice", part)
        rows += connection.execute(f"{insert} from _slice").fetchall()[0][0]
        connection.unregister("_slice")
    return rows, time.perf_counter() - started


def _inputs_with(connection: DuckDBPyConnection, task: Task, column: str) -> list[str]:
    inputs = (relations()[name] for name in tables_read(task.step.name))
    return [source.name for source in inputs if column in connection.sql(f"from {_home(source)}").columns]


def _by_experiment(connection: DuckDBPyConnection, task: Task) -> list[str]:
    """The step's SQL for one batch of experiments after the other."""
    batches = connection.execute(_BATCHES, [MATCHES_PER_BATCH]).fetchall()
    if len(batches) < 2:
        return [scoped_sql(task)]
    inputs = _inputs_with(connection, task, "experiment")
    return [
        scoped_sql(task, dict.fromkeys(inputs, f"experiment in ({', '.join(map(literal, experiments))})"), runs)
        for experiments, runs in batches
    ]


def _in_slices(connection: DuckDBPyConnection, task: Task, blocks: Relation) -> Iterator[Any]:
    """Arrow tables in order of block, made side by side on connections of their own."""
    key = "block" if "block" in connection.sql(f"from {_home(blocks)}").columns else "precursor_id"
    ends = "block, block" if key == "block" else f"{key}_from, {key}_to"
    keyed = _inputs_with(connection, task, key)
    slices = connection.sql(f"select {ends}, scan_from, scan_to from {_home(blocks)} order by 1").fetchall()
    workers = min(threads.slices_at_once(), max(len(slices), 1))

    def work(cursor: DuckDBPyConnection, low: int, high: int, first: int, last: int) -> Any:
        narrowing = dict.fromkeys(keyed, f"{key} between {low} and {high}")
        narrowing["centroids"] = f"scan between {first} and {last}"
        with cursor:
            cursor.execute(PLANNER_SETTINGS)
            publish_settings(cursor)
            return cursor.sql(scoped_sql(task, narrowing)).to_arrow_table()

    with threads.shared_among(workers), ThreadPoolExecutor(workers) as pool:
        coming: deque[Future[Any]] = deque(pool.submit(work, connection.cursor(), *row) for row in slices)
        try:
            while coming:
                yield coming.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def record(connection: DuckDBPyConnection, results: list[tuple[Task, int, float]]) -> None:
    """The provenance of tasks, each with its rows and seconds."""
    records = [
        {"step": task.step.name, "run": task.run, "print": task.fingerprint, "sql": task.step.sql}
        | {
            "settings": task.settings,
            "inputs": task.inputs,
            "version": isoduck_version(),
            "rows": rows,
            "seconds": seconds,
        }
        for task, rows, seconds in results
    ]
    for task, _, _ in results:
        if task.step.is_scratch and not task.is_empty:
            connection.execute("delete from step_results where step = ? and run = ?", [task.step.name, task.run])
    connection.execute(
        f"insert into step_results select unnest(record), timezone('UTC', now()) "
        f"from (select unnest(from_json(?, '{_RECORDS}')) as record) "
        f"anti join step_results on record.step = step and record.run is not distinct from run",
        [json.dumps(records)],
    )


@contextmanager
def _scratch(connection: DuckDBPyConnection, tasks: list[Task]) -> Iterator[None]:
    """Empty tables in memory for the scratch steps that these tasks fill or read."""
    names = {name for task in tasks for name in (task.step.name, *tables_read(task.step.name))}
    tables = [
        f"create table {_home(step)} as from {step.table} limit 0"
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
    with compiling_aside(needs_both_kernels([task.step.sql for task in tasks])):
        for own in (list(group) for _, group in groupby(tasks, lambda task: task.run)):
            unrecorded = []  # a transaction writes to one database only, so a scratch step's record waits
            with _scratch(connection, own):
                for task in own:
                    progress("Quantifying", done / len(tasks))
                    wait_for_kernel(task.step.sql)
                    with transaction(connection):
                        unrecorded.append((task, *compute(connection, task)))
                        if not task.step.is_scratch:
                            record(connection, unrecorded)
                            unrecorded = []
                    done += 1
            record(connection, unrecorded)
    progress("Quantifying", 1.0)
