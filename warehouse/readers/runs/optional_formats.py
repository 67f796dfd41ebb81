"""Importing a reader that is an optional extra, and reading mzMLb, which needs one."""

import io
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.records import RunFacts, Spectrum
from isoduck.warehouse.readers.runs.arrays import check_length, decode_array
from isoduck.warehouse.readers.runs.mzml import read_document
from isoduck.warehouse.readers.runs.mzml_layouts import ArrayLayout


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
