"""ASAPRatio's background of unchanged peptides: a Gaussian over the main peak of a histogram of log10 ratios."""

import warnings

import numpy as np
import pyarrow as pa
from scipy.optimize import OptimizeWarning, curve_fit

from isoduck.udfs.arrays import Column, Floats, Lists, floats
from isoduck.udfs.statistics.centres import centre_of

BIN = 0.02
FEW = 20


def _gaussian(x: Floats, height: float, centre: float, sigma: float) -> Floats:
    return height * np.exp(-((x - centre) ** 2) / (2 * sigma**2))


def gaussian_background(values: Floats) -> dict[str, float]:
    """Too few values for a histogram give their median and robust spread."""
    centre = centre_of(values)
    sigma = max(1.4826 * float(np.median(np.abs(values - centre))), BIN / 2)
    result = {"height": np.nan, "centre": centre, "centre_error": sigma / np.sqrt(len(values)), "sigma": sigma}
    if len(values) >= FEW:
        counts, edges = np.histogram(values, centre + BIN * (np.arange(-100, 102) - 0.5))
        with warnings.catch_warnings():
            warnings.simplefilter("error", OptimizeWarning)
            try:
                fit, covariance = curve_fit(_gaussian, edges[:-1] + BIN / 2, counts, [counts.max(), centre, sigma])
            except (RuntimeError, OptimizeWarning):
                return result
        result = {"height": fit[0], "centre": fit[1], "centre_error": np.sqrt(covariance[1, 1]), "sigma": abs(fit[2])}
    return result


def fit_background(log10_ratios: Column) -> Column:
    listed = Lists.of(log10_ratios)
    values = floats(listed.values)
    rows = [values[listed.span(row)][np.isfinite(values[listed.span(row)])] for row in range(len(listed))]
    fields = pa.struct([(name, pa.float64()) for name in ("height", "centre", "centre_error", "sigma")])
    return pa.array([gaussian_background(row) if len(row) else None for row in rows], fields, from_pandas=True)
