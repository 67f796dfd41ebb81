"""The prior that moderates variances, by Smyth's method of moments (Stat. Appl. Genet. Mol. Biol. 2004)."""

import numpy as np
import pyarrow as pa
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from isoduck.udfs.arrays import Column, Floats, Lists, floats, require_aligned

FEW = 8
MOST_DEGREES = 50.0


def variance_prior(variances: Floats, degrees: Floats) -> dict[str, float]:
    """A few variances cannot teach a prior, so it gets no weight."""
    usable = (degrees > 0) & (variances > 0)
    variances, half = variances[usable], degrees[usable] / 2
    if len(half) < FEW:
        return {"prior_variance": 0.0, "prior_degrees": 0.0}
    logs = np.log(np.maximum(variances, 1e-5 * np.median(variances))) - digamma(half) + np.log(half)
    excess = logs.var(ddof=1) - polygamma(1, half).mean()
    prior = MOST_DEGREES / 2
    if excess > polygamma(1, prior):
        prior = brentq(lambda x: polygamma(1, x) - excess, 1e-3, prior)
    return {"prior_variance": float(np.exp(logs.mean() + digamma(prior) - np.log(prior))), "prior_degrees": 2 * prior}


def fit_variance_prior(variances: Column, degrees_of_freedom: Column) -> Column:
    variance, degree = Lists.of(variances), Lists.of(degrees_of_freedom)
    require_aligned(variance, degree)
    x, y = floats(variance.values), floats(degree.values)
    return pa.array([variance_prior(x[here], y[here]) for here in map(variance.span, range(len(variance)))])
