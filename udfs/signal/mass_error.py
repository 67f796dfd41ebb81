"""The mass error of known ions against time and m/z: steps, drift between them, and one slope.

1. Neighbours in time share their offset, so their differences show the slope over m/z, and the noise.
2. The run is cut where a new level explains the ions after it so much better that it outweighs a penalty (Viterbi's
   algorithm). An ion's cost is capped, so that a chance peak cannot start a stretch.
3. Within a stretch, the offset is the running median of the ions near its level.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, row_medians
from isoduck.udfs.signal.noise import MAD_TO_SD

REFERENCE_MZ = 700
LEAST_SD_PPM = 0.5  # simulated or rounded values may show no noise at all
OUTLIER_SDS = 3
STEP_PENALTY = 15  # in log likelihood: it takes four peptides to start a last stretch, and seven for one between
LEAST_FIT = 0.6  # of the run's share of ions that fit; among false PSMs, a few chance peaks may agree on a level
LEAST_PEPTIDES = 2  # one alone may be a chance peak
AMPLE_PEPTIDES = 10  # fewer must agree that much better
LOWER_QUARTILE_Z = 0.3186  # of the absolute values of a normal distribution
LEAST_IONS_FOR_SLOPE, LEAST_MZ_SD_FOR_SLOPE = 30, 30
DRIFT_NEIGHBOURS = 50  # on each side; fewer follow drift, and noise, more
MOST_IONS, MOST_LEVELS = 3000, 400  # bound the time


class MassError(NamedTuple):
    """At a time and m/z, the error in ppm is the offset of the nearest ion + slope * (mz - 700)."""

    times: Floats = np.zeros(1)
    offsets: Floats = np.zeros(1)
    slope: float = 0.0
    peptides: int = 0  # that agree on it

    def at(self, times: Floats, mz: Floats | float = REFERENCE_MZ) -> Floats:
        nearest = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, np.nan_to_num(times))
        return np.asarray(self.offsets[nearest] + self.slope * (mz - REFERENCE_MZ))


def spread_of(deviations: Floats) -> float:
    """A robust standard deviation about 0 that stays of use when most values are outliers."""
    quartile, median = np.quantile(np.abs(deviations), [0.25, 0.5])
    return float(min(MAD_TO_SD * median, 2 * quartile / LOWER_QUARTILE_Z))


def _slope(mz: Floats, errors: Floats) -> float:
    """Least squares through the origin, without outliers."""
    slope = 0.0
    for _ in range(3):
        off = np.abs(errors - slope * mz)
        kept = off <= OUTLIER_SDS * spread_of(off)
        slope = float(mz[kept] @ errors[kept] / (mz[kept] @ mz[kept] or 1))
    return slope


def _stretch_levels(errors: Floats, weights: Floats, sd: float) -> Floats:
    """Step 2: each ion's level."""
    candidates, counts = np.unique(np.round(2 * errors / sd), return_counts=True)
    levels = np.sort(candidates[np.argsort(-counts, kind="stable")[:MOST_LEVELS]]) * sd / 2
    costs = weights[:, None] * np.minimum(((errors[:, None] - levels) / sd) ** 2, OUTLIER_SDS**2) / 2
    for ion in range(1, len(errors)):
        costs[ion] += np.minimum(costs[ion - 1], costs[ion - 1].min() + STEP_PENALTY)
    path = np.full(len(errors), costs[-1].argmin())
    for ion in range(len(errors) - 2, -1, -1):
        stays = costs[ion, path[ion + 1]] <= costs[ion].min() + STEP_PENALTY
        path[ion] = path[ion + 1] if stays else costs[ion].argmin()
    return np.asarray(levels[path])


def _running_median(values: Floats) -> Floats:
    padded = np.pad(values, DRIFT_NEIGHBOURS, constant_values=np.nan)
    return row_medians(sliding_window_view(padded, 2 * DRIFT_NEIGHBOURS + 1))


def mass_error_of(times: Floats, mz: Floats, errors: Floats, peptides: Ints, most_sd: float = np.inf) -> MassError:
    """Ions of one peptide are one piece of evidence. Ions that scatter by over `most_sd` are taken for chance peaks."""
    order = np.lexsort((errors, mz, np.nan_to_num(times)))[:: len(times) // MOST_IONS + 1]
    times, mz, errors, peptides = np.nan_to_num(times[order]), mz[order], errors[order], peptides[order]
    names, peptide, ions = np.unique(peptides, return_inverse=True, return_counts=True)
    if len(names) < LEAST_PEPTIDES:
        return MassError()
    has_slope = len(mz) >= LEAST_IONS_FOR_SLOPE and mz.std() > LEAST_MZ_SD_FOR_SLOPE
    slope = _slope(np.diff(mz), np.diff(errors)) if has_slope else 0.0
    errors = errors - slope * (mz - REFERENCE_MZ)
    sd = max(spread_of(np.diff(errors)[np.diff(peptide) != 0]) / np.sqrt(2), LEAST_SD_PPM)
    if sd > most_sd * min(len(names) / AMPLE_PEPTIDES, 1):
        return MassError()

    levels = _stretch_levels(errors, 1 / ions[peptide], sd)
    kept = np.abs(errors - levels) <= OUTLIER_SDS * sd
    stretch = np.cumsum(np.diff(levels, prepend=levels[0]) != 0)
    kept &= (np.bincount(stretch, kept) / np.bincount(stretch))[stretch] >= LEAST_FIT * kept.mean()
    if not kept.any():
        return MassError()
    stretches = np.split(errors[kept], np.flatnonzero(np.diff(levels[kept])) + 1)
    offsets = np.concatenate([_running_median(stretch) for stretch in stretches])
    agreeing = len(np.unique(peptide[kept]))
    return MassError(times[kept], offsets, slope, agreeing) if agreeing >= LEAST_PEPTIDES else MassError()


def fit_mass_error(ions: Column, times: Column, most_sd_ppm: Column) -> Column:
    listed, wanted, rows = Lists.of(ions), Lists.of(times), []
    columns = [floats(listed.field(name)) for name in ("rt", "mz", "error_ppm")]
    is_known, peptides = np.isfinite(columns[1] + columns[2]), ints(listed.field("peptide"))
    for row, most_sd in enumerate(np.nan_to_num(floats(most_sd_ppm), nan=np.inf)):
        own = listed.starts[row] + np.flatnonzero(is_known[listed.span(row)])
        fit = mass_error_of(columns[0][own], columns[1][own], columns[2][own], peptides[own], most_sd)
        offsets = fit.at(floats(wanted.values)[wanted.span(row)]).round(6)
        rows.append({"offsets_ppm": offsets, "slope_ppm": round(fit.slope, 8), "peptides": fit.peptides})
    return pa.array(rows)
