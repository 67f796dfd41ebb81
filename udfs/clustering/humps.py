"""Pieces of one elution peak, joined into one feature.

A jagged, two-humped or overloaded peak is traced in pieces, and where it is cut differs from channel to channel. Once
the pieces have been deisotoped, each on its own, it is safe to join those of one charge and monoisotopic m/z, unless
the signal between them falls to the foot of the peak.
"""

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.clustering.found import AMOUNT, APEX, CHARGE, FIRST, LENGTH, MOBILITY, MZ, MZ_VARIANCE, Found
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.signal.blocks import SPAN

PARTING_VALLEY = 0.2  # of the lower top: two peaks with a deeper valley between them stay two, as isomers do
LIKE_HEIGHT, SHOULDER_VALLEY = 0.3, 0.75  # a much lower peak is more often another ion's, unless it is a mere shoulder
SAME_MASS_SDS = 2.5
HIDDEN_LEVEL = 1.5  # detection limits that a valley may have without being traced
DRIFT = 0.5  # of an isotope's own mass error; most of that is the same in every piece
LONGEST_GAP = 0.5  # peak widths of scans between two pieces


def _same_ion(facts: Floats, instrument: Instrument) -> tuple[Ints, Ints]:
    """Every two features of one charge and m/z; the one with the earlier apex first."""
    order = np.lexsort((facts[:, MZ], facts[:, CHARGE]))
    key = (facts[:, CHARGE] * SPAN + facts[:, MZ])[order]
    counts = np.searchsorted(key, key + facts[order, MZ] * instrument.tolerance_ppm * 1e-6) - np.arange(len(key)) - 1
    lower = np.repeat(np.arange(len(key)), counts)
    a, b = order[lower], order[lower + 1 + np.arange(len(lower)) - np.repeat(np.cumsum(counts) - counts, counts)]
    variance = facts[a, MZ_VARIANCE] + facts[b, MZ_VARIANCE] + (DRIFT * instrument.isotope_mass_sd) ** 2
    agrees = ((facts[b, MZ] / facts[a, MZ] - 1) * 1e6) ** 2 <= SAME_MASS_SDS**2 * variance
    is_earlier = facts[a, APEX] <= facts[b, APEX]
    return np.where(is_earlier, a, b)[agrees], np.where(is_earlier, b, a)[agrees]


def _are_one_peak(found: Found, early: Ints, late: Ints, limits: Floats, width_scans: float) -> Flags:
    facts = found.facts
    first, length = facts[:, FIRST].astype(np.int64), facts[:, LENGTH].astype(np.int64)
    gap = first[late] - (first + length)[early]
    # Where they overlap, each is read at the other's end.
    early_end = found.smooth[early, np.clip(first[late] - first[early], 0, length[early] - 1)]
    late_start = found.smooth[late, np.clip(-gap - 1, 0, length[late] - 1)]
    valley = np.maximum(early_end * facts[early, AMOUNT], late_start * facts[late, AMOUNT])
    lower_top, higher_top = np.sort([facts[early, AMOUNT], facts[late, AMOUNT]], axis=0)
    parting = np.where(lower_top > LIKE_HEIGHT * higher_top, PARTING_VALLEY, SHOULDER_VALLEY)
    is_shallow = np.maximum(valley, HIDDEN_LEVEL * limits[first[late]]) >= parting * lower_top
    return np.asarray((gap <= LONGEST_GAP * width_scans) & is_shallow)


def highest_pieces(
    found: Found, limits: Floats, width_scans: float, instrument: Instrument, mobility_tolerance: float = np.nan
) -> Ints:
    """For each feature, the highest piece of the peak that it is part of: mostly itself."""
    early, late = _same_ion(found.facts, instrument)
    is_apart = np.abs(found.facts[early, MOBILITY] - found.facts[late, MOBILITY]) > mobility_tolerance
    is_joined = _are_one_peak(found, early, late, limits, width_scans) & ~is_apart
    early, late = early[is_joined], late[is_joined]
    by_height = np.argsort(-found.facts[:, AMOUNT], kind="stable")
    rank = np.argsort(by_height)
    while np.any(rank[early] != rank[late]):  # the best rank spreads along each chain of pieces
        np.minimum.at(rank, early, rank[late])
        np.minimum.at(rank, late, rank[early])
    return np.asarray(by_height[rank])
