"""A step's SQL on a part of its inputs: one run, a batch of experiments or of entities, or a slice of a run."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate, groupby
from typing import Any

from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import Relation, relations, tables_read
from isoduck.warehouse.storage.database import PLANNER_SETTINGS
from isoduck.warehouse.storage.definitions import with_inputs
from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.study.settings import publish_settings

SCRATCH = "isoduck_scratch"
PSMS_PER_BATCH = 200_000
PSMS_TOGETHER = 400_000
LEVELS_PER_ROUND = 1_000_000
_LEVELS = """
    select count(*) * (select count(distinct (experiment, channel)) from channels join experiments using (run))
    from _steps.entities"""
_BATCHES = """
    with numbered as (
        select experiment, list(run) as runs, sum(sum(coalesce(row_count, 0))) over (order by experiment) // ? as batch
        from experiments
        left join (from step_results where step = 'psms') using (run)
        group by experiment
    )
    select list(experiment), flatten(list(runs)) from numbered group by batch order by batch"""


def home_of(step: Relation) -> str:
    """The table that holds its rows while a run is computed."""
    return f"{SCRATCH}.main.{step.name}" if step.is_scratch else step.table


def own_connection(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    """Another to the same warehouse, for another thread."""
    cursor = connection.cursor()
    cursor.execute(PLANNER_SETTINGS)
    publish_settings(cursor)
    return cursor


def scoped_sql(task: Task, narrowing: dict[str, str] | None = None, runs: list[str] | None = None) -> str:
    """The step's SQL on the rows of its run, of `runs`, or of all being quantified; with conditions by input."""
    listed = ", ".join(map(literal, runs)) if runs else "select run from main.experiments"
    scope = f"run in ({listed})" if task.run is None else f"run = {literal(task.run)}"

    def query_for(source: Relation) -> str:
        conditions = [f"({scope}{' or run is null' * ('or-every-run' in source.marks)})"] * source.is_per_run
        conditions += filter(None, [(narrowing or {}).get(source.name)])
        return f"from {home_of(source)} where {' and '.join(conditions) or 'true'}"

    return with_inputs(task.step, query_for, narrowing)


def _inputs_with(connection: DuckDBPyConnection, task: Task, column: str) -> list[str]:
    inputs = (relations()[name] for name in tables_read(task.step.name))
    return [source.name for source in inputs if column in connection.sql(f"from {home_of(source)}").columns]


def by_experiment(connection: DuckDBPyConnection, task: Task) -> list[str]:
    """The step's SQL for one batch of experiments after the other."""
    batches = connection.execute(_BATCHES, [PSMS_PER_BATCH]).fetchall()
    if len(batches) < 2:
        return [scoped_sql(task)]
    inputs = _inputs_with(connection, task, "experiment")
    return [
        scoped_sql(task, dict.fromkeys(inputs, f"experiment in ({', '.join(map(literal, experiments))})"), runs)
        for experiments, runs in batches
    ]


def in_rounds(connection: DuckDBPyConnection, task: Task, source: str) -> list[str]:
    """The step's SQL for one share of the entities after the other."""
    [(levels,)] = connection.sql(_LEVELS).fetchall()
    if (rounds := levels // LEVELS_PER_ROUND + 1) == 1:
        return [scoped_sql(task)]
    return [scoped_sql(task, {source: f"entity % {rounds} = {turn}"}) for turn in range(rounds)]


def in_slices(connection: DuckDBPyConnection, task: Task, blocks: Relation) -> Iterator[Any]:
    """Arrow tables in order of block, made side by side on connections of their own."""
    key = "block" if "block" in connection.sql(f"from {home_of(blocks)}").columns else "precursor_id"
    ends = "block, block" if key == "block" else f"{key}_from, {key}_to"
    keyed = _inputs_with(connection, task, key)
    slices = connection.sql(f"select {ends}, scan_from, scan_to from {home_of(blocks)} order by 1").fetchall()
    workers = min(threads.slices_at_once(), max(len(slices), 1))

    def work(cursor: DuckDBPyConnection, low: int, high: int, first: int, last: int) -> Any:
        narrowing = dict.fromkeys(keyed, f"{key} between {low} and {high}")
        narrowing["centroids"] = f"scan between {first} and {last}"
        with cursor:
            return cursor.sql(scoped_sql(task, narrowing)).to_arrow_table()

    with threads.shared_among(workers), ThreadPoolExecutor(workers) as pool:
        coming: deque[Future[Any]] = deque(pool.submit(work, own_connection(connection), *row) for row in slices)
        try:
            while coming:
                yield coming.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def runs_together(connection: DuckDBPyConnection, tasks: list[Task]) -> Iterator[list[Task]]:
    """The tasks of one step, in batches of about the same number of PSMs."""
    sizes = dict(connection.sql("select run, count(*) from matches group by run").fetchall())
    totals = accumulate(sizes.get(task.run, 0) for task in tasks)
    for _, batch in groupby(zip(totals, tasks, strict=True), lambda pair: pair[0] // PSMS_TOGETHER):
        yield [task for _, task in batch]
