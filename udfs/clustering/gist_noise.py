"""GISTool's removal of chemical noise (Zhang et al., J. Am. Soc. Mass Spectrom. 2005).

1. Centroids that the instrument split are merged.
2. Each m/z segment of a scan gets a threshold where its smoothed distribution of intensities flattens to a slope of 1.
3. Going up in m/z, peaks under 15% of the base peak of the last 1 m/z are noise too.
4. A peak that either rule removes is kept if it persists in over 80% of the scans of a peak width.
"""

import numpy as np
import pyarrow as pa
from scipy.signal import savgol_filter

from isoduck.udfs.arrays import Column, Flags, Floats, Ints, floats, ints, list_per_row, structs
from isoduck.udfs.kernels import kernel
from isoduck.udfs.signal.blocks import SPAN, Block, Blocks

SEGMENT = 100.0  # m/z
STEPS = 200  # of relative intensity
SMOOTHING = 7  # steps
LOCAL_SHARE = 0.15
PERSISTENCE = 0.8
FATES = ["kept", "below_threshold", "below_base_peak", "rescued"]


def merge_split(block: Block, tolerance_ppm: float) -> Block:
    """Intensities add up; the m/z is that of the highest piece."""
    is_new = (np.diff(block.mz, prepend=0) > block.mz * tolerance_ppm * 1e-6) | (np.diff(block.cycles, prepend=-1) != 0)
    group = np.cumsum(is_new) - 1
    highest = np.lexsort((-block.intensity, group))[np.flatnonzero(is_new)]
    return Block(block.cycles[highest], block.mz[highest], np.bincount(group, block.intensity).astype(np.float64))


def thresholds(block: Block, slope: float) -> Floats:
    """By centroid: the initial noise level of its segment."""
    _, first, segment = np.unique(block.cycles * SPAN + block.mz // SEGMENT, return_index=True, return_inverse=True)
    base = np.maximum.reduceat(block.intensity, first)
    step = np.ceil(block.intensity / base[segment] * STEPS).astype(np.int64)
    counts = np.bincount(segment * (STEPS + 1) + step, minlength=len(base) * (STEPS + 1)).reshape(len(base), -1)
    below = np.cumsum(counts, axis=1) / counts.sum(axis=1, keepdims=True)
    rise = savgol_filter(below, SMOOTHING, 2, deriv=1, delta=1 / STEPS, axis=1, mode="nearest")
    # The distribution is also flat below the detection limit, before it has begun to rise.
    has_risen = np.maximum.accumulate(rise > slope, axis=1)
    return np.asarray((np.argmax(has_risen & (rise <= slope), axis=1) / STEPS * base)[segment])


@kernel
def local_levels(
    cycles: Ints, mz: Floats, intensity: Floats, initial: Floats, tolerance_ppm: float, levels: Floats
) -> None:
    """By centroid: the larger of its initial level and 15% of the local base peak."""
    base = -1
    for i in range(len(mz)):
        if base >= 0 and (cycles[i] != cycles[base] or mz[i] > mz[base] + 1.01 + mz[i] * tolerance_ppm * 1e-6):
            base = -1
        if intensity[i] > (intensity[base] if base >= 0 else initial[i]):
            base = i
        levels[i] = max(initial[i], LOCAL_SHARE * intensity[base]) if base >= 0 else initial[i]


def persists(block: Block, tolerance_ppm: float, width_scans: int) -> Flags:
    """Whether a centroid lies in a stretch of a peak width in which over 80% of the scans have its m/z."""
    key, reach, width = block.cycles * SPAN + block.mz, block.mz * tolerance_ppm * 1e-6, max(width_scans, 3)

    def is_there(step: int) -> Flags:
        return np.searchsorted(key, key + step * SPAN + reach) > np.searchsorted(key, key + step * SPAN - reach)

    seen = [is_there(step) for step in range(1 - width, width)]
    most = hits = np.sum(seen[:width], axis=0)
    for leaving, coming in zip(seen, seen[width:], strict=False):
        hits = hits + coming - leaving
        most = np.maximum(most, hits)
    return np.asarray(most > PERSISTENCE * np.clip(block.cycles[-1] - block.cycles[0] + 1, 3, width))


def filter_noise(
    cycles: Column, mzs: Column, intensities: Column, tolerance_ppm: Column, width_scans: Column, slope: Column
) -> Column:
    blocks, results = Blocks(cycles, mzs, intensities), []
    for row, (tolerance, width, steepness) in enumerate(
        zip(floats(tolerance_ppm), ints(width_scans), floats(slope), strict=True)
    ):
        block = merge_split(blocks[row], tolerance)
        initial, local, fate = np.zeros(len(block.mz)), np.zeros(len(block.mz)), np.zeros(len(block.mz), np.int64)
        if len(block.mz):
            initial = thresholds(block, steepness)
            local_levels(*block, initial, tolerance, local)
            fate = np.select([block.intensity <= initial, block.intensity < local], [1, 2], 0)
            fate[(fate > 0) & persists(block, tolerance, int(width))] = 3
        results.append(
            structs(
                cycle=block.cycles,
                mz=block.mz,
                intensity=block.intensity,
                threshold=initial,
                fate=pa.array(FATES).take(fate),
            )
        )
    return list_per_row(results)
