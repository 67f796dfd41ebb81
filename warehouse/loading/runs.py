"""Streaming a run's spectra into `spectra` and `centroids`."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from isoduck.udfs.signal.baseline import background_of
from isoduck.udfs.signal.mobility import sum_over_mobility
from isoduck.udfs.threads import in_parallel, read_ahead
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.batches import in_tables, insert_table
from isoduck.warehouse.loading.frames import as_frames, drop_partial_mobility, peaks_of
from isoduck.warehouse.loading.peak_modes import note_on_centroiding, with_peak_modes
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.recognition import RUN_READERS, Input
from isoduck.warehouse.readers.records import HIGHEST_MOBILITY, RunFacts, Spectrum
from isoduck.warehouse.readers.runs.filter_strings import with_filter_facts
from isoduck.warehouse.storage.database import first_row

RUN_TABLES = ("spectra", "stored_centroids", "recorded_chromatograms")
SUBTRACTED = "The background was taken off its profile spectra."
MZ_DECIMALS = 6  # under 0.005 ppm from m/z 100 up; the file then needs 4 bytes a value instead of 7
MOBILITY_DECIMALS = 4
ROW_GROUP = 122_880
BATCH_POINTS = 4 * ROW_GROUP  # bounds memory


def read_run(
    connection: DuckDBPyConnection, source: Input, name: str, subtract_background: bool, progress: OnProgress
) -> RunFacts:
    """Fill RUN_TABLES, inside the caller's transaction."""
    facts = RunFacts()
    spectra = chain.from_iterable(RUN_READERS[source.format](path, facts, progress) for path in source.paths)
    insert_run(
        connection, name, source.path, spectra, subtract_background, source.peaks, facts.notes, source.centroiding
    )
    for rows in in_tables(iter(facts.chromatograms)):
        insert_table(connection, "recorded_chromatograms", rows, run=name)
    facts.notes += filter(None, [SUBTRACTED * subtract_background, note_on_centroiding(source.centroiding)])
    return facts


def insert_run(
    connection: DuckDBPyConnection,
    run: str,
    path: Path,
    spectra: Iterable[Spectrum],
    subtract_background: bool,
    peaks: str | None = None,
    notes: list[str] | None = None,
    centroiding: str | None = None,
) -> None:
    notes, has_frames = [] if notes is None else notes, False
    spectra = with_peak_modes(as_frames(map(with_filter_facts, spectra)), peaks, notes)
    pick = partial(_picked_peaks, subtract_background, centroiding)
    for described, centroids in read_ahead(_in_row_groups(_tables(batch, path, pick) for batch in _batches(spectra))):
        if len(described):
            insert_table(connection, "spectra", described, run=run)
        insert_table(connection, "stored_centroids", centroids, run=run)
        has_frames |= "mobility" in centroids.column_names
    if has_frames:
        notes += drop_partial_mobility(connection, run)
    notes += _note_on_polarity(connection, run)
    repeated = "select scan from spectra where run = ? group by scan having count(*) > 1"
    if row := first_row(connection, repeated, [run]):
        raise IsoduckError(
            f"{path} has more than one spectrum with the scan number {row[0]}.",
            "If it was merged from several runs, convert them one by one.",
        )


def _note_on_polarity(connection: DuckDBPyConnection, run: str) -> list[str]:
    counts = "select count(*) filter (polarity = 'negative'), count(*) from spectra where run = ?"
    [(negative, total)] = connection.execute(counts, [run]).fetchall()
    fate = "treats as protonated" if negative == total else "stores but does not quantify"
    return [f"{negative} spectra are of negative ions, which isoduck {fate}."] if negative else []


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


