"""What goes to the process that searches a run, and what comes back."""

from pathlib import Path
from typing import Any, NamedTuple

from isoduck.warehouse.search.space import Space


class SearchJob(NamedTuple):
    """All that the search of one run needs. The paths are Parquet files."""

    space: Space
    headers: Path
    centroids: Path
    proteins: Path


class Result(NamedTuple):
    """The best match of each spectrum, what the search learned, and what to tell the user."""

    matches: Any  # an Arrow table
    facts: dict[str, Any]  # columns of `searches`
    notes: list[str]
