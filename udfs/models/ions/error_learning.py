"""Learning the error of an ion's intensity, and how likely it is to be seen, from the ions of the same protein.

Fits of the levels and of these curves take turns. Neither depends on the design.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from scipy.optimize import minimize
from scipy.special import expit, logit, ndtr

from isoduck.udfs.arrays import Column, Flags, Floats, Ints, Lists
from isoduck.udfs.models.ions.error_model import ErrorModel
from isoduck.udfs.models.ions.level_fit import Cells
from isoduck.udfs.models.ions.levels import ALL_ALIKE, STRATA, fitted
from isoduck.udfs.models.ions.tables import IonTables, cell_places, in_order, tables_of
from isoduck.udfs.statistics.moderation import variance_prior
from isoduck.udfs.statistics.pooling import chance_of_no_outlier
from isoduck.udfs.threads import in_parallel, started

ROUNDS, FITTED_ROUNDS = 6, 14  # own errors and the floor take long to come apart
GUESSED_SD, GUESS_WEIGHT = 0.15, 5.0  # log2, in degrees of freedom: all that a handful of ions has to go by
GUESSED_OWN_FACTOR, OWN_FACTOR_WEIGHT = 1.5, 15.0  # the same for the factor on a fit's errors
SIBLING_CORRELATION = 0.5  # where the floor also holds the noise; beside a fit's errors it is all the peptide's
MOST_KNOTS, DEGREES_PER_KNOT = 12, 100
FACTOR_WEIGHT = 30.0  # in degrees of freedom, toward an assay being as noisy as the rest
LEAST_FREEDOM = 0.02  # with less, the other cells do not predict this one
BIN = 0.25  # log2
GUESSED_WIDTH, GUESSED_CEILING = 1.0, 0.9
FAINT_SHARE, FAINT_MARGIN = 0.02, 0.5  # of the values; log2
WIDEST_CURVE = 2.0  # log2; gaps would otherwise lower the levels and widen the curve in turn, without end
LEAST_UNSTEADINESS = 0.02  # the correlation of an ion's gaps, where the data show none
SPREAD = "own_factors", "knots", "sds", "factors"  # of the model; the other fields do not wait for them


def sums_by(groups: Ints, values: Any, count: int = 0) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64)


def _variance_shares(model: ErrorModel, tables: IonTables, cells: Cells, assays: Ints) -> tuple[Floats, Floats]:
    """The parts that each cell's own error and the floor have in its residual.

    An outlier among precise values is a peptide that truly differs, and does not count. Among imprecise ones it is the
    fit's fault, which their intervals must allow for.
    """
    own = np.where(tables.values > cells.fitted, tables.below, tables.above) * (model.own_factors**2)[tables.strata]
    floor = (np.interp(cells.fitted, model.knots, model.sds) * model.factors[assays]) ** 2
    free = np.maximum(cells.freedoms, LEAST_FREEDOM)
    usual = chance_of_no_outlier(np.nan_to_num(tables.values - cells.fitted) / free, np.sqrt((own + floor) / free))
    floor_share = floor / (own + floor)
    counts = 1 - floor_share * (1 - usual)
    return counts * (1 - floor_share), counts * floor_share


def _with_own_factors(model: ErrorModel, strata: Ints, squares: Floats, freedoms: Floats) -> ErrorModel:
    """Scale each stratum's errors so that its squared residuals match their degrees of freedom, but never down."""
    found = model.own_factors**2 * sums_by(strata, squares, STRATA) + OWN_FACTOR_WEIGHT * GUESSED_OWN_FACTOR**2
    factors = np.sqrt(found / (sums_by(strata, freedoms, STRATA) + OWN_FACTOR_WEIGHT))
    return model._replace(own_factors=np.maximum(factors, 1))


