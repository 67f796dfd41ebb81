"""The centre of the values that do not change."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Lists, floats

FEW = 10
REACH = 1.25  # widths of the shortest half; a wider reach lets small one-sided changes pull
TURNS = 30


def centre_of(values: Floats) -> float:
    """The shortest stretch that holds half the values lies among the unchanged, even if all changes go one way.

    From its median, Tukey's biweight climbs to the top of their distribution.
    """
    values = np.sort(values[np.isfinite(values)])
    if len(values) < FEW:
        return float(np.median(values)) if len(values) else np.nan
    half = len(values) // 2
    widths = values[half:] - values[:-half]
    low = int(np.argmin(widths))
    centre = float(np.median(values[low : low + half + 1]))
    for _ in range(TURNS if widths[low] else 0):
        weights = np.maximum(1 - ((values - centre) / (REACH * widths[low])) ** 2, 0) ** 2
        centre = float(np.average(values, weights=weights))
    return centre


def unchanged_centre(values: Column) -> Column:
    listed = Lists.of(values)
    numbers = floats(listed.values)
    return pa.array(
        [centre_of(numbers[listed.span(row)]) for row in range(len(listed))], pa.float64(), from_pandas=True
    )
