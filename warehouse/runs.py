"""Streaming a run's spectra into `spectra` and `centroids`."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.udfs.signal.baseline import background_of
from isoduck.udfs.signal.mobility import sum_over_mobility
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.formats import RUN_READERS, Input
from isoduck.warehouse.readers.records import Match, RunFacts, Spectrum
from isoduck.warehouse.store import first_row

_TYPES: dict[type, dict[str, Any]] = {
    Match: {"intensities": pa.map_(pa.string(), pa.float64()), "proteins": pa.list_(pa.string())}
}
_BATCH_ROWS = 100_000
RUN_TABLES = ("spectra", "stored_centroids", "recorded_chromatograms")
SUBTRACTED = "The background was taken off its profile spectra."
MZ_DECIMALS = 6  # under 0.005 ppm from m/z 100 up; the file then needs 4 bytes a value instead of 7
BATCH_POINTS = 491_520  # bounds memory, and fills whole row groups


def insert_table(connection: DuckDBPyConnection, table: str, rows: Any, **constants: object) -> None:
    """Append an Arrow table, with further columns that are the same in every row."""
    connection.register("incoming", rows)
    extra = "".join(f", ${name} as {name}" for name in constants)
    connection.execute(f"insert into {table} by name select *{extra} from incoming", constants)
    connection.unregister("incoming")


def in_tables(records: Iterator[Any]) -> Iterator[Any]:
    """Named tuples as Arrow tables."""
    while batch := list(islice(records, _BATCH_ROWS)):
        columns = zip(batch[0]._fields, zip(*batch, strict=True), strict=True)
        types = _TYPES.get(type(batch[0]), {})
        yield pa.table({name: pa.array(column, types.get(name)) for name, column in columns})


def read_run(
    connection: DuckDBPyConnection, source: Input, name: str, subtract_background: bool, progress: OnProgress
) -> RunFacts:
    """Fill RUN_TABLES, inside the caller's transaction."""
    facts = RunFacts()
    spectra = chain.from_iterable(RUN_READERS[source.format](path, facts, progress) for path in source.paths)
    insert_run(connection, name, source.path, spectra, subtract_background)
    for rows in in_tables(iter(facts.chromatograms)):
        insert_table(connection, "recorded_chromatograms", rows, run=name)
    facts.notes += [SUBTRACTED] * subtract_background
    return facts


def insert_run(
    connection: DuckDBPyConnection, run: str, path: Path, spectra: Iterable[Spectrum], subtract_background: bool
) -> None:
    for described, centroids in _read_ahead(_tables(batch, path, subtract_background) for batch in _batches(spectra)):
        insert_table(connection, "spectra", described, run=run)
        insert_table(connection, "stored_centroids", centroids, run=run)
    repeated = "select scan from spectra where run = ? group by scan having count(*) > 1"
    if row := first_row(connection, repeated, [run]):
        raise IsoduckError(
            f"{path} has more than one spectrum with the scan number {row[0]}.",
            "If it was merged from several runs, convert them one by one.",
        )


def _read_ahead(items: Iterator[Any]) -> Iterator[Any]:
    """Make the next item on another thread while the caller stores this one."""
    if threads.count() == 1:
        yield from items
        return
    with ThreadPoolExecutor(1) as worker:
        coming = worker.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = worker.submit(next, items, None)
            yield item


def _batches(spectra: Iterable[Spectrum]) -> Iterator[list[Spectrum]]:
    batch: list[Spectrum] = []
    points = 0
    for spectrum in spectra:
        batch.append(spectrum)
        points += len(spectrum.mz) + 10
        if points >= BATCH_POINTS:
            yield batch
            batch, points = [], 0
    if batch:
        yield batch


def _tables(batch: list[Spectrum], path: Path, subtract_background: bool) -> tuple[Any, Any]:
    columns: dict[str, Any] = dict(zip(Spectrum._fields, zip(*batch, strict=True), strict=True))
    mzs, intensities = list(columns.pop("mz")), list(columns.pop("intensity"))
    columns["points"] = [len(mz) for mz in mzs]
    owners = np.repeat(np.arange(len(batch)), columns["points"])
    with np.errstate(invalid="ignore"):
        columns["total_intensity"] = np.bincount(owners, np.concatenate(intensities), len(batch))
        sizes = np.abs(columns["total_intensity"]) + np.bincount(owners, np.abs(np.concatenate(mzs)), len(batch))
    is_finite = (sizes < 1e36) & np.isfinite([spectrum.rt or 0 for spectrum in batch])
    is_finite &= [0 <= s.scan < 2**31 and 0 < s.ms_level < 100 and abs(s.precursor_charge or 0) < 1000 for s in batch]
    if not is_finite.all():
        position = batch[int(np.argmin(is_finite))].position
        raise IsoduckError(f"{path} is damaged at spectrum {position}: it has impossible numbers.", COPY_AGAIN)
    if any(spectrum.is_profile is not False for spectrum in batch):
        from isoduck.udfs.signal.centroiding import looks_like_profile, pick_peaks  # slow to import

        columns["is_profile"] = [
            s.is_profile or (s.is_profile is None and not s.has_mobility and looks_like_profile(s.mz)) for s in batch
        ]
    for i in np.flatnonzero(columns.pop("has_mobility")).tolist():
        mzs[i], intensities[i] = sum_over_mobility(mzs[i], intensities[i], columns["is_profile"][i])
    widths = {}
    for i in np.flatnonzero(columns["is_profile"]).tolist():
        order = np.argsort(mzs[i], kind="stable")
        mz, profile = mzs[i][order], intensities[i][order].astype(np.float64)
        if subtract_background:
            profile = np.maximum(profile - background_of(mz, profile), 0)
        mzs[i], intensities[i], widths[i] = pick_peaks(mz, profile)
    centroids = {
        "scan": np.repeat(np.array(columns["scan"], np.int32), [len(mz) for mz in mzs]),
        "mz": np.concatenate(mzs, dtype=np.float64).round(MZ_DECIMALS),
        "intensity": np.concatenate(intensities, dtype=np.float32),
    }
    if widths:
        padded = [widths[i] if i in widths else np.full(len(mz), np.nan) for i, mz in enumerate(mzs)]
        centroids["width"] = pa.array(np.concatenate(padded, dtype=np.float32), from_pandas=True)
    return pa.table({name: pa.array(values) for name, values in columns.items()}), pa.table(centroids)
