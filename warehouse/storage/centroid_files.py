"""Centroids kept as Parquet files in a folder beside the warehouse, behind the view `centroids`."""

import os
import re
import shutil
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.database import stored_facts
from isoduck.warehouse.storage.definitions import comment
from isoduck.warehouse.storage.parquet import reading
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


def point_at(connection: DuckDBPyConnection, paths: list[Path]) -> None:
    outside = f" union all by name from {reading(paths)}" if paths else ""
    connection.execute(f"create or replace view centroids as from stored_centroids{outside}")
    comment(connection, relations()["centroids"])


def publish(connection: DuckDBPyConnection, database: Path, allow_missing: bool = False) -> None:
    """Make the view list the files that `sources` names, at the place where the warehouse now is."""
    paths = [folder_of(database) / name for name in files_in_use(connection).values()]
    if missing := [path for path in paths if not path.exists()]:
        if allow_missing:
            return
        raise IsoduckError(
            f"{missing[0]}, which holds centroids of {database.name}, is missing.",
            f"Keep the folder {folder_of(database).name} beside the warehouse, or remove the run.",
        )
    wanted = digest(paths) if paths else None
    if stored_facts(connection).get("centroid_files") != wanted:
        point_at(connection, paths)
        connection.execute("delete from warehouse_facts where name = 'centroid_files'")
        connection.execute("insert into warehouse_facts select 'centroid_files', $1 where $1 is not null", [wanted])


def tidy(connection: DuckDBPyConnection, database: Path) -> None:
    """After a commit: delete the files of runs that are gone."""
    kept = set(files_in_use(connection).values())
    for path in folder_of(database).glob("*.parquet"):
        if path.name not in kept and re.fullmatch("[0-9a-f]{20}", path.stem):
            path.unlink()
