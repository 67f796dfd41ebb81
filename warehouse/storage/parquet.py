"""Rows into and out of Parquet files, which is how they pass between processes."""

import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.quoting import identifier, literal


def pattern_of(path: Path) -> str:
    """As an SQL literal. The brackets keep a path's own wildcards from being read as such."""
    return literal(re.sub(r"([*?\[])", r"[\1]", str(path)))


def reading(paths: list[Path]) -> str:
    """SQL for the rows of Parquet files."""
    return f"read_parquet([{', '.join(map(pattern_of, paths))}], hive_partitioning = false, union_by_name = true)"


def typed_as(connection: DuckDBPyConnection, table: str, patterns: str) -> str:
    """A query for files of a table's rows, given SQL for their list. Parquet lacks some of DuckDB's types."""
    own = connection.sql(f"from {table}")
    columns = (
        f"{identifier(name)}::{kind} as {identifier(name)}" for name, kind in zip(own.columns, own.types, strict=True)
    )
    return f"select {', '.join(columns)} from read_parquet({patterns}, hive_partitioning = false)"


def export(connection: DuckDBPyConnection, query: str, path: Path) -> None:
    connection.execute(f"copy ({query}) to {literal(str(path))} (format parquet, compression zstd)")


def export_quickly(connection: DuckDBPyConnection, query: str, path: Path) -> None:
    """For a file that is only handed over, and need not be small."""
    options = "format parquet, compression uncompressed, dictionary_size_limit 0, write_bloom_filter false"
    connection.execute(f"copy ({query}) to {literal(str(path))} ({options})")


def insert(connection: DuckDBPyConnection, table: str, path: Path, *more: Path) -> None:
    connection.execute(f"insert into {table} from {reading([path, *more])}")
