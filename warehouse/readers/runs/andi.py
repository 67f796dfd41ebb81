"""ANDI-MS netCDF: MS1 scans only."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress, opened
from isoduck.warehouse.readers.records import RunFacts, Spectrum

_NEEDED = ("scan_acquisition_time", "scan_index", "mass_values", "intensity_values")


def _scaled(variable: Any) -> NDArray[np.float64]:
    """Some converters write a scale factor of 0 for none."""
    scale, offset = float(getattr(variable, "scale_factor", 1)) or 1.0, float(getattr(variable, "add_offset", 0))
    return np.asarray(variable.data, np.float64) * scale + offset


def read_andi(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    from scipy.io import netcdf_file  # slow to import, and most runs are mzML

    with opened(path) as (stream, _):
        content = BytesIO(stream.read())
    try:
        with netcdf_file(content, mmap=False) as file:
            variables, kind = dict(file.variables), getattr(file, "experiment_type", b"")
    except (ValueError, TypeError, IndexError, KeyError, OverflowError, MemoryError):
        raise IsoduckError(f"{path} is cut off or damaged: it is not a whole netCDF file.", COPY_AGAIN) from None
    if missing := [name for name in _NEEDED if name not in variables]:
        raise IsoduckError(f"{path} is netCDF, but has no {missing[0]}.", "Export the run as ANDI-MS, or as mzML.")
    times, starts, mz, intensity = (_scaled(variables[name]) for name in _NEEDED)
    if getattr(variables["scan_acquisition_time"], "units", b"").lower().startswith(b"min"):
        times *= 60
    # scan_index, not point_count, says where a scan lies: converters get the counts wrong.
    edges = np.append(starts, len(mz)).astype(np.int64)
    if len(mz) != len(intensity) or len(times) != len(starts) or edges[0] < 0 or np.any(np.diff(edges) < 0):
        raise IsoduckError(f"{path} is damaged: its scan_index does not fit its points.", COPY_AGAIN)
    if "point_count" in variables and not np.array_equal(variables["point_count"].data, np.diff(edges)):
        facts.notes.append("Its point_count disagrees with its scan_index; the index was followed.")
    is_profile = False if b"centroid" in kind.lower() else True if b"continuum" in kind.lower() else None
    for number, rt in enumerate(times, 1):
        points = slice(edges[number - 1], edges[number])
        yield Spectrum(number, number, f"scan={number}", 1, float(rt), mz[points], intensity[points], is_profile)
        progress(number / len(times))
