"""Undoing the isotope impurities of isobaric tags."""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Lists, lists, require_aligned
from isoduck.udfs.chemistry.kits import CARBON


def mixing_matrix(reporters: Floats, impurities: Floats) -> Floats:
    """Observed by true channel. `impurities` is channel by the percentages at -2, -1, +1 and +2 carbon isotopes."""
    # In a kit without pairs 6 mDa apart, any peak of the nominal mass is counted with the reporter.
    reach = 0.002 if np.diff(np.sort(reporters)).min(initial=1) < 0.5 else 0.5
    landing = reporters[:, None] + CARBON * np.array([-2, -1, 1, 2])
    spill = ((np.abs(reporters[:, None, None] - landing) < reach) * impurities / 100).sum(axis=2)
    return np.asarray(spill + np.diag(1 - impurities.sum(axis=1) / 100))


def correct_reporters(intensities: Column, reporters: Column, impurities: Column) -> Column:
    observed, mz, percent = Lists.of(intensities), Lists.of(reporters), Lists.of(impurities)
    require_aligned(observed, mz)
    width = int(np.diff(mz.starts).max(initial=0))
    kits, values = np.hstack([mz.padded(width), percent.padded(4 * width)]), np.nan_to_num(observed.padded(width))
    distinct, kind = np.unique(kits, axis=0, return_inverse=True)
    for number, kit in enumerate(distinct):
        size = int((kit[:width] > 0).sum())
        matrix = mixing_matrix(kit[:size], kit[width : width + 4 * size].reshape(size, 4))
        measured = values[kind == number, :size]
        values[kind == number, :size] = np.maximum(np.linalg.solve(matrix, measured.T).T, 0) * (measured > 0)
    return lists(observed.starts, values[np.arange(width) < np.diff(mz.starts)[:, None]])
