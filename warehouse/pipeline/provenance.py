"""The record in `step_results` of how each result came about, and reading it back."""

import json
from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import relations, upstream
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.inspection import find_relation
from isoduck.warehouse.storage.versions import isoduck_version

_RECORDS = json.dumps(
    [
        dict.fromkeys(["step", "run", "print", "sql"], "varchar")
        | dict.fromkeys(["settings", "inputs"], "map(varchar, varchar)")
        | {"version": "varchar", "rows": "bigint", "seconds": "double"}
    ]
)
_PROVENANCE = """
    select step, any_value(sql), any_value(settings), min(version), sum(row_count), sum(seconds), max(finished_at)
    from step_results group by step"""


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


def explain(warehouse: OpenWarehouse, relation: str, with_all_sql: bool = False) -> Iterator[str]:
    """Lines of text: what the relation is made from, in order of computation, and the SQL that was run."""
    _, name = find_relation(warehouse, relation)
    if name not in relations():
        raise IsoduckError(f"{name} was not made by isoduck, so it has no steps.", "Name one of isoduck's relations.")
    stored = {row[0]: row[1:] for row in warehouse.connection.sql(_PROVENANCE).fetchall()}
    for source in upstream(name):
        state = {"schema": "loaded", "views": "view"}.get(source.kind, "inline" if source.is_inline else "not computed")
        sql = source.sql
        if source.name in stored:
            sql, settings, version, rows, seconds, finished = stored[source.name]
            used = "".join(f", {setting} = {value or 'auto'}" for setting, value in settings.items())
            state = f"{rows:,} rows in {seconds:.2f} s, {finished:%Y-%m-%d %H:%M} UTC, isoduck {version}{used}"
        yield f"-- {source.name} ({state})" + (f" reads {', '.join(source.reads)}" if source.reads else "")
        if with_all_sql or source.name == name:
            yield f"\n{sql}"
