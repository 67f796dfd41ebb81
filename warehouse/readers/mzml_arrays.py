"""Decoding mzML's binary arrays."""

from typing import Any

import numpy as np
import pybase64
from isal import isal_zlib
from numpy.typing import NDArray

from isoduck.warehouse.readers import mzml_terms as cv
from isoduck.warehouse.readers.mzml_layouts import ArrayLayout


class UnsupportedCompressionError(Exception):
    pass


def decode_array(text: bytes, array: ArrayLayout, length: int) -> NDArray[Any]:
    if array.number_type is None:
        raise ValueError("an array does not say what kind of numbers it holds")
    try:
        data = pybase64.b64decode(text, validate=True)
    except ValueError:  # some writers break the text into lines
        data = pybase64.b64decode(b"".join(text.split()), validate=True)
    for accession in array.compressions:
        if accession != cv.ZLIB:
            raise UnsupportedCompressionError(cv.OTHER_COMPRESSIONS[accession])
    if data and array.compressions:
        data = isal_zlib.decompress(data)
    values = np.frombuffer(data, array.number_type)
    if len(values) != length:
        raise ValueError(f"an array holds {len(values)} values and announces {length}")
    return values
