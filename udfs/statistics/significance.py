"""Tail probabilities, which DuckDB lacks."""

import numpy as np
import pyarrow as pa
from scipy.special import ndtr, stdtr, stdtrit

from isoduck.udfs.arrays import Column, floats


def two_sided_p(t: Column, degrees_of_freedom: Column) -> Column:
    return pa.array(2 * stdtr(floats(degrees_of_freedom), -np.abs(floats(t))), from_pandas=True)


def t_quantile(share: Column, degrees_of_freedom: Column) -> Column:
    return pa.array(stdtrit(np.minimum(floats(degrees_of_freedom), 1e9), floats(share)), from_pandas=True)


def normal_cdf(z: Column) -> Column:
    return pa.array(ndtr(floats(z)), from_pandas=True)
