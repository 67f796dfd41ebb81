"""The ratio of two features.

`log2_ratio` compares like with like: the same isotopes, each over its expected share, and the same scans once a
deuterium shift is taken out. `log2_scan_ratio` is the first method of Zhang et al. (2005): the median of the ratios in
single scans, after those further than five median absolute deviations from it are rejected.
"""

import numpy as np
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Lists, floats, ints, row_medians, structs, whole

MAD_LIMIT = 5.0
SHARED_PART = 0.2  # of each apex: scans below it are not compared
FOOT = 0.1  # and they count less toward this, where interference weighs most
SHARE_SD = 0.04  # how far the ratio at one isotope may differ from that of the envelopes, beyond noise
CLAIM_SD = 0.3  # relative error of what other features took off an isotope
ISOTOPES = 6


def median_without_outliers(ratios: Floats) -> Floats:
    """By row; NaN stands for no value."""
    distance = np.abs(ratios - row_medians(ratios)[:, None])
    return row_medians(np.where(distance <= MAD_LIMIT * row_medians(distance)[:, None], ratios, np.nan))


def _shifted(matrix: Floats, by: Floats) -> Floats:
    """Row i read from the position by[i] on, between scans if need be."""
    places = np.arange(matrix.shape[1]) + np.floor(by)[:, None].astype(np.int64)
    framed, rows, part = np.pad(matrix, ((0, 0), (1, 1))), np.arange(len(matrix))[:, None], (by % 1)[:, None]
    here, after = (framed[rows, np.clip(places + step, 0, framed.shape[1] - 1)] for step in (1, 2))
    return np.where((here > 0) & ((after > 0) | (part == 0)), here + part * (after - here), 0.0)


def _isotopes(feature: Column) -> tuple[Floats, Floats, Floats]:
    """Amount by each isotope, its relative variance, and the chance that it is clean; each feature by isotope."""
    listed, shares = Lists.of(pc.struct_field(feature, "isotopes")), Lists.of(pc.struct_field(feature, "shares"))
    slot = ints(listed.field("isotope"))
    kept = (slot >= 0) & (slot < ISOTOPES)
    height, raw, sd, clean = np.full((4, len(listed), ISOTOPES), np.nan)
    for matrix, name in ((height, "height"), (raw, "raw_height"), (sd, "sd"), (clean, "clean")):
        matrix[listed.owners()[kept], slot[kept]] = floats(listed.field(name))[kept]
    return height / shares.padded(ISOTOPES), (sd / height) ** 2 + (CLAIM_SD * (raw / height - 1)) ** 2, clean


def _over_isotopes(light: Column, other: Column) -> tuple[Floats, Floats]:
    """A robust mean of the natural log ratio, and its variance."""
    (amount, variance, clean), (other_amount, other_variance, other_clean) = _isotopes(light), _isotopes(other)
    ratio, variance = np.log(other_amount / amount), variance + other_variance + SHARE_SD**2
    usable = np.isfinite(ratio)
    ratio, variance = np.where(usable, ratio, 0), np.where(usable, variance, np.inf)
    weight = trust = np.where(usable, clean * other_clean + 1e-3, 0) / variance
    for _ in range(4):  # reweighted for Student's t with three degrees of freedom
        mean = (weight * ratio).sum(1) / weight.sum(1)
        weight = trust * 4 / (3 + (ratio - mean[:, None]) ** 2 / variance)
    return mean, 1 / weight.sum(1)


def compare_features(light: Column, other: Column, lead_scans: Column) -> Column:
    light, other = whole(light), whole(other)
    elutions = [Lists.of(pc.struct_field(feature, "elution")) for feature in (light, other)]
    width = int(max(np.diff(elution.starts).max(initial=1) for elution in elutions))
    light_profile, other_profile = (elution.padded(width) for elution in elutions)
    offset = floats(pc.struct_field(light, "first_cycle")) - floats(pc.struct_field(other, "first_cycle"))
    heights = floats(pc.struct_field(other, "height")) / floats(pc.struct_field(light, "height"))
    with np.errstate(divide="ignore", invalid="ignore"):
        same_scan = _shifted(other_profile, offset)
        aligned = _shifted(other_profile, offset - np.nan_to_num(floats(lead_scans)))
        by_scan = np.where(np.minimum(light_profile, same_scan) >= SHARED_PART, same_scan / light_profile, np.nan)
        weight = np.maximum(np.minimum(light_profile, aligned) - FOOT, 0) / (light_profile + aligned + FOOT)
        over_time = np.nan_to_num(np.log((weight * aligned).sum(1) / (weight * light_profile).sum(1)))
        mean, variance = _over_isotopes(light, other)
        return structs(
            log2_ratio=np.where(np.isfinite(mean), mean + over_time, np.log(heights)) / np.log(2),
            sd=np.fmin(np.sqrt(variance), 1) / np.log(2),
            log2_scan_ratio=np.log2(heights * median_without_outliers(by_scan)),
        )
