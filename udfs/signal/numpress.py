"""Decoding MS-Numpress (Teleman et al., Mol. Cell. Proteomics 2014). The reference library aborts on damaged bytes."""

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import kernel


@kernel
def _read_integers(nibbles: Ints, values: Ints) -> int:
    """Each is a nibble that counts its leading 0s (up to 8) or fs (less 8), then the rest, lowest first. -1 if cut."""
    count = place = 0
    while place < len(nibbles) and not (place == len(nibbles) - 1 and nibbles[place] == 0):
        head = nibbles[place]
        given = 8 - head if head <= 8 else 16 - head
        if place + given >= len(nibbles) or count == len(values):
            return -1
        value = -1 << 4 * given if head > 8 else 0
        for i in range(given):
            value |= nibbles[place + 1 + i] << 4 * i
        values[count] = value - (1 << 32) if value >= 1 << 31 else value
        count, place = count + 1, place + 1 + given
    return count


def _integers(data: bytes) -> Ints:
    octets = np.frombuffer(data, np.uint8).astype(np.int64)
    values = np.empty(2 * len(octets), np.int64)
    if (count := _read_integers(np.column_stack([octets >> 4, octets & 15]).ravel(), values)) < 0:
        raise ValueError("a Numpress array ends within a number")
    return values[:count]


def _scale(data: bytes) -> float:
    scale = float(np.frombuffer(data[:8], ">f8", 1)[0])
    if len(data) > 8 and not 0 < scale < np.inf:
        raise ValueError("a Numpress array has no valid scale")
    return scale


def decode_linear(data: bytes) -> Floats:
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    if len(first) < 2:
        return first / _scale(data)
    steps = np.cumsum(np.append(first[1] - first[0], _integers(data[16:])))
    return np.asarray(np.cumsum(np.append(first[0], steps)) / _scale(data))


def decode_counts(data: bytes) -> Floats:
    return (_integers(data) % (1 << 32)).astype(np.float64)


def decode_logged(data: bytes) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(np.frombuffer(data[8:], "<u2") / _scale(data)) - 1)
