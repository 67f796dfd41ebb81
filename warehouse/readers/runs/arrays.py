"""Decoding the binary arrays of mzML and mzXML."""

from collections.abc import Set
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pybase64
from isal import isal_zlib
from numpy.typing import NDArray

from isoduck.warehouse.readers import limits

_NUMPRESS = ("linear", "counts", "logged")


class UnsupportedCompressionError(Exception):
    pass


def from_base64(text: bytes) -> bytes:
    try:
        return pybase64.b64decode(text, validate=True)
    except ValueError:  # some writers break the text into lines
        return pybase64.b64decode(b"".join(text.split()), validate=True)


def check_length(length: int) -> None:
    if not 0 <= length <= limits.ARRAY_VALUES:
        raise ValueError(f"an array announces {length:,} values, and the limit is {limits.ARRAY_VALUES:,}")


def _inflated(data: bytes, most: int, steps: Set[str]) -> bytes:
    """Never unpacks more than the stated length allows."""
    if "zstd" in steps:
        try:
            data, is_whole = pa.CompressedInputStream(pa.BufferReader(data), "zstd").read(most + 1), True
        except OSError as error:
            raise ValueError(error) from None
    else:
        stream = isal_zlib.decompressobj()
        data, is_whole = stream.decompress(data, most + 1), stream.eof
    if len(data) > most or not is_whole:
        raise ValueError("a compressed array is cut off, or holds more than it announces")
    return data


@cache
def _plan(steps: frozenset[str]) -> tuple[str | None, bool, str | None]:
    """A step that is not known, whether the array must be inflated, and its kind of Numpress."""
    unknown = min(steps - {"zlib", "zstd", "shuffle", *_NUMPRESS}, default=None)
    return unknown, "zlib" in steps or "zstd" in steps, next((step for step in _NUMPRESS if step in steps), None)


def decode_array(data: bytes, number_type: str | None, steps: Set[str], length: int) -> NDArray[Any]:
    check_length(length)
    unknown, is_packed, packing = _plan(frozenset(steps))
    if data and unknown:
        raise UnsupportedCompressionError(unknown)
    if data and is_packed:
        data = _inflated(data, 8 * length + 32, steps)
    if data and packing:
        from isoduck.udfs.signal import numpress  # slow to import

        if len(data) > 5 * length + 32:
            raise ValueError("a Numpress array holds more than it announces")
        values: NDArray[Any] = getattr(numpress, f"decode_{packing}")(data)
    elif number_type is None and data:
        raise ValueError("an array does not say what kind of numbers it holds")
    else:
        if "shuffle" in steps:
            data = np.frombuffer(data, np.uint8).reshape(np.dtype(number_type).itemsize, -1).T.tobytes()
        values = np.frombuffer(data, number_type)
    if len(values) != length:
        raise ValueError(f"an array holds {len(values)} values and announces {length}")
    return values
