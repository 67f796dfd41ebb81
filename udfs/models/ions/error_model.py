"""The error model of one ion in one assay, and the table of an entity's ions that the fit of levels works on.

    variance = (its own error x the factor of its stratum)² + a floor that depends on intensity² + a shared error²

The shared error counts in the ion's weight, but does not average out: a level carries it on separately. A missing ion
counts by the chance that it lies below the detection limit, as in proDA (Ahlmann-Eltze and Anders) and limpa (Li and
Smyth). Nothing is imputed.
"""

import math
from typing import NamedTuple

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inlined, lean
from isoduck.udfs.lanes import Lanes, where
from isoduck.udfs.statistics.pooling import BOUND_SD, BROKEN_BOUNDS

LEAST_VARIANCE = 0.005**2
MOST_GAP_SHIFT = 1.0  # log2; a result that gaps shift further than this or its values' error is a bound


class ErrorModel(NamedTuple):
    own_factors: Floats  # by stratum, on the values' own errors
    knots: Floats  # log2 intensity
    sds: Floats  # the floor at each knot
    factors: Floats  # by assay, on the floor
    sibling_correlation: float  # of the floors of two ions of one peptide
    midpoints: Floats  # by assay: the log2 intensity at which half of `ceilings` is detected
    ceilings: Floats  # by assay: the share of strong ions that is detected; 0 if a gap says nothing
    width: float  # of the detection curve, as a standard deviation
    ion_degrees: float  # how alike the ions' variances are, in degrees of freedom
    steadiness: float  # how alike their ceilings are, in assays


class Table(NamedTuple):
    """The ions of one entity in one mixture, and their fit. The first five are by ion and assay; see `IonTables`."""

    values: Floats
    limits: Floats
    below: Floats  # with the stratum's factor
    above: Floats
    shared: Floats
    first_assay: int
    siblings: Floats  # by ion
    own_variances: Floats  # by ion: the mean of its values'
    shared_variances: Floats  # by ion
    responses: Floats  # by ion; NaN if it is not tied to the others
    levels: Floats  # by assay; NaN without a value
    ion_factors: Floats  # by ion, on its variances
    seen: Floats  # by ion: how often
    skipped: Floats  # by ion: how often it was missed although above the limit
    weights: Floats  # by ion and assay: the curvature of the log likelihood
    gradients: Floats  # by ion and assay: its slope
    ion_weights: Floats
    assay_weights: Floats


@inlined
def floor_sd(model: ErrorModel, fitted: Lanes) -> Lanes:
    """The curve at a log2 intensity, or at several."""
    zero = fitted * 0.0
    low, high, low_sd, high_sd = zero + model.knots[0], zero + model.knots[0], zero + model.sds[0], zero + model.sds[0]
    for k in range(len(model.knots)):
        is_above, later = model.knots[k] < fitted, min(k + 1, len(model.knots) - 1)
        low, low_sd = where(is_above, model.knots[k], low), where(is_above, model.sds[k], low_sd)
        high, high_sd = where(is_above, model.knots[later], high), where(is_above, model.sds[later], high_sd)
    return low_sd + where(high > low, (fitted - low) / (high - low), 0.0) * (high_sd - low_sd)


@lean
def floor_at(model: ErrorModel, assay: int, fitted: float) -> float:
    """The variance of the floor at a log2 intensity."""
    sd = model.factors[assay] * floor_sd(model, fitted)
    return float(sd * sd)


@lean
def floor_variance(table: Table, model: ErrorModel, i: int, j: int) -> float:
    return floor_at(model, table.first_assay + j, table.responses[i] + table.levels[j])


@inlined
def variance(table: Table, i: int, own: Lanes, floor: Lanes) -> Lanes:
    total = own + floor
    return table.ion_factors[i] * where(total > LEAST_VARIANCE, total, LEAST_VARIANCE) + table.shared_variances[i]


@inlined
def independence(table: Table, model: ErrorModel, i: int, floor: Lanes) -> Lanes:
    """The share of an independent measurement that an ion counts for, since those of one peptide err together."""
    if table.siblings[i] == 1:
        return floor * 0.0 + 1.0
    total = floor + table.own_variances[i]
    floor_share = floor / where(total > LEAST_VARIANCE, total, LEAST_VARIANCE)
    return 1 / (1 + (table.siblings[i] - 1) * model.sibling_correlation * floor_share)


@lean
def detection(table: Table, model: ErrorModel, i: int, j: int, unseen: float) -> tuple[float, float, float]:
    """The midpoint, width and ceiling of a missing cell's probit curve. `unseen` further gaps may be by chance."""
    assay, blur = table.first_assay + j, table.shared_variances[i]
    if math.isfinite(table.limits[i, j]):
        return table.limits[i, j] - BOUND_SD, math.sqrt(BOUND_SD**2 + blur), 1 - BROKEN_BOUNDS
    if model.ceilings[assay] == 0 or math.isinf(table.limits[i, j]):
        return 0.0, 1.0, 0.0
    tries = model.steadiness + table.seen[i] + table.skipped[i] + unseen
    ceiling = (model.steadiness * model.ceilings[assay] + table.seen[i]) / tries
    return model.midpoints[assay], math.sqrt(model.width**2 + blur), ceiling


@lean
def count_values(table: Table, j: int) -> int:
    count = 0
    for i in range(len(table.responses)):
        count += math.isfinite(table.values[i, j])
    return count
