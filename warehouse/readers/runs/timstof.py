"""Bruker timsTOF folders: analysis.tdf, which is SQLite, describes the frames in analysis.tdf_bin.

opentimstdf decodes a frame and calibrates its m/z. Its mobilities are a straight line over the scans, up to 0.04 from
the vendor's, so they are calibrated here. An MS1 frame is one spectrum, and so is each isolation window of a diaPASEF
or prm-PASEF frame. A ddaPASEF precursor is one spectrum, from all the frames in which it was isolated.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import OnProgress
from isoduck.warehouse.readers.records import POLARITIES, RunFacts, Spectrum, injection_seconds
from isoduck.warehouse.readers.runs.optional_formats import optional_module
from isoduck.warehouse.readers.runs.vendors import TIMSTOF

INDEX, FRAMES = "analysis.tdf", "analysis.tdf_bin"
OLDEST_SCHEMA = 3
COMPRESSIONS = ("1", "2")
STANDARD_ACCUMULATION_MS = 100.0  # the vendor scales intensities to this
MS1, DDA = 0, 8
# By type of frame: its isolation windows.
_WINDOWS = {
    2: """
        select 0 as ScanNumBegin, NumScans as ScanNumEnd, TriggerMass as IsolationMz, IsolationWidth
        from FrameMsMsInfo join Frames on Id = Frame where Frame = ?""",
    DDA: "select * from PasefFrameMsMsInfo join Precursors on Id = Precursor where Frame = ?",
    9: "select * from DiaFrameMsMsInfo join DiaFrameMsMsWindows using (WindowGroup) where Frame = ?",
    10: "select * from PrmFrameMsMsInfo where Frame = ?",
}
_COPY_OR_CONVERT = f"Copy the whole folder again. If that does not help: {TIMSTOF.remedy}"


def folder_of(path: Path) -> Path | None:
    """The run that a folder is, or that one of its two files stands for."""
    folder = path.absolute().parent if path.name in (INDEX, FRAMES) and path.is_file() else path
    return folder if (folder / INDEX).is_file() or (folder / FRAMES).is_file() else None


def check_folder(folder: Path) -> None:
    for name in (INDEX, FRAMES):
        if not (folder / name).is_file():
            raise IsoduckError(f"{folder} is Bruker timsTOF data, but its {name} is missing.", _COPY_OR_CONVERT)


def read_timstof(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    library, facts.analyzer = optional_module("opentimstdf", "bruker", path), "time-of-flight"
    address = f"{(path / INDEX).absolute().as_uri()}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True, check_same_thread=False)) as index:
            index.row_factory = sqlite3.Row
            yield from _Folder(path, index, library, facts.notes).spectra(progress)
    except (KeyboardInterrupt, GeneratorExit, MemoryError, IsoduckError):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        raise IsoduckError(f"{path} is cut off or damaged: {error}.", _COPY_OR_CONVERT) from None


def _unreadable(path: Path, what: str) -> IsoduckError:
    return IsoduckError(f"{path} is timsTOF data {what}, which isoduck cannot read.", TIMSTOF.remedy)


def _mobility_at(scans: Any, calibration: sqlite3.Row) -> Any:
    """The voltage falls evenly over the scans, and K0 is linear in its inverse."""
    c = [calibration[f"C{i}"] for i in range(8)]
    return 1 / (c[6] + c[7] / (c[2] + (c[3] - c[2]) * (scans - c[4] - c[0]) / c[1]))


class _Folder:
    def __init__(self, path: Path, index: sqlite3.Connection, library: Any, notes: list[str]) -> None:
        self.path, self.index, self.numbers = path, index, count(1)
        self.stated = dict(map(tuple, index.execute("select Key, Value from GlobalMetadata")))
        if int(self.stated["SchemaVersionMajor"]) < OLDEST_SCHEMA:
            raise _unreadable(path, f"of the early format {self.stated['SchemaVersionMajor']}")
        if str(self.stated["TimsCompressionType"]) not in COMPRESSIONS:
            raise _unreadable(path, f"with compression {self.stated['TimsCompressionType']}")
        self.calibrations = {row["Id"]: row for row in index.execute("select * from TimsCalibration")}
        if any(row["ModelType"] != 2 for row in self.calibrations.values()):
            raise _unreadable(path, "with an unknown kind of mobility calibration")
        self.frames = index.execute("select * from Frames order by Id").fetchall()
        if unknown := {frame["MsMsType"] for frame in self.frames} - {MS1, *_WINDOWS}:
            raise _unreadable(path, f"with frames of type {min(unknown)}")
        if any(frame["NumPeaks"] and frame["TimsId"] >= (path / FRAMES).stat().st_size for frame in self.frames[-1:]):
            raise ValueError(f"its {FRAMES} ends before the last frame")
        self.reader = library.Reader(str(path))
        self.line = self.reader.calibration()
        if reason := self.reader.mz_calibration_fallback_reason():
            notes.append(
                f"Its m/z calibration could not be used ({reason}), so masses may be 200 ppm off. {TIMSTOF.remedy}"
            )
        if str(self.stated.get("ClosedProperly", 1)) != "1":
            notes.append("Its acquisition was not closed properly, so its end may be missing.")
        self.last_frames: dict[int, int] = {}  # by precursor
        if any(frame["MsMsType"] == DDA for frame in self.frames):
            self.last_frames = dict(
                map(tuple, index.execute("select Precursor, max(Frame) from PasefFrameMsMsInfo group by 1"))
            )

    def spectra(self, progress: OnProgress) -> Iterator[Spectrum]:
        waiting: dict[int, list[Spectrum]] = defaultdict(list)
        for done, frame in enumerate(self.frames):
            whole, scans = self._decoded(frame)
            if frame["MsMsType"] == MS1:
                yield self._numbered(whole)
            for window in self.index.execute(_WINDOWS[frame["MsMsType"]], [frame["Id"]]) if frame["MsMsType"] else ():
                part = self._isolated(frame, whole, scans, window)
                if frame["MsMsType"] != DDA:
                    yield self._numbered(part)
                    continue
                waiting[window["Precursor"]].append(part)
                if self.last_frames[window["Precursor"]] == frame["Id"]:
                    yield self._numbered(self._of_precursor(frame, waiting.pop(window["Precursor"]), window))
            if done % 64 == 0:
                progress(done / len(self.frames))

    def _numbered(self, spectrum: Spectrum) -> Spectrum:
        return spectrum._replace(scan=(number := next(self.numbers)), position=number)

    def _decoded(self, frame: sqlite3.Row) -> tuple[Spectrum, NDArray[Any]]:
        """A whole frame, and the mobility scan of each of its points, which come in that order."""
        points, calibration = (
            self.reader.decode_spectrum(self.reader.frame(frame["Id"])),
            self.calibrations[frame["TimsCalibration"]],
        )
        scans = np.rint((points.inv_mobility - self.line.im_intercept) / self.line.im_slope).astype(np.int64)
        by_scan, accumulation = _mobility_at(np.arange(frame["NumScans"]), calibration), frame["AccumulationTime"]
        return Spectrum(
            0, 0, f"frame={frame['Id']}", 1, frame["Time"], points.mz,
            points.intensity * (STANDARD_ACCUMULATION_MS / (accumulation or STANDARD_ACCUMULATION_MS)),
            is_profile=False,
            scan_low=float(self.stated["MzAcqRangeLower"]),
            scan_high=float(self.stated["MzAcqRangeUpper"]),
            has_mobility=True,
            injection_time=injection_seconds(accumulation),
            mobility_low=float(by_scan.min()),
            mobility_high=float(by_scan.max()),
            mobilities=by_scan[scans],
            polarity=POLARITIES.get(frame["Polarity"]),
        ), scans  # fmt: skip

    def _isolated(self, frame: sqlite3.Row, whole: Spectrum, scans: NDArray[Any], window: sqlite3.Row) -> Spectrum:
        first, end, centre, width = (
            window[name] for name in ("ScanNumBegin", "ScanNumEnd", "IsolationMz", "IsolationWidth")
        )
        own = slice(*scans.searchsorted([first, end]))
        low, high = sorted(_mobility_at(scan, self.calibrations[frame["TimsCalibration"]]) for scan in (first, end - 1))
        return whole._replace(
            native_id=f"{whole.native_id} scanStart={first + 1} scanEnd={end}",
            ms_level=2,
            mz=whole.mz[own],
            intensity=whole.intensity[own],
            mobilities=np.asarray(whole.mobilities)[own],
            precursor_mz=centre,
            isolation_low=centre - width / 2,
            isolation_high=centre + width / 2,
            mobility_low=low,
            mobility_high=high,
        )

    def _of_precursor(self, frame: sqlite3.Row, parts: list[Spectrum], precursor: sqlite3.Row) -> Spectrum:
        return parts[0]._replace(
            native_id=f"precursor={precursor['Precursor']}",
            mz=np.concatenate([part.mz for part in parts]),
            intensity=np.concatenate([part.intensity for part in parts]),
            mobilities=np.concatenate([np.asarray(part.mobilities) for part in parts]),
            precursor_mz=precursor["MonoisotopicMz"] or precursor["LargestPeakMz"],
            precursor_charge=precursor["Charge"] or None,
            parent_id=f"frame={precursor['Parent']}",
            mobility=_mobility_at(precursor["ScanNumber"], self.calibrations[frame["TimsCalibration"]]),
        )
