"""Spectra with ion mobility, on their way into the warehouse."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
from duckdb import DuckDBPyConnection

from isoduck.warehouse.readers.records import Spectrum

if TYPE_CHECKING:
    from isoduck.udfs.signal.frames import Peaks

ONE_PRECURSOR = 0.05  # fragments within so narrow a range of 1/K0 come from one isolation
SUMMED = "have ion-mobility values, and were summed over mobility"  # the note of releases that kept no mobility


def as_frames(spectra: Iterable[Spectrum]) -> Iterator[Spectrum]:
    """A converter may write each mobility scan as a spectrum. Those of one time and isolation window become one."""

    def frame_of(spectrum: Spectrum) -> tuple[object, ...] | None:
        if spectrum.mobility is None or spectrum.has_mobility or not spectrum.native_id.startswith("frame="):
            return None
        return spectrum.native_id.split()[0], spectrum.ms_level, spectrum.precursor_mz

    for key, group in groupby(spectra, frame_of):
        if key is None:
            yield from map(_with_range, group)
            continue
        scans = list(group)
        mobility = np.array([scan.mobility for scan in scans])
        yield scans[0]._replace(
            mz=np.concatenate([scan.mz for scan in scans]),
            intensity=np.concatenate([scan.intensity for scan in scans]),
            mobilities=np.repeat(mobility, [len(scan.mz) for scan in scans]),
            has_mobility=True,
            mobility=float(mobility.mean()) if scans[0].ms_level > 1 else None,
            mobility_low=float(mobility.min()),
            mobility_high=float(mobility.max()),
        )


def _with_range(spectrum: Spectrum) -> Spectrum:
    """An MS1 frame has a range, by which its run is known to have mobility, and no selected ion."""
    if spectrum.ms_level > 1 or spectrum.mobilities is None or not len(spectrum.mobilities):
        return spectrum
    low, high = spectrum.mobility_low or spectrum.mobilities.min(), spectrum.mobility_high or spectrum.mobilities.max()
    return spectrum._replace(mobility=None, mobility_low=float(low), mobility_high=float(high))


def peaks_of(frame: Spectrum) -> "Peaks":
    from isoduck.udfs.signal.frames import centroid_frame  # slow to import

    assert frame.mobilities is not None
    is_one_ion = frame.ms_level > 1 and len(frame.mz) > 0 and float(np.ptp(frame.mobilities)) <= ONE_PRECURSOR
    return centroid_frame(frame.mz, frame.intensity, frame.mobilities, frame.ms_level == 1, is_one_ion)


def drop_partial_mobility(connection: DuckDBPyConnection, run: str) -> list[str]:
    """The centroids of an MS level have a mobility all or none. Returns notes."""
    partial = connection.execute(
        "select ms_level from stored_centroids as own join spectra using (run, scan) where run = ? "
        "group by ms_level having count(own.mobility) not in (0, count(*)) order by 1",
        [run],
    ).fetchall()
    for (level,) in partial:
        connection.execute(
            "update stored_centroids set mobility = null "
            "where run = $1 and scan in (select scan from spectra where run = $1 and ms_level = $2)",
            [run, level],
        )
    return [f"Only some of its MS{level} spectra have ion mobility, so it is not used." for (level,) in partial]
