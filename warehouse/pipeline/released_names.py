"""Functions of earlier releases that the pipeline no longer calls. See udfs/aliases.toml."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.pipeline import scoping
from isoduck.warehouse.pipeline.compiling import slow_kernels_in
from isoduck.warehouse.pipeline.staleness import Task

_EXPERIMENTS = """
    select experiment, list(run), coalesce(sum(row_count), 0)
    from experiments left join (from step_results where step = 'psms') using (run)
    group by experiment order by experiment"""


def needs_both_kernels(steps: list[str]) -> bool:
    """Whether there is work for two processes, if none is compiled."""
    return len(slow_kernels_in(steps)) > 1


def by_experiment(connection: DuckDBPyConnection, task: Task) -> list[str]:
    """The step's SQL for one batch of experiments after the other."""
    sizes = {name: (runs, psms) for name, runs, psms in connection.sql(_EXPERIMENTS).fetchall()}
    parts = [scoping.Part(name, [name], runs, "") for name, (runs, _) in sizes.items()]
    batches = scoping.in_batches(parts, lambda part: sizes[part.name][1], scoping.PSMS_PER_BATCH)
    if task.step.stored_by != "experiment" or len(batches) < 2:
        return [scoping.scoped_sql(task)]
    return [scoping.scoped_sql(task, scoping.for_parts(connection, task, batch, parts)) for batch in batches]
