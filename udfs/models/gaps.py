"""What the gaps of a condition that lacks an entity say of its change: a bound, and their chance."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import lean
from isoduck.udfs.models.normal import below

OUTSIDE = 0.025  # beyond a bound, as beyond one end of a 95% interval
MARGIN, SPREAD, CHANCE_MISSED, OWN_VARIANCE = range(4)  # the columns of `Gaps.assays`
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


class Gaps(NamedTuple):
    """The assays of an absent condition. At a change x, their levels lie at -MARGIN + x / weight from their limits."""

    assays: Floats
    rows: int  # of those, in use
    shared_sd: float


@lean
def chance_of(gaps: Gaps, rise: float) -> float:
    """The chance of all these gaps, were the condition this much higher than at no change."""
    total, own = 0.0, gaps.assays
    for node in range(len(_NODES)):
        chance = _NODE_WEIGHTS[node] / math.sqrt(2 * math.pi)
        for k in range(gaps.rows):
            z = (own[k, MARGIN] - rise - gaps.shared_sd * _NODES[node]) / own[k, SPREAD]
            chance *= own[k, CHANCE_MISSED] + (1 - own[k, CHANCE_MISSED]) * below(z)
        total += chance
    return total


@lean
def highest_rise(gaps: Gaps) -> float:
    """The bound: the rise at which the gaps become too unlikely. NaN if they are likely enough at any level."""
    if chance_of(gaps, math.inf) >= OUTSIDE:
        return math.nan
    rise, step = 0.0, 32.0
    while step > 0.001:
        rise += step if chance_of(gaps, rise) > OUTSIDE else -step
        step /= 2
    return rise
