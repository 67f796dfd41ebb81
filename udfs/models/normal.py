"""The standard normal distribution, for kernels."""

import math

from isoduck.udfs.kernels import lean


@lean
def below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@lean
def density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
