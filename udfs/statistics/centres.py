"""The centre of the values that do not change."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Lists, floats

FEW = 10
REACH = 2.5  # widths of the shortest half: about 3.4 standard deviations


def centre_of(values: Floats) -> float:
    """The shortest stretch that holds half the values lies among the unchanged, even if all changes go one way."""
    values = np.sort(values[np.isfinite(values)])
    if len(values) >= FEW:
        half = len(values) // 2
        widths = values[half:] - values[:-half]
        low = int(np.argmin(widths))
        values = values[np.abs(values - (values[low] + values[low + half]) / 2) <= REACH * widths[low] + 1e-12]
    return float(np.median(values)) if len(values) else np.nan


def unchanged_centre(values: Column) -> Column:
    listed = Lists.of(values)
    numbers = floats(listed.values)
    return pa.array(
        [centre_of(numbers[listed.span(row)]) for row in range(len(listed))], pa.float64(), from_pandas=True
    )
