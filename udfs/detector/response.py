"""The `fit_response` UDF: isotope XICs in, a table of gains out.

1. The curve is fitted (curve.py).
2. XICs show how the slope changes far better than what it is, which rests on the isotopes' shares. Within that doubt,
   the slopes are scaled so that the detector is linear over as wide a range as can be.
3. If the bend may be noise, or is too slight to matter, the detector is linear and is left alone.
4. The highest gain is set to 1, since a detector loses signal and does not add it.
"""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Lists, ints, list_per_row, structs
from isoduck.udfs.detector.comparisons import compare_isotopes
from isoduck.udfs.detector.curve import PIECE, SLOPE_REACH, Curve, FittedCurve, fit_curve

LEAST_IONS = 10
MEASURED_QUANTILES = (0.001, 0.999)  # of the levels; the curve beyond rests on the prior
USUAL_QUANTILES = (0.02, 0.995)  # the curve is judged between these
LINEAR_SLOPE_SD = 0.015  # a slope about this near 1 counts as linear
LINEAR_WITHIN = 0.1  # natural log: interference alone bends the curve of a crowded run by up to this much
LINEAR_CHI_SQUARED = 25  # noise stays below this, as a curve has some six degrees of freedom


def _straightened(fit: FittedCurve) -> Curve:
    """Step 2."""
    low, high = (np.quantile(fit.log_levels, USUAL_QUANTILES) / PIECE).astype(np.int64)
    usual = slice(low, high + 1)
    z = np.linspace(-3, 3, 121)
    factors = np.exp(z * np.sqrt(fit.covariance[usual, usual].mean()))
    off = (factors[:, None] * fit.curve.slopes[usual] - 1) / LINEAR_SLOPE_SD
    cost = z**2 / 2 + np.log1p(off**2).sum(axis=1) * PIECE / SLOPE_REACH  # Cauchy, for each independent stretch
    return Curve(fit.curve.slopes * factors[cost.argmin()])


def _bend_kept(fit: FittedCurve, log_gain: Floats) -> float:
    """Step 3: the share of the bend that is believed. It rises smoothly from 0, so that like runs are treated alike."""
    chi_squared = float((fit.curve.slopes - 1) @ np.linalg.solve(fit.covariance, fit.curve.slopes - 1))
    doubt = max(LINEAR_CHI_SQUARED / max(chi_squared, 1e-9), (LINEAR_WITHIN / max(float(np.ptp(log_gain)), 1e-9)) ** 2)
    return float(max(1 - doubt**2, 0))


def _signed_errors(sensitivity: Floats, covariance: Floats, middle: int) -> Floats:
    """Of each gain against the middle one. They grow outwards, and are negative below it."""
    apart = sensitivity - sensitivity[middle]
    sd = np.sqrt(np.maximum((apart @ covariance * apart).sum(axis=1), 0))
    return np.append(-np.maximum.accumulate(sd[:middle][::-1])[::-1], np.maximum.accumulate(sd[middle:]))


def _table(fit: FittedCurve, log_recorded: Floats) -> dict[str, object]:
    curve = _straightened(fit)
    log_true = curve.corrected(log_recorded)
    log_gain, steps = log_recorded - log_true, np.arange(len(log_true))
    levels = np.quantile(fit.log_levels, sorted([*MEASURED_QUANTILES, *USUAL_QUANTILES, 0.5]))
    low, usual_low, middle, usual_high, high = np.searchsorted(fit.curve.corrected(log_recorded[:-1]), levels)
    usual_gain = log_gain[usual_low : usual_high + 1]
    errors = _signed_errors(curve.sensitivity(log_true), fit.covariance, int(middle))
    return {
        "step": steps,
        "gain": np.exp(_bend_kept(fit, usual_gain) * (log_gain - usual_gain.max())).round(4),
        "log2_error": (errors / np.log(2)).round(4),
        "is_measured": (steps >= low) & (steps <= high),
        "ions": np.full(len(steps), fit.ions),
    }


def _response(isotopes: Column, log_recorded: Floats) -> Column:
    data = compare_isotopes(isotopes)
    if len(np.unique(data.ion[data.trace])) >= LEAST_IONS and (fit := fit_curve(data)).ions >= LEAST_IONS:
        return structs(**_table(fit, log_recorded))
    whole, real = np.empty(0, np.int64), np.empty(0)
    return structs(step=whole, gain=real, log2_error=real, is_measured=np.empty(0, np.bool_), ions=whole)


def fit_response(isotopes: Column, steps_per_log2: Column, last_step: Column) -> Column:
    listed, density, last = Lists.of(isotopes), ints(steps_per_log2), ints(last_step)
    if np.any(density < 1) or np.any((last < 1) | (last >= 2**15)):
        raise ValueError("steps_per_log2 and last_step must be positive, and last_step below 32768")
    return list_per_row([
        _response(listed.values[listed.span(row)], np.arange(last[row] + 1) / density[row] * np.log(2))
        for row in range(len(listed))
    ])  # fmt: skip
