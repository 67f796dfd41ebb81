"""The record in `step_results` of how each result came about, and reading it back."""

import json
from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import relations, upstream
from isoduck.warehouse.storage.database import OpenWarehouse, stored_facts
from isoduck.warehouse.storage.inspection import find_relation
from isoduck.warehouse.storage.relation_map import flow
from isoduck.warehouse.storage.versions import isoduck_version

_RECORDS = json.dumps(
    [
        dict.fromkeys(["step", "run", "print"], "varchar")
        | dict.fromkeys(["settings", "inputs"], "map(varchar, varchar)")
        | {"version": "varchar", "rows": "bigint", "seconds": "double"}
    ]
)
_DESCRIBED = "?, ?, ?, ?, map(?, ?), map(?, ?), ?"
_PROVENANCE = """
    select step, any_value(sql), any_value(settings), min(version), sum(row_count), sum(seconds), max(finished_at)
    from step_results group by step"""


def record(connection: DuckDBPyConnection, results: list[tuple[Task, int, float]]) -> None:
    """The provenance of tasks, each with its rows and seconds."""
    records = [
        {"step": task.step.name, "run": task.run, "print": task.fingerprint}
        | {
            "settings": task.settings,
            "inputs": task.inputs,
            "version": isoduck_version(),
            "rows": rows,
            "seconds": seconds,
        }
        for task, rows, seconds in results
    ]
    if not results:
        return
    if again := [[task.step.name, task.run] for task, _, _ in results if task.step.is_scratch]:
        connection.execute("delete from step_results where list_contains(?, [step, run])", [again])
    connection.execute(
        f"""insert into step_results
        with records as (select unnest(from_json($1, '{_RECORDS}'), max_depth := 2)),
        texts as (select unnest(map_entries($2::json::map(varchar, varchar)), max_depth := 2))
        select step, run, print, value, settings, inputs, version, rows, seconds, timezone('UTC', now())
        from records join texts on key = step
        anti join step_results as known on known.step = records.step and known.run is not distinct from records.run""",
        [json.dumps(records), json.dumps({task.step.name: task.step.sql for task, _, _ in results})],
    )


def _described(task: Task) -> list[object]:
    named = [list(part) for own in (task.settings, task.inputs) for part in (own.keys(), own.values())]
    return [task.step.name, task.run, task.fingerprint, task.step.sql, *named, isoduck_version()]


def record_new(connection: DuckDBPyConnection, task: Task, rows: int, seconds: float) -> None:
    """Record a step's first result. Faster than `record`, as nothing has to be deleted."""
    connection.execute(
        f"insert into step_results values ({_DESCRIBED}, ?, ?, timezone('UTC', now()))",
        [*_described(task), rows, seconds],
    )


def record_roll_up(connection: DuckDBPyConnection, task: Task) -> None:
    """From the records of its parts, some of which may be old."""
    connection.execute(
        f"""insert into step_results
        select {_DESCRIBED}, coalesce(sum(row_count), 0), coalesce(sum(seconds), 0),
            coalesce(max(finished_at), timezone('UTC', now()))
        from _steps.result_parts where step = ?""",
        [*_described(task), task.step.name],
    )


def explain(
    warehouse: OpenWarehouse, relation: str, with_all_sql: bool = False, with_all_steps: bool = False
) -> Iterator[str]:
    """Lines of text: what the relation is made from, in order of computation, and the SQL that was run.

    Unless all are asked for, it lists the relations of the main flow and those that this one reads.
    """
    _, name = find_relation(warehouse, relation)
    if name not in relations():
        raise IsoduckError(f"{name} was not made by isoduck, so it has no steps.", "Name one of isoduck's relations.")
    stored = {row[0]: row[1:] for row in warehouse.connection.sql(_PROVENANCE).fetchall()}
    without_record = "not computed" if "missing_results" in stored_facts(warehouse.connection) else "not needed"
    every, main = upstream(name), {*flow(), name, *relations()[name].reads}
    shown = every if with_all_sql or with_all_steps else [source for source in every if source.name in main]
    if len(shown) < len(every):
        yield f"-- The main {len(shown)} of {len(every)} relations. --all lists the rest."
    for source in shown:
        state = {"schema": "loaded", "views": "view"}.get(source.kind, "inline" if source.is_inline else without_record)
        sql = source.sql
        if source.name in stored:
            sql, settings, version, rows, seconds, finished = stored[source.name]
            used = "".join(f", {setting} = {value or 'auto'}" for setting, value in settings.items())
            state = f"{rows:,} rows in {seconds:.2f} s, {finished:%Y-%m-%d %H:%M} UTC, isoduck {version}{used}"
        reads = f" reads {', '.join(source.reads)}" if source.reads and shown is every else ""
        yield f"-- {source.name} ({state}){reads}"
        yield f"\n{sql}" if with_all_sql or source.name == name else f"--   {source.summary}"
