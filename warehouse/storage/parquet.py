"""Rows into and out of Parquet files, which is how they pass between processes."""

import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.quoting import literal


def reading(paths: list[Path]) -> str:
    """SQL for the rows of Parquet files. The brackets keep a path's own wildcards from being read as such."""
    listed = ", ".join(literal(re.sub(r"([*?\[])", r"[\1]", str(path))) for path in paths)
    return f"read_parquet([{listed}], hive_partitioning = false, union_by_name = true)"


def export(connection: DuckDBPyConnection, query: str, path: Path) -> None:
    connection.execute(f"copy ({query}) to {literal(str(path))} (format parquet, compression zstd)")


def insert(connection: DuckDBPyConnection, table: str, path: Path, *more: Path) -> None:
    connection.execute(f"insert into {table} from {reading([path, *more])}")
