"""Runs whose readers are optional extras: mzMLb and Thermo raw files."""

import io
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.records import RunFacts, Spectrum, injection_seconds
from isoduck.warehouse.readers.runs.arrays import check_length, decode_array
from isoduck.warehouse.readers.runs.mzml import read_document
from isoduck.warehouse.readers.runs.mzml_layouts import ArrayLayout

_ANALYZERS = {"FTMS": "orbitrap", "ASTMS": "time-of-flight", "ITMS": "ion trap"}


def optional_module(module: str, extra: str, path: Path) -> Any:
    try:
        return import_module(module)
    except ImportError:
        remedy = f'In the checkout, run: pip install ".[{extra}]". Or convert the file to mzML.'
        raise IsoduckError(f"{path} needs the optional extra {extra}.", remedy) from None


class _DatasetStream(io.RawIOBase):
    def __init__(self, dataset: Any) -> None:
        self.dataset, self.position = dataset, 0

    def read(self, size: int = -1) -> bytes:
        data: bytes = self.dataset[self.position : None if size < 0 else self.position + size].tobytes()
        self.position += len(data)
        return data


def read_mzmlb(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    h5py, _ = optional_module("h5py", "mzmlb", path), optional_module("hdf5plugin", "mzmlb", path)
    datasets: dict[str, Any] = {}

    def dataset(name: str) -> Any:
        if name not in datasets:  # kept open, for their caches
            found = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
            if not isinstance(found, h5py.Dataset) or found.is_virtual or found.external or found.ndim != 1:
                raise ValueError(f'it holds no dataset "{name}"')
            datasets[name] = found
        return datasets[name]

    def decode(_: bytes, array: ArrayLayout, length: int, external: list[bytes]) -> NDArray[Any]:
        if not length:
            return np.empty(0)
        name, offset, size = external
        check_length(int(size) // 8)
        values = dataset(name.decode())[int(offset) : int(offset) + int(size)]
        return decode_array(values.tobytes(), values.dtype.str, array.steps - {"zlib", "zstd", "shuffle"}, length)

    try:
        with h5py.File(path, "r", rdcc_nbytes=1 << 25) as file:
            stream: Any = _DatasetStream(dataset("mzML"))
            yield from read_document(
                path, stream, facts, lambda: progress(stream.position / len(stream.dataset)), decode
            )
    except (OSError, KeyError, RuntimeError, ValueError) as error:
        raise IsoduckError(f"{path} is not a whole, uncompressed mzMLb file: {error}.", COPY_AGAIN) from None


def read_thermo(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    """The format is not documented, so each spectrum is held against the base peak that the instrument noted."""
    opentfraw, number, doubtful = optional_module("opentfraw", "thermo", path), 0, []
    try:
        raw = opentfraw.RawFile(str(path))
        for position, number in enumerate(range(raw.first_scan, raw.last_scan + 1), 1):
            scan = raw.scan(number)
            spectrum = _thermo_spectrum(raw, scan, position)
            if spectrum.ms_level == 1 and facts.analyzer != "orbitrap":
                facts.analyzer = _ANALYZERS.get(scan["analyzer"])
            if not _fits_its_totals(spectrum, scan):
                doubtful.append(number)
            yield spectrum
            progress(position / raw.num_scans)
    except (KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        raise IsoduckError(f"{path} is cut off or damaged at scan {number}: {error}.", COPY_AGAIN) from None
    oddity = f"{len(doubtful)} scans, from {min(doubtful, default=0)} on, disagree with their own totals."
    if len(doubtful) > 0.02 * raw.num_scans:
        raise IsoduckError(
            f"{path} cannot be trusted as read: {oddity}",
            "Convert it to mzML with the vendor's library.",
        )
    if doubtful:
        facts.notes.append(oddity)


def _fits_its_totals(spectrum: Spectrum, scan: dict[str, Any]) -> bool:
    """A Fourier-transform spectrum's ion current is not the sum of its centroids, but is of their order."""
    total, top = scan["total_ion_current"], scan["base_peak_intensity"]
    slack = 0.02 if scan["analyzer"] == "ITMS" else 0.8
    is_summed = (1 - slack) * total - 1 <= spectrum.intensity.sum() <= total / (1 - slack) + 1
    return bool(is_summed and abs(spectrum.intensity.max(initial=0) - top) <= 0.1 * top + 1)


def _thermo_spectrum(raw: Any, scan: dict[str, Any], position: int) -> Spectrum:
    number, is_profile = scan["scan_number"], scan["scan_mode"] == "profile" and not len(scan["mz"])
    mz, intensity = raw.profile(number) if is_profile else (scan["mz"], scan["intensity"])
    centre, width, parent = scan["isolation_target_mz"], scan["isolation_width"], scan["master_scan_number"]
    low, high = (centre - width / 2, centre + width / 2) if centre and width else (None, None)
    name = "controllerType=0 controllerNumber=1 scan={}".format
    return Spectrum(
        number, position, name(number), scan["ms_level"], 60 * scan["retention_time"], mz, intensity, is_profile,
        scan["precursor_mz"], scan["charge"] or None, low, high, scan["low_mz"], scan["high_mz"], scan["faims_cv"],
        name(parent) if parent else None, injection_time=injection_seconds(scan.get("ion_injection_time_ms")),
    )  # fmt: skip