def _with_floor(
    model: ErrorModel, heights: Floats, assays: Ints, squares: Floats, freedoms: Floats, most_knots: int
) -> ErrorModel:
    """Scale the floor so that the squared residuals match their degrees of freedom: by intensity, then by assay."""
    if not (is_used := freedoms > 0).any():
        return model
    heights, squares, freedoms, assays = heights[is_used], squares[is_used], freedoms[is_used], assays[is_used]
    count, order = int(np.clip(freedoms.sum() // DEGREES_PER_KNOT, 1, most_knots)), np.argsort(heights)
    # The bins are narrowest among the weakest ions, where the curve bends.
    ends = np.searchsorted(np.cumsum(freedoms[order]), freedoms.sum() * (np.arange(1, count) / count) ** (1 / 0.6))
    sizes, bins = np.diff(ends, prepend=0, append=len(order)), np.empty_like(order)
    bins[order] = np.repeat(np.arange(np.count_nonzero(sizes)), sizes[sizes > 0])
    degrees = sums_by(bins, freedoms)
    knots = sums_by(bins, freedoms * heights) / degrees
    before = np.interp(knots, model.knots, model.sds)
    guess = GUESS_WEIGHT / count
    sds = np.sqrt((before**2 * sums_by(bins, squares) + guess * GUESSED_SD**2) / (degrees + guess))

    left = squares * (before / sds)[bins] ** 2 * model.factors[assays] ** 2
    own, degrees = (sums_by(assays, part, len(model.factors)) + FACTOR_WEIGHT for part in (left, freedoms))
    typical = np.exp(np.average(np.log(own / degrees), weights=degrees) / 2)
    return model._replace(knots=knots, sds=sds * typical, factors=np.sqrt(own / degrees) / typical)


def _with_spread(model: ErrorModel, tables: IonTables, cells: Cells, assays: Ints, are_fitted: bool) -> ErrorModel:
    """Learn the fields in SPREAD."""
    (own, floor), freedoms = _variance_shares(model, tables, cells, assays), cells.freedoms * np.isfinite(tables.values)
    # Own errors follow the intensity, and could not be told from a floor that does.
    most_knots = 1 if are_fitted else MOST_KNOTS
    model = _with_floor(model, cells.fitted, assays, floor * cells.squares, floor * freedoms, most_knots)
    return _with_own_factors(model, tables.strata, own * cells.squares, own * freedoms) if are_fitted else model


def _with_ion_degrees(model: ErrorModel, cells: Cells, is_seen: Flags, rows: Ints) -> ErrorModel:
    """Learn how much the ions' variances differ, as the degrees of freedom of their prior."""
    squares, degrees = (sums_by(rows, part * is_seen) for part in (cells.squares, cells.freedoms))
    enough = degrees > 2
    prior = variance_prior(squares[enough] / degrees[enough], degrees[enough])["prior_degrees"]
    return model._replace(ion_degrees=prior or ALL_ALIKE)


def _with_detection(model: ErrorModel, predicted: Floats, is_seen: Flags, assays: Ints, faint: Floats) -> ErrorModel:
    """Fit a probit curve with a ceiling. Assays share its width, and lean on each other for the rest.

    Noise in the predictions flattens the curve, as if ions far below any value could be seen. So its midpoint is kept
    up at each assay's `faint` values.
    """
    count = len(model.factors)
    steps = np.round(predicted / BIN).astype(np.int64)
    bins = (steps - (lowest := steps.min(initial=0))) * count + assays
    keys = np.flatnonzero(np.bincount(bins))
    heights, assays = (keys // count + lowest) * BIN, keys % count
    seen, missed = (sums_by(bins, part)[keys] for part in (is_seen, ~is_seen))
    guess = np.array([np.median(faint), logit(GUESSED_CEILING), np.log(GUESSED_WIDTH), *np.zeros(2 * count)])
    leeway = np.array([1.5, 1.0, 0.3, *np.full(2 * count, 0.5)])

    def parts(x: Floats) -> tuple[Floats, Floats, float]:
        return x[0] + x[3 : 3 + count], expit(x[1] + x[3 + count :]), float(np.exp(x[2]))

    def cost(x: Floats) -> tuple[float, Floats]:
        midpoints, ceilings, width = parts(x)
        z, top = (heights - midpoints[assays]) / width, ceilings[assays]
        chance = np.clip(top * ndtr(z), 1e-9, 1 - 1e-9)
        by_chance = missed / (1 - chance) - seen / chance
        by_z = by_chance * top * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        own = [sums_by(assays, part, count) for part in (-by_z / width, by_chance * chance * (1 - top))]
        slopes = np.concatenate([[own[0].sum(), own[1].sum(), -by_z @ z], *own]) + (x - guess) / leeway**2
        return -seen @ np.log(chance) - missed @ np.log1p(-chance) + np.sum(((x - guess) / leeway) ** 2) / 2, slopes

    limits = [(None, None), (-5, 8), (-3, np.log(WIDEST_CURVE)), *[(-8, 8)] * (2 * count)]
    midpoints, ceilings, width = parts(minimize(cost, guess, jac=True, method="L-BFGS-B", bounds=limits).x)
    return model._replace(midpoints=np.maximum(midpoints, faint), ceilings=ceilings, width=width)


def _with_steadiness(model: ErrorModel, predicted: Floats, is_seen: Flags, assays: Ints, rows: Ints) -> ErrorModel:
    """Learn how much ions differ in dropping out at random, from the correlation of their gaps (beta-binomial)."""
    above, top = ndtr((predicted - model.midpoints[assays]) / model.width), model.ceilings[assays]
    together, most = (
        np.sum(sums_by(rows, part) ** 2) - part @ part
        for part in (is_seen - top * above, above * np.sqrt(top * (1 - top)))
    )
    return model._replace(steadiness=1 / float(np.clip(together / (most + 1), LEAST_UNSTEADINESS, 0.5)) - 1)


def _faint_values(values: Floats, assays: Ints, count: int) -> Floats:
    """For each assay, an intensity a little under its faintest values, or under those of all if it has few."""
    order, sizes = np.argsort(values), np.bincount(assays, minlength=count)
    ordered = values[order[np.argsort(assays[order].astype(np.min_scalar_type(count)), kind="stable")]]
    places = np.minimum(np.cumsum(sizes) - sizes + (FAINT_SHARE * sizes).astype(np.int64), len(values) - 1)
    return np.where(FAINT_SHARE * sizes >= 1, ordered[places], np.quantile(values, FAINT_SHARE)) - FAINT_MARGIN


def _left_out(cells: Cells, used: Flags) -> Floats:
    """Each cell's leave-one-out prediction."""
    reach = (1 / cells.freedoms[used] - 1) / np.maximum(cells.weights[used], 1e-12)
    return np.asarray(cells.fitted[used] - cells.gradients[used] * reach)


def errors_of(ions: Column, assays: list[dict[str, Any]], are_fitted: bool = False) -> dict[str, Any] | None:
    """Learn the error model. With `are_fitted`, the values bring errors of their own, and the gaps limits."""
    numbers, mixtures = in_order(assays)
    tables, ones = tables_of(ions, numbers, mixtures), np.ones(len(numbers))
    (rows, places), is_seen = cell_places(tables), np.isfinite(tables.values)
    if not is_seen.any():
        return None
    faint = _faint_values(tables.values[is_seen], places[is_seen], len(numbers))
    model = ErrorModel(
        np.full(STRATA, GUESSED_OWN_FACTOR if are_fitted else 1.0), faint[:1], np.array([GUESSED_SD]), ones,
        0.0, faint, 0 * ones, GUESSED_WIDTH, ALL_ALIKE, ALL_ALIKE,
    )  # fmt: skip
    could_be_missed = (sums_by(rows, is_seen)[rows] > is_seen) & np.isnan(tables.limits)
    for number in range(FITTED_ROUNDS if are_fitted else ROUNDS):
        _, cells = fitted(tables, model, with_cells=True)
        with_spread = started(_with_spread, model, tables, cells, places, are_fitted)  # beside the rest
        if not are_fitted and number % 2:
            used = could_be_missed & (cells.freedoms > LEAST_FREEDOM)
            predicted = _left_out(cells, used)
            model = _with_detection(model, predicted, is_seen[used], places[used], faint)
            model = _with_steadiness(model, predicted, is_seen[used], places[used], rows[used])
            model = _with_ion_degrees(model, cells, is_seen, rows)
        model = model._replace(**{name: getattr(with_spread(), name) for name in SPREAD})
    by_assay = zip(numbers, model.factors, model.midpoints, model.ceilings, strict=True)
    return {
        "strata": [{"stratum": k, "factor": factor} for k, factor in enumerate(model.own_factors)],
        "curve": [{"log2_intensity": knot, "sd": sd} for knot, sd in zip(model.knots, model.sds, strict=True)],
        "assays": [dict(zip(("assay", "noise_factor", "midpoint", "ceiling"), row, strict=True)) for row in by_assay],
        "sibling_correlation": 1.0 if are_fitted else SIBLING_CORRELATION,
        "width": model.width,
        "ion_degrees": model.ion_degrees,
        "steadiness": model.steadiness,
    }


def learn_error_model(ions: Column, assays: Column, are_fitted: Column) -> Column:
    listed = Lists.of(ions)
    by_row = (listed.values[listed.span(row)] for row in range(len(listed)))
    rows = zip(by_row, assays.to_pylist(), are_fitted.to_pylist(), strict=True)
    return pa.array(in_parallel(lambda row: errors_of(*row), rows))
