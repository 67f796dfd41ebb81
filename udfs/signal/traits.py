"""A run's mass precision, noise and peak width from its MS1 scans alone, by following peaks from scan to scan."""

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints
from isoduck.udfs.signal.blocks import NO_MOBILITY, SPAN, Block, Blocks
from isoduck.udfs.signal.noise import MAD_TO_SD, split_variance

STRONG = 0.9  # quantile of intensity above which a peak is taken to be real
ABOVE_NOISE = 10.0  # detection limits; it must reach this too, where most peaks are noise
LONGEST_FLANK = 200  # scans
FOOT = 0.15  # of the top: a peak is followed down to this
AREA_WIDTHS = 1.36  # a Gaussian's squared area over the area of its square, down to the foot, in widths at half height
FURTHEST_PPM = 1000  # a nearest centroid that is further off in the next scan is another peak
REACH_SDS, LEAST_REACH_PPM = 15, 8  # within this, a peak goes on in the next scan
CLEAR = 3  # detection limits; only centroids above this measure the noise in height
CLOSEST = 0.02  # quantile of the gaps between centroids that stands for the closest that the instrument parts
SAME_MOBILITY = 0.04  # 1/K0; a centroid further off is another ion's, however near in m/z
MOBILITY_CANDIDATES = 4  # centroids to each side in m/z, among which one of that mobility is sought
MOBILITY_QUANTILE = 0.95  # of the steps in mobility from scan to scan


def _neighbours(block: Block, mobility: Floats, step: int) -> tuple[Ints, Floats]:
    """Each centroid's nearest in the next or previous scan, and its distance in ppm."""
    key = block.cycles * SPAN + block.mz
    wanted = key + step * SPAN
    above = np.clip(np.searchsorted(key, wanted), 1, len(key) - 1)
    nearest, gap, reach = above, np.full(len(key), np.inf), MOBILITY_CANDIDATES if len(mobility) else 1
    for offset in range(reach - 1, -reach - 1, -1):
        other = np.clip(above + offset, 0, len(key) - 1)
        is_nearer = np.abs(key[other] - wanted) < np.abs(gap)
        if len(mobility):
            is_nearer &= ~(np.abs(mobility[other] - mobility) > SAME_MOBILITY)
        nearest, gap = np.where(is_nearer, other, nearest), np.where(is_nearer, key[other] - wanted, gap)
    return nearest, gap / block.mz * 1e6


def _flank(block: Block, seconds: Floats, tops: Ints, following: Ints, step: int) -> Floats:
    """The area, and the area of the squared heights, from beside each top down to its foot; the top's height is 1.

    NaN if the XIC rises further or the run ends first. `seconds` is how long each scan stands for.
    """
    areas, here, top = np.zeros((2, len(tops))), tops.copy(), block.intensity[tops]
    is_whole, active = np.zeros(len(tops), np.bool_), np.arange(len(tops))
    for _ in range(LONGEST_FLANK):
        active = active[(block.cycles[here[active]] + step >= 0) & (block.cycles[here[active]] + step < len(seconds))]
        if not len(active):
            break
        after = here[active] = following[here[active]]
        height = np.where(after >= 0, block.intensity[after], 0.0) / top[active]
        is_whole[active[height < FOOT]] = True
        goes_on = (height >= FOOT) & (height <= 1)
        active, height = active[goes_on], height[goes_on]
        areas[:, active] += np.array([height, height**2]) * seconds[block.cycles[here[active]]]
    return np.where(is_whole, areas, np.nan)


def learn_traits(block: Block, times: Floats, limits: Floats, mobility: Floats = NO_MOBILITY) -> dict[str, float]:
    """`times` and `limits` are by cycle. What cannot be learned is left out."""
    if len(block.mz) < 10 or len(times) < 3:
        return {}
    (after, ahead), (before, behind) = _neighbours(block, mobility, 1), _neighbours(block, mobility, -1)
    level, log = block.intensity / limits[block.cycles], np.log(block.intensity)
    least = max(np.quantile(level, STRONG), min(ABOVE_NOISE, np.sort(level)[-10]))
    is_strong = (level >= least) & (np.abs(ahead) < FURTHEST_PPM)
    if not is_strong.any():
        return {}
    reach = max(REACH_SDS * MAD_TO_SD * float(np.median(np.abs(ahead[is_strong]))) / np.sqrt(2), LEAST_REACH_PPM)
    after, before = np.where(np.abs(ahead) < reach, after, -1), np.where(np.abs(behind) < reach, before, -1)
    inside = np.flatnonzero((after >= 0) & (before >= 0))
    traits: dict[str, float] = {}
    if mass := split_variance(2 / (1 / level + 1 / level[after])[inside], ahead[inside] / np.sqrt(2)):
        traits |= {"mass_sd": mass["floor"], "weak_mass_sd": min(mass["weak"], reach / 2)}
    clear = inside[level[inside] > CLEAR]
    if height := split_variance(level[clear], (log[after] - 2 * log + log[before])[clear] / np.sqrt(6)):
        traits |= {"scatter": height["floor"], "shot_noise": height["weak"]}
    tops = inside[is_strong[inside] & (log[inside] >= np.maximum(log[after], log[before])[inside])]
    # From areas, since a jagged peak crosses half its height long before it ends.
    seconds = np.gradient(times)
    flanks = _flank(block, seconds, tops, after, 1) + _flank(block, seconds, tops, before, -1)
    area, square_area = flanks + seconds[block.cycles[tops]]
    widths = area**2 / square_area / AREA_WIDTHS
    if np.isfinite(widths).sum() >= max(0.02 * len(tops), 2):
        traits["peak_width"] = float(np.nanmedian(widths))
    are_neighbours = np.diff(block.cycles) == 0
    if len(mobility):
        are_neighbours &= np.abs(np.diff(mobility)) < SAME_MOBILITY / 4
        if np.isfinite(steps := np.abs(mobility[after[inside]] - mobility[inside])).any():
            traits["mobility_spread"] = float(np.nanquantile(steps, MOBILITY_QUANTILE))
    gaps = (np.diff(block.mz) / block.mz[1:])[are_neighbours]
    if len(gaps):
        traits["closest_ppm"] = float(np.quantile(gaps, CLOSEST)) * 1e6
    return traits


def measure_traits(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, mobilities: Column | None = None
) -> Column:
    blocks, scan = Blocks(cycles, mzs, intensities, mobilities), Lists.of(scans).sorted_by("cycle")
    numbers, times, limits = ints(scan.field("cycle")), floats(scan.field("rt")), floats(scan.field("detection_limit"))
    rows = []
    for row in range(len(blocks)):
        (block, mobility), here = blocks.with_mobility(row), scan.span(row)
        rows.append(
            learn_traits(
                block._replace(cycles=np.searchsorted(numbers[here], block.cycles)), times[here], limits[here], mobility
            )
        )
    names: tuple[str, ...] = ("mass_sd", "weak_mass_sd", "scatter", "shot_noise", "peak_width", "closest_ppm")
    names += ("mobility_spread",) * (mobilities is not None)
    return pa.array(rows, pa.struct([(name, pa.float64()) for name in names]))
