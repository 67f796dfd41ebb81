"""Small Bruker timsTOF folders, written from the format's description."""

import sqlite3
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa

SCANS, TIMEBASE, DELAY, FLIGHT_OFFSET, FLIGHT_SCALE = 900, 0.2, 25000.0, 320.0, 157000.0
FIRST_VOLTAGE, LAST_VOLTAGE, DUMMY_SCANS, MOBILITY_OFFSET, MOBILITY_SLOPE = 215.0, 75.0, 33.0, 0.02, 131.0
_TABLES = """
    create table GlobalMetadata (Key text primary key, Value text);
    create table Frames (
        Id integer primary key, Time real, Polarity text, ScanMode integer, MsMsType integer, TimsId integer,
        MaxIntensity integer, SummedIntensities integer, NumScans integer, NumPeaks integer, MzCalibration integer,
        T1 real, T2 real, TimsCalibration integer, AccumulationTime real
    );
    create table MzCalibration (Id, ModelType, DigitizerTimebase, DigitizerDelay, T1, T2, dC1, dC2, C0, C1, C2, C3, C4);
    create table TimsCalibration (Id, ModelType, C0, C1, C2, C3, C4, C5, C6, C7, C8, C9);
    create table Precursors (Id integer primary key, LargestPeakMz, MonoisotopicMz, Charge, ScanNumber, Parent);
    create table PasefFrameMsMsInfo (Frame, ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, Precursor);
    create table DiaFrameMsMsInfo (Frame integer primary key, WindowGroup);
    create table DiaFrameMsMsWindows (WindowGroup, ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth);
    create index by_frame on PasefFrameMsMsInfo (Frame);
    create index by_group on DiaFrameMsMsWindows (WindowGroup);"""


class Frame(NamedTuple):
    rt: float
    mz: np.ndarray
    intensity: np.ndarray
    mobility: np.ndarray
    windows: tuple = ()  # of diaPASEF: m/z, width, lowest and highest mobility
    precursor: tuple | None = None  # of ddaPASEF: number, m/z, charge, mobility


def scan_at(mobility):
    voltage = MOBILITY_SLOPE / (1 / np.asarray(mobility) - MOBILITY_OFFSET)
    return (voltage - FIRST_VOLTAGE) / (LAST_VOLTAGE - FIRST_VOLTAGE) * (SCANS - 1) + DUMMY_SCANS + 1


def spread(mz, intensity, mobility):
    """Each peak as points across its width in mobility, which add up to it."""
    steps = np.linspace(-0.012, 0.012, 7)
    shares = np.exp(-0.5 * (steps / 0.007) ** 2)
    points = np.outer(intensity, shares / shares.sum()).ravel()
    return np.repeat(mz, len(steps)), points, np.add.outer(np.broadcast_to(mobility, len(mz)), steps).ravel()


def _block(frame):
    flight = np.rint((FLIGHT_OFFSET + 1e6 * np.sqrt(np.asarray(frame.mz) / FLIGHT_SCALE) - DELAY) / TIMEBASE)
    cells, owners = np.unique(np.rint(scan_at(frame.mobility)) * 2**20 + flight, return_inverse=True)
    scans, flight = np.divmod(cells.astype(np.int64), 2**20)
    heights = np.ceil(np.bincount(owners, frame.intensity)).astype(np.int64)
    steps = np.where(np.diff(scans, prepend=-1) != 0, flight + 1, np.diff(flight, prepend=0))
    counts = 2 * np.bincount(scans, minlength=SCANS)[:-1]
    numbers = np.concatenate([[SCANS], counts, np.column_stack([steps, heights]).ravel()]).astype("<u4")
    packed = pa.Codec("zstd").compress(numbers.view(np.uint8).reshape(-1, 4).T.tobytes(), asbytes=True)
    return np.array([len(packed) + 8, SCANS], "<u4").tobytes() + packed, heights


def write_folder(path, frames, accumulation_ms=100.0, **stated):
    path.mkdir(parents=True)
    facts = {
        "SchemaType": "TDF", "SchemaVersionMajor": 3, "SchemaVersionMinor": 6, "TimsCompressionType": 2,
        "ClosedProperly": 1, "MaxNumPeaksPerScan": 10_000, "DigitizerNumSamples": 400_000, "InstrumentName": "timsTOF",
        "MzAcqRangeLower": 100, "MzAcqRangeUpper": 1700, "OneOverK0AcqRangeLower": 0.6, "OneOverK0AcqRangeUpper": 1.6,
        "AcquisitionSoftware": "timsTOF", "AcquisitionSoftwareVersion": "3",
    }  # fmt: skip
    with closing(sqlite3.connect(path / "analysis.tdf")) as index, index, (path / "analysis.tdf_bin").open("wb") as out:

        def insert(table, *row):
            row = [value.item() if isinstance(value, np.generic) else value for value in row]
            index.execute(f"insert or ignore into {table} values ({', '.join('?' * len(row))})", row)

        def scans_of(low, high):
            return max(int(scan_at(high)), 0), min(int(scan_at(low)) + 1, SCANS)

        index.executescript(_TABLES)
        index.executemany("insert into GlobalMetadata values (?, ?)", (facts | stated).items())
        insert("MzCalibration", 1, 1, TIMEBASE, DELAY, 25.0, 25.0, 0.0, 0.0, FLIGHT_OFFSET, FLIGHT_SCALE, 0.0, 0.0, 0.0)
        ramp = 1, SCANS - 1, FIRST_VOLTAGE, LAST_VOLTAGE, DUMMY_SCANS
        insert("TimsCalibration", 1, 2, *ramp, 1, MOBILITY_OFFSET, MOBILITY_SLOPE, 0, 0)
        for number, frame in enumerate(sorted(frames, key=lambda frame: frame.rt), 1):
            (block, heights), kind = _block(frame), 8 if frame.precursor else 9 if frame.windows else 0
            described = out.tell(), heights.max(initial=0), heights.sum(), SCANS, len(heights)
            insert("Frames", number, frame.rt, "+", 8, kind, *described, 1, 25.0, 25.0, 1, accumulation_ms)
            out.write(block)
            for mz, width, low, high in frame.windows:
                insert("DiaFrameMsMsInfo", number, number)
                insert("DiaFrameMsMsWindows", number, *scans_of(low, high), mz, width)
            if frame.precursor:
                precursor, mz, charge, mobility = frame.precursor
                insert("Precursors", precursor, mz, mz, charge, scan_at(mobility), number - 1)
                insert("PasefFrameMsMsInfo", number, *scans_of(mobility - 0.014, mobility + 0.014), mz, 2.0, precursor)
    return path
