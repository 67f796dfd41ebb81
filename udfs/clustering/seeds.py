"""The centroids that features are traced from, and their order.

A seed must come after the stronger ones that could claim it, and those lie within a few m/z. So the order is a front
that moves up in m/z, with each tier of intensity some way behind the stronger: the work stays in the processor's cache.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Ints
from isoduck.udfs.clustering.probes import Ms1Block
from isoduck.udfs.kernels import inlined, kernel

SEED_LEVEL = 1.8  # detection limits
TIERS_PER_DOUBLING = 2  # finer tiers find no more features, and are slower
TIER_LAG = 4  # m/z
TIERS, MOST_MZ = 600, 6000  # enough for any intensity; what lies further up goes by its tier alone


def seeds_of(ms1: Ms1Block) -> Ints:
    seeds, starts = np.empty(len(ms1.grid.mz), np.int64), np.zeros(TIERS * TIER_LAG + MOST_MZ + 2, np.int64)
    return seeds[: _sort_seeds(ms1, np.empty(len(seeds), np.uint16), starts, seeds)]


@kernel
def _sort_seeds(ms1: Ms1Block, turns: Ints, starts: Ints, seeds: Ints) -> int:
    """A counting sort. What is no seed gets the last turn."""
    last = len(starts) - 2
    for i in range(len(turns)):
        is_seed = ms1.grid.intensity[i] >= SEED_LEVEL * ms1.limits[ms1.grid.scans[i]]
        turn = _turn(ms1.grid.mz[i], ms1.grid.intensity[i])
        turns[i] = turn if is_seed else last
        starts[turns[i] + 1] += 1
    for turn in range(last):
        starts[turn + 1] += starts[turn]
    count = starts[last]
    for i in range(len(turns)):
        seeds[starts[turns[i]]] = i
        starts[turns[i]] += 1
    return int(count)


@inlined
def _turn(mz: float, intensity: float) -> int:
    tier = TIERS // 2 - math.frexp((1.0 * intensity) ** TIERS_PER_DOUBLING)[1]
    return tier * TIER_LAG + min(max(int(mz), 0), MOST_MZ - 1)
