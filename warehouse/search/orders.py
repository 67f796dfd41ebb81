"""What goes to the process that searches a run, and what comes back."""

from pathlib import Path
from typing import Any, NamedTuple

from isoduck.warehouse.search.space import Space


class Order(NamedTuple):
    """The paths are Parquet files."""

    space: Space
    headers: Path
    centroids: Path
    proteins: Path


class Result(NamedTuple):
    matches: Any  # an Arrow table
    facts: dict[str, Any]  # columns of `searches`
    notes: list[str]
