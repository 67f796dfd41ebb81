"""How pure a label is, from the isotope patterns of strong ions.

Each impurity leaves its own peaks: low enrichment one isotope below the heavy peak, incomplete incorporation as
half-labelled forms of peptides with two sites, proline conversion as satellites above. The amounts of the channels
are free for every ion, so the mixing ratio does not enter. Interference only adds, and is given a heavy upper tail.

An impurity is judged only by the peptides that can show it, and is believed only if it holds without the two that
favour it most, which may be chance peaks.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.optimize import minimize_scalar

from isoduck.udfs.arrays import Column, Flags, Floats, Lists, floats, row_medians, whole
from isoduck.udfs.chemistry.envelopes import Peptides, Purity, bins_for, converted_proline, envelopes, isotope_shares
from isoduck.udfs.chemistry.labels import Channel, Label, parse_label

TYPICAL = Purity(enrichment=0.99)  # what suppliers state; it holds where the data are silent
EVIDENCE = 8.0  # log likelihood that an impurity must gain before it is believed
CHANCE_PEPTIDES = 2
TELLING = 0.5  # log likelihood by which a peptide must favour one purity over another to count as support
INTERFERED = 0.15  # share of peaks with interference
UNIT_RESOLUTION_PPM = 500
MODEL_SD = 0.06  # relative error of a peak's predicted height

_PROBE = Purity(0.93, 0.7, 0.3)  # impure in every way, to find where peaks can appear
_GRIDS = {
    "enrichment": [0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.94, 0.97, 0.99, 1.0],
    "incorporation": [0.5, 0.7, 0.85, 0.94, 0.98, 1.0],
    "proline_conversion": [0.0, 0.02, 0.08, 0.2, 0.4, 0.6],
}


@dataclass(frozen=True)
class Patterns:
    """Ion by nominal mass, summed over a few scans, in detection limits."""

    low: Floats  # what was measured
    high: Floats  # with the most that the scans without a centroid can hide
    is_resolved: bool = True

    def variance(self, height: Floats) -> Floats:
        return (MODEL_SD * height) ** 2 + (0.1 * height + 0.1 if self.is_resolved else height + 25)

    def misfit(self, shares: list[Floats]) -> float:
        return float(self.misfits(shares).sum())

    def misfits(self, shares: list[Floats]) -> Floats:
        """Minus each ion's log likelihood, with its channel amounts fitted by reweighted least squares."""
        design = np.stack(shares if self.is_resolved else [_blurred(share) for share in shares], axis=2)
        predicted, weight = self.low, 1 / self.variance(self.low + 1)
        for _ in range(4):
            weighted = design * weight[..., None]
            normal = weighted.transpose(0, 2, 1) @ design + 1e-12 * np.eye(len(shares))
            target = np.clip(predicted, self.low, self.high)
            amounts = np.linalg.solve(normal, weighted.transpose(0, 2, 1) @ target[..., None])
            predicted = (design @ np.maximum(amounts, 0))[..., 0]
            excess, variance = np.clip(predicted, self.low, self.high) - predicted, self.variance(predicted)
            spread = 1 + excess**2 / (5 * variance)
            fit = 1 / (spread * spread * spread)
            interfered = INTERFERED * np.where(excess > 0, 1 / (1 + excess / np.sqrt(variance)), fit) + 1e-4
            weight = fit / (fit + interfered) / variance
        return np.asarray(-np.log(fit + interfered).sum(axis=1))


def _blurred(heights: Floats) -> Floats:
    """Wide enough to hide how a unit-resolution instrument has merged the isotopes."""
    steps = np.arange(heights.shape[1])
    return np.asarray(heights @ np.exp(-((steps[:, None] - steps) ** 2) / 2) / np.sqrt(2 * np.pi))


def _patterns(peptides: Peptides, label: Label, ions: Column, tolerance_ppm: float, bins: int) -> Patterns:
    peaks, scans = Lists.of(pc.struct_field(ions, "peaks")), floats(pc.struct_field(ions, "scans"))
    ion, mass = peaks.owners(), floats(peaks.field("mass"))
    slots = np.full(len(mass), -1)
    for channel in label.channels:
        probe = TYPICAL._replace(**{name: getattr(_PROBE, name) for name in _unknowns(channel, label)})
        expected, share, _ = envelopes(peptides, channel, probe, bins)
        top = share.argmax(axis=1)[ion]
        slot = np.clip(top + np.round((mass - expected[ion, top]) / 1.001).astype(int), 0, bins - 1)
        is_near = (np.abs(mass / expected[ion, slot] - 1) < tolerance_ppm * 1e-6) & (share[ion, slot] > 1e-5)
        slots[is_near] = slot[is_near]
    measured, counts = np.zeros((2, len(scans), bins))
    cells = ion[slots >= 0], slots[slots >= 0]
    np.add.at(measured, cells, floats(peaks.field("level"))[slots >= 0])
    np.add.at(counts, cells, 1)
    if tolerance_ppm > UNIT_RESOLUTION_PPM:
        background = np.nan_to_num(row_medians(np.where(measured > 0, measured, np.nan)))[:, None] / 2
        measured = _blurred(np.maximum(measured - background, 0))
        return Patterns(np.maximum(measured - background, 0), measured + background, is_resolved=False)
    return Patterns(measured, measured + np.maximum(scans[:, None] - counts, 0))


