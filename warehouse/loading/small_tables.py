"""Many small tables, such as one for each of hundreds of experiments, stored a batch at a time.

One by one, the statements for a file would take longer than its rows.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import sources
from isoduck.warehouse.loading.batches import ROWS_PER_INSERT, insert_table
from isoduck.warehouse.loading.psms import psm_tables
from isoduck.warehouse.loading.summaries import summaries_of_psms
from isoduck.warehouse.readers.files import content_digest
from isoduck.warehouse.readers.recognition import Input, is_table
from isoduck.warehouse.readers.records import RunFacts

MOST_BYTES = 5 * 10**6  # as it lies on disk; it is read whole


class SmallTable(NamedTuple):
    file: Input
    stamp: list[object]
    digest: str
    facts: RunFacts
    rows: list[Any]


def is_small(file: Input) -> bool:
    return is_table(file.format) and file.path.stat().st_size < MOST_BYTES


def read_in_batches(files: Iterable[Input]) -> Iterator[list[SmallTable]]:
    """Read them. A bad one is left out: its error comes when it is loaded in the usual way."""
    batch: list[SmallTable] = []
    for file in files:
        with suppress(IsoduckError):
            stamp, facts = sources.stamp_of(file), RunFacts()
            rows = list(psm_tables(file, facts.notes, lambda share: None))
            batch.append(SmallTable(file, stamp, content_digest(file.path), facts, rows))
        if sum(len(rows) for table in batch for rows in table.rows) >= ROWS_PER_INSERT:
            yield batch
            batch = []
    yield batch


def store(connection: DuckDBPyConnection, tables: list[SmallTable]) -> dict[int, str]:
    """Inside the caller's transaction. Returns the source and the summary of each, in order."""
    numbered = dict(enumerate(tables, sources.next_source_id(connection)))
    parts = [
        rows.append_column("source_id", pa.repeat(source_id, len(rows)))
        for source_id, table in numbered.items()
        for rows in table.rows
    ]
    if parts:
        insert_table(connection, "matches", pa.concat_tables(parts))
    summaries = summaries_of_psms(connection, {source_id: table.file for source_id, table in numbered.items()})
    records = [(at, own.file, own.stamp, own.digest, own.facts, None, summaries[at]) for at, own in numbered.items()]
    sources.record_sources(connection, records)
    return summaries
