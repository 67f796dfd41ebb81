"""Centroids kept as Parquet files in a folder beside the warehouse, behind the view `centroids`."""

import os
import re
import shutil
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.comments import comment
from isoduck.warehouse.storage.database import store_fact, stored_facts
from isoduck.warehouse.storage.parquet import reading
from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.storage.versions import digest


def folder_of(database: Path) -> Path:
    return database.absolute().with_name(f"{database.name}.centroids")


def files_in_use(connection: DuckDBPyConnection) -> dict[str, str]:
    """By run."""
    return dict(
        connection.sql("select name, centroid_file from sources where centroid_file is not null order by 1").fetchall()
    )


def adopt(database: Path, staged: Path, *identity: object) -> str:
    """Move a file into the folder, and return its name. It is safely on disk before a transaction refers to it."""
    target = folder_of(database) / f"{digest(*identity)}.parquet"
    target.parent.mkdir(exist_ok=True)
    shutil.move(staged, target)
    with target.open("rb+") as file:
        os.fsync(file.fileno())
    return target.name


def _query(paths: list[Path]) -> str:
    return "from stored_centroids" + (f" union all by name from {reading(paths)}" if paths else "")


def point_at(connection: DuckDBPyConnection, paths: list[Path]) -> None:
    connection.execute(f"create or replace view centroids as {_query(paths)}")
    comment(connection, relations()["centroids"])


def _paths(connection: DuckDBPyConnection, database: Path) -> list[Path]:
    return [folder_of(database) / name for name in files_in_use(connection).values()]


def missing_files(connection: DuckDBPyConnection, database: Path) -> IsoduckError | None:
    folder = folder_of(database)
    if not (runs := [run for run, name in files_in_use(connection).items() if not (folder / name).exists()]):
        return None
    what = f"a file in {folder}" if folder.is_dir() else f"the folder {folder}"
    return IsoduckError(
        f'The centroids of the run "{runs[0]}" are kept outside {database.name}, and {what} is missing.',
        f"If the warehouse was moved or renamed, put that folder beside it as {folder.name}. Or remove the run.",
    )


def publish(connection: DuckDBPyConnection, database: Path, allow_missing: bool = False) -> None:
    """Make the view list the files that `sources` names, at the place where the warehouse now is."""
    if error := missing_files(connection, database):
        if allow_missing:
            return
        raise error
    wanted = digest(paths) if (paths := _paths(connection, database)) else None
    connection.execute("drop view if exists temp.centroids")
    if store_fact(connection, "centroid_files", wanted):
        point_at(connection, paths)


def follow_move(connection: DuckDBPyConnection, database: Path) -> None:
    """For this connection alone, without writing: let the view read the files where they are now, or say why not."""
    connection.execute("drop view if exists temp.centroids")
    if not (paths := _paths(connection, database)):
        return
    if error := missing_files(connection, database):
        query = f"from stored_centroids union all by name select error({literal(str(error))})::varchar as run"
        query = f"from ({query}) where run is not null"  # so that even a count looks at it
        connection.execute(f"create temp view centroids as {query}")
    elif stored_facts(connection).get("centroid_files") != digest(paths):
        connection.execute(f"create temp view centroids as {_query(paths)}")


def tidy(connection: DuckDBPyConnection, database: Path) -> None:
    """After a commit: delete the files of runs and results that are gone."""
    if not folder_of(database).is_dir():
        return
    results = connection.sql("select file from _steps.result_files").fetchall()
    kept = {*files_in_use(connection).values(), *(name for (name,) in results)}
    for path in folder_of(database).glob("*.parquet"):
        if path.name not in kept and re.fullmatch("[0-9a-f]{20}", path.stem):
            path.unlink()
