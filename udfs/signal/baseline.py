"""The slow background under a profile spectrum (Zhang et al., Methods Mol. Biol. 2010, ch. 13, note 6)."""

import numpy as np

from isoduck.udfs.arrays import Flags, Floats

REACH = 5.0  # m/z to each side: much wider than an isotope cluster's peaks
FAR_ABOVE = 2.0  # standard deviations
ROUNDS = 8


def background_of(mz: Floats, intensity: Floats) -> Floats:
    """Smooth widely, leave out the points far above the result, and smooth again."""
    low, high = np.searchsorted(mz, mz - REACH), np.searchsorted(mz, mz + REACH, "right")
    kept: Flags = np.ones(len(mz), bool)

    def local_mean(values: Floats) -> Floats:
        sums, counts = (np.append(0, np.cumsum(column)) for column in (values * kept, kept))
        return np.asarray((sums[high] - sums[low]) / np.maximum(counts[high] - counts[low], 1))

    for _ in range(ROUNDS):
        level = local_mean(intensity)
        kept = intensity <= level + FAR_ABOVE * np.sqrt(np.maximum(local_mean((intensity - level) ** 2), 0))
    return local_mean(intensity)
