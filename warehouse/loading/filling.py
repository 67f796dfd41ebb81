"""One recognised file's rows into their tables, inside the caller's transaction."""

from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.batches import in_tables, insert_table, insert_tables
from isoduck.warehouse.loading.decoded import Decoded, decoded_psms
from isoduck.warehouse.loading.psms import psm_tables
from isoduck.warehouse.loading.removal import delete_source
from isoduck.warehouse.loading.runs import RUN_TABLES, read_run
from isoduck.warehouse.loading.sources import name_of
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.readers.recognition import LIST_READERS, PSM_READERS, RUN_READERS, Input
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.storage import centroid_files, parquet
from isoduck.warehouse.storage.versions import FORMAT_VERSION


def read_into_tables(connection: DuckDBPyConnection, file: Input, source_id: int, progress: Progress) -> RunFacts:
    facts, report = RunFacts(), partial(progress, f"Loading {file.path.name}")
    report(0.0)
    try:
        if file.format in RUN_READERS:
            facts = read_run(connection, file, name_of(file), file.subtract_background, report)
        elif file.format in PSM_READERS:
            tables = psm_tables(file, facts.notes, report, facts.setups)
            insert_tables(connection, "matches", tables, source_id=source_id)
        else:
            _, table, read = LIST_READERS[file.format]
            for rows in in_tables(read(file.path, facts.notes)):
                insert_table(connection, table, rows, source_id=source_id)
    except IsoduckError:
        delete_source(connection, source_id)
        raise
    report(1.0)
    return facts


def take_over(
    connection: DuckDBPyConnection, file: Input, source_id: int, decoded: Decoded, beside: Path | None
) -> str | None:
    """Store what another process has read. If `beside` is the warehouse, the centroids stay in the file returned."""
    if file.format not in RUN_READERS:
        insert_tables(connection, "matches", decoded_psms(decoded), source_id=source_id)
        return None
    for table in RUN_TABLES:
        if table != "stored_centroids" or not beside:
            parquet.insert(connection, table, decoded.file_of(table))
    identity = (FORMAT_VERSION, name_of(file), decoded.digest, file.subtract_background, file.peaks, file.centroiding)
    return centroid_files.adopt(beside, decoded.file_of("stored_centroids"), identity) if beside else None