def _in_row_groups(tables: Iterator[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    """Centroids wait until they fill a row group, or DuckDB would compress the part of one twice."""
    waiting = None
    for described, centroids in tables:
        if waiting:
            centroids = pa.concat_tables([waiting, centroids], promote_options="default").combine_chunks()
        whole = len(centroids) // ROW_GROUP * ROW_GROUP
        yield described, centroids[:whole]
        waiting = centroids[whole:]
    if waiting:
        yield (), waiting


def _tables(batch: list[Spectrum], path: Path, pick: Callable[[Any, Any], tuple[Any, Any, Any]]) -> tuple[Any, Any]:
    """The rows of `spectra` and of `stored_centroids`."""
    columns: dict[str, Any] = dict(zip(Spectrum._fields, zip(*batch, strict=True), strict=True))
    mzs, intensities = list(columns.pop("mz")), list(columns.pop("intensity"))
    columns["points"] = [len(mz) for mz in mzs]
    columns["total_intensity"] = _checked_totals(batch, path)
    is_frame, widths, mobilities = np.array([own is not None for own in columns.pop("mobilities")]), {}, {}
    frames = np.flatnonzero(is_frame).tolist()
    for i, peaks in zip(frames, in_parallel(peaks_of, (batch[i] for i in frames)), strict=True):
        mzs[i], intensities[i], mobilities[i] = peaks.mz, peaks.intensity, peaks.mobility.round(MOBILITY_DECIMALS)
    for i in np.flatnonzero(np.array(columns.pop("has_mobility")) & ~is_frame).tolist():
        mzs[i], intensities[i] = sum_over_mobility(mzs[i], intensities[i], columns["is_profile"][i])
    for i in np.flatnonzero(np.array(columns["is_profile"], bool) & ~is_frame).tolist():
        mzs[i], intensities[i], widths[i] = pick(mzs[i], intensities[i])
    centroids = {
        "scan": np.repeat(np.array(columns["scan"], np.int32), [len(mz) for mz in mzs]),
        "mz": np.concatenate(mzs, dtype=np.float64).round(MZ_DECIMALS),
        "intensity": np.concatenate(intensities, dtype=np.float32),
    }
    for name, known in {"width": widths, "mobility": mobilities}.items():
        if known:
            padded = [known[i] if i in known else np.full(len(mz), np.nan) for i, mz in enumerate(mzs)]
            centroids[name] = pa.array(np.concatenate(padded, dtype=np.float32), from_pandas=True)
    return pa.table({name: pa.array(values) for name, values in columns.items()}), pa.table(centroids)


def _checked_totals(batch: list[Spectrum], path: Path) -> NDArray[Any]:
    """Each spectrum's summed intensity, once all its numbers are known to fit their columns."""
    sizes, (totals, summed_mz) = np.array([len(spectrum.mz) for spectrum in batch]), np.zeros((2, len(batch)))
    starts = (np.cumsum(sizes) - sizes)[sizes > 0]
    with np.errstate(invalid="ignore", over="ignore"):
        mz, intensity = (np.concatenate([getattr(s, name) for s in batch]) for name in ("mz", "intensity"))
        totals[sizes > 0] = np.add.reduceat(intensity, starts, dtype=np.float64)
        summed_mz[sizes > 0] = np.add.reduceat(np.abs(mz, out=mz), starts, dtype=np.float64)
        is_possible = (np.abs(totals) + summed_mz < 1e36) & np.isfinite([spectrum.rt or 0 for spectrum in batch])
    is_possible &= [0 <= s.scan < 2**31 and 0 < s.ms_level < 100 and abs(s.precursor_charge or 0) < 1000 for s in batch]
    is_possible &= [
        s.mobilities is None or bool(((s.mobilities >= 0) & (s.mobilities < HIGHEST_MOBILITY)).all()) for s in batch
    ]
    if not is_possible.all():
        position = batch[int(np.argmin(is_possible))].position
        raise IsoduckError(f"{path} is damaged at spectrum {position}: it has impossible numbers.", COPY_AGAIN)
    return totals


def _picked_peaks(
    subtract_background: bool, centroiding: str | None, mz: NDArray[Any], intensity: NDArray[Any]
) -> tuple[Any, Any, Any]:
    """The m/z, height and width of each peak of a profile spectrum."""
    from isoduck.udfs.signal import running_sum
    from isoduck.udfs.signal.centroiding import pick_peaks

    order = np.argsort(mz, kind="stable")
    mz, profile = mz[order], intensity[order].astype(np.float64)
    if subtract_background:
        profile = np.maximum(profile - background_of(mz, profile), 0)
    return running_sum.pick_peaks(mz, profile) if centroiding else pick_peaks(mz, profile)