def _unknowns(channel: Channel, label: Label) -> list[str]:
    if channel is label.channels[0] or not any(tag.composition for tag in channel.tags.values()):
        return []
    # Only amino acids fed to cells can be missing as a whole; with every residue labelled, that is enrichment.
    is_fed = len(channel.tags) < 20 and not any(site in "nc" or label.is_reagent_site(site) for site in channel.tags)
    return ["enrichment"] + ["incorporation"] * is_fed + ["proline_conversion"] * bool(converted_proline(channel))


def _can_show(name: str, channel: Channel, forms: Column) -> Flags:
    """With a single site, the unlabelled form is the light peptide, and says nothing about incorporation."""
    sites = pc.struct_field(forms, "open_sites").to_pylist()
    if name == "proline_conversion":
        return np.array(["P" in own for own in sites])
    labelled = np.array([sum(own.count(site) for site in channel.tags) for own in sites])
    return np.asarray(labelled >= (2 if name == "incorporation" else 1))


def supported_purity(
    label: Label, ions: Column, tolerance_ppm: float, fixed: dict[str, float]
) -> tuple[list[Purity], list[dict[str, int]]]:
    """Each channel's purity, and for each of its fields the number of peptides that had something to say on it."""
    purities = [TYPICAL, *[TYPICAL._replace(**fixed)] * (len(label.channels) - 1)]
    support = [dict.fromkeys(Purity._fields, 0) for _ in label.channels]
    free = [(i, name) for i, c in enumerate(label.channels) for name in _unknowns(c, label) if name not in fixed]
    if not free or not len(ions):
        return purities, support
    peptides = Peptides.of(forms := pc.struct_field(ions, "form"))
    peptide = np.unique(peptides.mass.round(4), return_inverse=True)[1]
    bins = bins_for(peptides, label)
    patterns = _patterns(peptides, label, ions, tolerance_ppm, bins)

    @lru_cache(2 * len(label.channels))
    def shares_of(i: int, purity: Purity) -> Floats:
        return isotope_shares(peptides, label.channels[i], purity, bins)

    @cache  # the second turn mostly asks what the first has
    def misfits_at(*tried: Purity) -> Floats:
        return patterns.misfits([shares_of(i, purity) for i, purity in enumerate(tried)])

    def by_peptide(value: float, i: int, name: str, can_show: Flags) -> Floats:
        purities[i] = purities[i]._replace(**{name: float(value)})
        return np.asarray(np.bincount(peptide, misfits_at(*purities) * can_show), np.float64)

    def misfit(value: float, i: int, name: str, can_show: Flags) -> float:
        return float(by_peptide(value, i, name, can_show).sum())

    for i, name in free * (2 if len(free) > 1 else 1):
        grid, typical, own = _GRIDS[name], getattr(TYPICAL, name), (i, name, _can_show(name, label.channels[i], forms))
        misfits = np.array([by_peptide(value, *own) for value in grid])
        best = int(misfits.sum(axis=1).argmin())
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(misfit, bounds=bounds, args=own, method="bounded", options={"xatol": 3e-4}).x
        gains = np.sort(misfits[grid.index(typical)] - by_peptide(found, *own))
        is_purer = name == "enrichment" and found > typical  # which no chance peak can feign
        is_evident = (gains if is_purer else gains[:-CHANCE_PEPTIDES]).sum() > (1 if name == "enrichment" else EVIDENCE)
        misfit(found if is_evident else typical, *own)
        support[i][name] = int((np.ptp(misfits, axis=0) > TELLING).sum())
    return purities, support


def estimate_purity(label: Label, ions: Column, tolerance_ppm: float, fixed: dict[str, float]) -> list[Purity]:
    return supported_purity(label, ions, tolerance_ppm, fixed)[0]


def fit_purity(label: Column, ions: Column, tolerance_ppm: Column, fixed: Column) -> Column:
    return pc.struct_field(fit_supported_purity(label, ions, tolerance_ppm, fixed), "purities")


def fit_supported_purity(label: Column, ions: Column, tolerance_ppm: Column, fixed: Column) -> Column:
    listed, rows = Lists.of(ions).sorted_by("ion"), []
    for row, (text, given) in enumerate(zip(label.to_pylist(), whole(fixed).to_pylist(), strict=True)):
        known = {name: value for name, value in (given or {}).items() if value is not None}
        own, tolerance = listed.values[listed.span(row)], floats(tolerance_ppm)[row]
        found, support = supported_purity(parse_label(text), own, tolerance, known)
        rounded = [{name: round(value, 5) for name, value in purity._asdict().items()} for purity in found]
        rows.append({"purities": rounded, "peptides": support})
    return pa.array(rows)
