"""Work on one run in a scratch warehouse, with Parquet files going in and out. Any process can do it."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyConnection
from pyarrow import feather

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.decoded import Decoded
from isoduck.warehouse.loading.psms import psm_tables
from isoduck.warehouse.loading.runs import RUN_TABLES, read_run
from isoduck.warehouse.pipeline import runner
from isoduck.warehouse.pipeline.parts import Checksum
from isoduck.warehouse.pipeline.resources import Budget, Resources
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.progress import silent
from isoduck.warehouse.readers.files import content_digest
from isoduck.warehouse.readers.recognition import Input
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.storage import centroid_files, parquet
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.database import connect, transaction
from isoduck.warehouse.storage.definitions import install
from isoduck.warehouse.study.blank import copy_blank
from isoduck.warehouse.study.settings import publish_settings


@contextmanager
def _scratch_warehouse(resources: Resources) -> Iterator[DuckDBPyConnection]:
    with tempfile.TemporaryDirectory(prefix="isoduck-") as folder:
        copy_blank(path := Path(folder) / "scratch.duckdb")
        with connect(path, read_only=False) as connection:
            install(connection)
            resources.apply(connection)
            yield connection


def require_paths(*paths: Path) -> None:
    for path in paths:
        if not path.exists():
            raise IsoduckError(
                f"A worker cannot see {path}.",
                "Keep the runs and the warehouse where all machines have them under the same path.",
            )


def _own_folder(work: Path, *needed: Path) -> Path:
    """A new one for each attempt, since a worker that was given up for dead may still be writing."""
    require_paths(work, *needed)
    return Path(tempfile.mkdtemp(dir=work))


def decode_run(source: Input, name: str, subtract_background: bool, work: Path, resources: Resources) -> Decoded:
    folder = _own_folder(work, *source.paths)
    with _scratch_warehouse(resources) as connection:
        with transaction(connection):
            facts = read_run(connection, source, name, subtract_background, lambda share: None)
        for table in RUN_TABLES:
            parquet.export(connection, f"from {table}", folder / f"{table}.parquet")
    return Decoded(folder, content_digest(*source.files), RunFacts(facts.analyzer, facts.notes))


def decode_psms(source: Input, work: Path, _: Resources) -> Decoded:
    folder, facts = _own_folder(work, source.path), RunFacts()
    for number, rows in enumerate(psm_tables(source, facts.notes, lambda share: None, facts.setups)):
        feather.write_feather(rows, folder / f"{number:06}.arrow")
    return Decoded(folder, content_digest(source.path), facts)


def compute_run(tasks: list[Task], inputs: dict[str, Path], work: Path, resources: Resources) -> Path:
    """Returns a folder with a file for each stored result that has rows, and one for `step_results`."""
    folder = _own_folder(work, *inputs.values())
    with _scratch_warehouse(resources) as connection:
        connection.execute("delete from settings")
        for name, path in inputs.items():
            if name == "centroids":
                centroid_files.point_at(connection, [path])
            else:
                parquet.insert(connection, relations()[name].table, path)
        publish_settings(connection)
        runner.compute_each(connection, tasks, silent, given=inputs.keys())
        filled = {name for (name,) in connection.sql("select step from step_results where row_count > 0").fetchall()}
        for name in [
            "step_results",
            *(task.step.name for task in tasks if task.leaves_rows and task.step.name in filled),
        ]:
            parquet.export(connection, f"from {relations()[name].table}", folder / f"{name}.parquet")
    return folder


def compute_batch(
    name: str, queries: list[str], checksums: str, inputs: dict[str, list[Path]], work: Path, resources: Resources
) -> tuple[Path, list[Checksum], float]:
    """Some parts of a roll-up. Returns their file, their checksums and the seconds."""
    folder, table = _own_folder(work, *(path for paths in inputs.values() for path in paths)), relations()[name].table
    with _scratch_warehouse(resources) as connection:
        for source, paths in inputs.items():
            if paths:
                own = relations()[source].table
                rows = parquet.typed_as(connection, own, f"[{', '.join(map(parquet.pattern_of, paths))}]")
                connection.execute(f"drop table {own}; create view {own} as {rows}")
        publish_settings(connection)
        started = time.perf_counter()
        for query in queries:
            Budget(resources, False).within(connection, partial(connection.execute, f"insert into {table} {query}"))
        seconds = time.perf_counter() - started
        parquet.export(connection, f"from {table}", path := folder / f"{name}.parquet")
        return path, connection.execute(checksums).fetchall(), seconds
