"""Summing a spectrum over drift time, which unlike 1/K0 is no dimension of the warehouse."""

import numpy as np

from isoduck.udfs.arrays import Floats

SAME_ION_PPM = 12.0  # a little over the sampling step of a time-of-flight analyzer
WIDEST_PPM = 80.0  # a crowded stretch is cut into pieces of this size


def sum_over_mobility(mz: Floats, intensity: Floats, is_profile: bool) -> tuple[Floats, Floats]:
    """Centroids of one ion become one. A profile keeps its sampling, to be centroided afterwards."""
    order = np.argsort(mz, kind="stable")
    order = order[(mz[order] > 0) & (is_profile | (intensity[order] > 0))]
    mz, intensity = mz[order].astype(np.float64), intensity[order].astype(np.float64)
    ppm = np.log(mz) * 1e6
    starts = np.diff(ppm, prepend=-np.inf) > (0 if is_profile else SAME_ION_PPM)
    pieces = (ppm - np.maximum.accumulate(np.where(starts, ppm, -np.inf))) // WIDEST_PPM
    group = np.cumsum(starts | (np.diff(pieces, prepend=0) != 0)) - 1
    totals = np.asarray(np.bincount(group, intensity), np.float64)
    return mz[starts] if is_profile else np.asarray(np.bincount(group, mz * intensity) / totals), totals
