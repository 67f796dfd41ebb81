"""Large results that stay in the Parquet files that workers wrote, beside the centroids, behind their steps' names."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage import centroid_files, stand_ins
from isoduck.warehouse.storage.catalog import Relation, relations
from isoduck.warehouse.storage.database import path_of_database, store_fact, stored_facts
from isoduck.warehouse.storage.parquet import pattern_of, typed_as
from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.storage.versions import digest

FEWEST_ROWS = 20_000  # a smaller result is copied: that is quick, and keeps the files few and the proteins in the file
_FOLDER = "result_folder"  # the fact that says where the views expect the files


def paths(connection: DuckDBPyConnection) -> dict[str, dict[str, Path]]:
    """By step, and then by run or part."""
    found: defaultdict[str, dict[str, Path]] = defaultdict(dict)
    if listed := connection.sql("from _steps.result_files order by step, part").fetchall():
        folder = centroid_files.folder_of(path_of_database(connection))
        for step, part, file in listed:
            found[step][part] = folder / file
    return found


def adopt(connection: DuckDBPyConnection, step: Relation, part: str, fingerprint: str, staged: Path) -> None:
    """Inside the caller's transaction, which must also `show` it."""
    name = centroid_files.adopt(path_of_database(connection), staged, step.name, part, fingerprint)
    connection.execute("insert into _steps.result_files values (?, ?, ?)", [step.name, part, name])


def forget(connection: DuckDBPyConnection, step: str, parts: Collection[str] | None = None) -> None:
    """All of a step's, or some. The files go when the folder is tidied."""
    connection.execute(
        "delete from _steps.result_files where step = $1 and ($2 is null or part in $2::varchar[])",
        [step, parts and list(parts)],
    )


def _variable(folder: str) -> str:
    return f"isoduck_folder_{digest(folder)}"


def queries(connection: DuckDBPyConnection, steps: Collection[str] | None = None) -> dict[str, str]:
    """What is to stand in for each of these steps that has files, or for all."""
    found = {}
    for name, own in paths(connection).items():
        if steps is None or name in steps:
            step, folder = relations()[name], next(iter(own.values())).parent
            place = f"coalesce(getvariable('{_variable(str(folder))}'), {pattern_of(folder)})"
            listed = ", ".join(literal(path.name) for path in own.values())
            files = typed_as(
                connection, stand_ins.rows_table(connection, step), f"[{place} || '/' || name for name in [{listed}]]"
            )
            found[name] = f"from {stand_ins.aside(step)} union all {files}"
    return found


def publish(connection: DuckDBPyConnection, withheld: Mapping[str, str]) -> None:
    """Inside the caller's transaction, have just these views stand in, and those for files, where the files now are."""
    stand_ins.arrange(connection, (of_files := queries(connection)) | dict(withheld))
    if of_files or centroid_files.files_in_use(connection):
        store_fact(connection, _FOLDER, str(centroid_files.folder_of(path_of_database(connection))))


def show(connection: DuckDBPyConnection, steps: Collection[str]) -> None:
    """Inside the caller's transaction, let these steps' names give all their rows."""
    stand_ins.arrange(connection, queries(connection, steps), steps)


def follow_move(connection: DuckDBPyConnection, database: Path) -> None:
    """For this connection alone, without writing: let the views read the files where they are now."""
    if expected := stored_facts(connection).get(_FOLDER):
        connection.execute(f"set variable {_variable(expected)} = {pattern_of(centroid_files.folder_of(database))}")


def forget_missing(connection: DuckDBPyConnection) -> None:
    """Inside the caller's transaction. Unlike centroids, a result whose file is gone can be computed again."""
    for step, own in paths(connection).items():
        if lost := [part for part, path in own.items() if not path.exists()]:
            forget(connection, step, lost)
            connection.execute("delete from _steps.result_parts where step = ? and part in ?", [step, lost])
            connection.execute("delete from step_results where step = ? and coalesce(run in ?, true)", [step, lost])
