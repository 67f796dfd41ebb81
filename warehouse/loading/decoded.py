"""A file that was read ahead of its turn, perhaps by another process, and waits in a folder to be loaded."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyarrow import feather

from isoduck.warehouse.readers.records import RunFacts


@dataclass(frozen=True)
class Decoded:
    folder: Path  # with a Parquet file for each of RUN_TABLES, or an Arrow file for each batch of PSMs
    digest: str
    facts: RunFacts

    def file_of(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"


def decoded_psms(decoded: Decoded) -> Iterator[Any]:
    return map(feather.read_table, sorted(decoded.folder.iterdir()))
