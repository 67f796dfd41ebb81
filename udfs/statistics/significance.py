"""Tail probabilities, which DuckDB lacks."""

import numpy as np
import pyarrow as pa
from scipy.special import stdtr

from isoduck.udfs.arrays import Column, floats


def two_sided_p(t: Column, degrees_of_freedom: Column) -> Column:
    return pa.array(2 * stdtr(floats(degrees_of_freedom), -np.abs(floats(t))), from_pandas=True)
