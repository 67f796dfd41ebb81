"""Tail probabilities, which DuckDB lacks: of known distributions, and by counting."""

import numpy as np
import pyarrow as pa
from scipy.special import ndtr, stdtr, stdtrit

from isoduck.udfs.arrays import Column, Lists, floats, lists


def two_sided_p(t: Column, degrees_of_freedom: Column) -> Column:
    return pa.array(2 * stdtr(floats(degrees_of_freedom), -np.abs(floats(t))), from_pandas=True)


def t_quantile(share: Column, degrees_of_freedom: Column) -> Column:
    return pa.array(stdtrit(np.minimum(floats(degrees_of_freedom), 1e9), floats(share)), from_pandas=True)


def normal_cdf(z: Column) -> Column:
    return pa.array(ndtr(floats(z)), from_pandas=True)


def count_at_least(limits: Column, values: Column) -> Column:
    own, among = Lists.of(limits), Lists.of(values)
    lows, numbers, counts = floats(own.values), floats(among.values), np.zeros(len(own.values), np.int64)
    for row in range(len(own)):
        ordered = np.sort((here := numbers[among.span(row)])[~np.isnan(here)])
        counts[own.span(row)] = len(ordered) - np.searchsorted(ordered, lows[own.span(row)])
    return lists(own.starts, pa.array(counts, mask=np.isnan(lows)))
