"""Where the reporters of an isobaric kit lie in a run's spectra.

1. Anchors are peaks whose channel is certain at any shift: the only reporter of a nominal mass, or all of them with
   the right spacing. They give the mass error over time.
2. The only reporter of a nominal mass is looked for nearby: the first TMT 6-plex has 13C where today's has 15N.
3. A spectrum with several anchors that agree gets its own mass error, as a lock mass may come and go.
4. A strong peak between two reporters holds both. Its spectrum cannot be read, nor can a run with many of them.
   Where one is far the higher, the peak only leans toward the other, and that shows over the whole run.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Flags, Floats, Ints, Lists, floats, ints, row_medians
from isoduck.udfs.signal.mass_error import mass_error_of, spread_of

PEAKS_KEPT = 6  # at each nominal mass: up to four reporters, and room for other ions
NOMINAL_REACH_MZ = 0.4
STRONG = 0.05  # of a spectrum's highest peak among the reporters; lower ones may be noise or impurities
SPACING_SLACK_MZ = 0.0015  # a quarter of the distance between N and C
VARIANT_REACH_MZ = 0.009  # a reporter with other heavy atoms lies no further off; immonium ions do
LEAST_SCATTER_MZ, MOST_PRECISE_SCATTER_MZ = 0.0002, 0.003
TOLERANCE_SDS, TOLERANCE_MZ = 5, (0.003, 0.3)  # the least leaves out a neighbour's impurity, 6 mDa away
LEAST_SPECTRA = 3  # that must agree on a position before it replaces the kit's
LEAST_OWN_ANCHORS = 3
MOST_IMPURITY = 0.15  # a peak this much lower than the reporter below it may be that one's 13C isotope
USUAL_SHIFT_MZ = 0.02  # beyond this, or in an ion trap, two peaks may fit by chance: most of the kit must be seen
LEAST_LEAN_MZ = 0.0004  # of a peak that holds its reporter and a fifteenth as much of the next
LEAST_SHARE_WITH_REPORTERS, MOST_MERGED_SHARE = 0.05, 0.3


@dataclass(frozen=True)
class ReporterRegion:
    """The highest peaks of each spectrum at each of the kit's nominal masses, highest first; NaN and 0 for none."""

    scans: Ints
    times: Floats
    mz: Floats
    height: Floats

    @classmethod
    def of(cls, peaks: Column, centres: Floats) -> "ReporterRegion":
        mz, height = floats(peaks.field("mz")), floats(peaks.field("intensity"))
        scans, first, spectrum = np.unique(ints(peaks.field("scan")), return_index=True, return_inverse=True)
        nominal = np.searchsorted((centres[1:] + centres[:-1]) / 2, mz)
        cell = spectrum * len(centres) + nominal
        order = np.lexsort((mz, -height, cell))
        order = order[np.abs(mz - centres[nominal])[order] < NOMINAL_REACH_MZ]
        rank = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
        order, rank = order[rank < PEAKS_KEPT], rank[rank < PEAKS_KEPT]
        shape = len(scans), len(centres), PEAKS_KEPT
        region = cls(scans, floats(peaks.field("rt"))[first], np.full(shape, np.nan), np.zeros(shape))
        region.mz[spectrum[order], nominal[order], rank] = mz[order]
        region.height[spectrum[order], nominal[order], rank] = height[order]
        return region

    @property
    def is_strong(self) -> Flags:
        return np.asarray(self.height > STRONG * self.height.max(axis=(1, 2), keepdims=True))


def _anchors(region: ReporterRegion, groups: list[Floats]) -> Floats:
    """Step 1. Spectrum by nominal mass: how far the peaks lie above their reporters, or NaN."""
    anchors, strong = np.full(region.mz.shape[:2], np.nan), np.where(region.is_strong, region.mz, np.nan)
    for nominal, reporters in enumerate(groups):
        off = np.sort(strong[:, nominal, : len(reporters)], axis=1) - reporters
        anchors[:, nominal] = np.where(np.ptp(off, axis=1) < SPACING_SLACK_MZ, off.mean(axis=1), np.nan)
    return anchors


def _shifts(region: ReporterRegion, anchors: Floats, centres: Floats) -> tuple[Floats, float]:
    """Each spectrum's mass error in m/z by the curve over time, and the anchors' scatter about it."""
    tops = np.sort(np.where(region.is_strong[..., 0], region.mz[..., 0], np.nan) - centres, axis=1)
    own = row_medians(anchors)
    used = np.flatnonzero(np.isfinite(own) & (np.diff(tops, axis=1) < VARIANT_REACH_MZ).any(axis=1))  # not just noise
    if not len(used):
        return np.zeros(len(own)), LEAST_SCATTER_MZ
    per_ppm = centres.mean() * 1e-6
    curve = mass_error_of(region.times[used], np.zeros(len(used)), own[used] / per_ppm, used)
    shifts = curve.at(region.times) * per_ppm if curve.peptides else np.full(len(own), np.median(own[used]))
    left = (anchors[used] - shifts[used, None]).T
    left = left - row_medians(left)[:, None]
    return shifts, max(spread_of(left[np.isfinite(left)]), LEAST_SCATTER_MZ)


def _position(mz: Floats, height: Floats, below: Floats, expected: float, tolerance: float) -> float:
    """Step 2, from the peaks of one nominal mass and the height at the one below it."""
    off = np.abs(mz - expected)
    height = np.where(off < max(VARIANT_REACH_MZ, tolerance), height, 0)
    top, rows = height.argmax(axis=1), np.flatnonzero(height.any(axis=1))
    is_there = (np.where(off < tolerance, height, 0).max(axis=1) > STRONG * height.max(axis=1))[rows]
    if 2 * is_there.sum() >= len(rows):
        found = mz[rows, np.where(off < tolerance, height, 0).argmax(axis=1)[rows]][is_there]
    elif np.median((height.max(axis=1) - MOST_IMPURITY * below)[rows]) > 0:
        found = mz[rows, top[rows]]
    else:
        return expected
    if len(found) < LEAST_SPECTRA:
        return expected
    agreeing = np.sum(np.abs(found - np.median(found)) < tolerance / 2)
    return float(np.median(found)) if agreeing >= max(LEAST_SPECTRA, len(found) / 2) else expected


def _with_own_shifts(shifts: Floats, anchors: Floats) -> Floats:
    """Step 3."""
    own = row_medians(anchors)
    agreeing = (np.abs(anchors - own[:, None]) < SPACING_SLACK_MZ).sum(axis=1)
    return np.where((agreeing >= LEAST_OWN_ANCHORS) & (np.abs(own - shifts) < USUAL_SHIFT_MZ), own, shifts)


def _nominal_masses_seen(mz: Floats, groups: list[Floats], tolerance: float) -> Ints:
    seen = [(np.abs(mz[:, n, :, None] - group) < tolerance).any(axis=(1, 2)) for n, group in enumerate(groups)]
    return np.asarray(np.sum(seen, axis=0))


def _is_merged(mz: Floats, is_strong: Flags, reporters: Floats) -> Flags:
    """Step 4, for one nominal mass."""
    quarters = np.diff(reporters) / 4
    top = np.where(is_strong[:, 0], mz[:, 0], np.nan)[:, None]
    return np.asarray(((top > reporters[:-1] + quarters) & (top < reporters[1:] - quarters)).any(axis=1))


def _all_lean(mz: Floats, groups: list[Floats]) -> bool:
    """Step 4: whether no nominal mass shows two reporters, and the peaks lie toward the inside of most."""
    leans = []
    for nominal, reporters in enumerate(groups):
        inside = (mz[:, nominal] > reporters[0] - SPACING_SLACK_MZ) & (
            mz[:, nominal] < reporters[-1] + SPACING_SLACK_MZ
        )
        if len(reporters) == 1 or not inside.any():
            continue
        if np.sum(inside.sum(axis=1) > 1) > LEAST_SHARE_WITH_REPORTERS * inside.any(axis=1).sum():
            return False
        off = mz[:, nominal][inside][:, None] - reporters
        nearest = np.abs(off).argmin(axis=1)
        leans.append(np.median(off[np.arange(len(off)), nearest] * np.sign(reporters.mean() - reporters[nearest])))
    return bool(leans) and bool(np.median(leans) > LEAST_LEAN_MZ)


def _locate(peaks: Column, kit: Floats, spectra: int) -> dict[str, Any]:
    groups = np.split(np.sort(kit), np.flatnonzero(np.diff(np.sort(kit)) > 2 * NOMINAL_REACH_MZ) + 1)
    centres = np.array([group.mean() for group in groups])
    region = ReporterRegion.of(peaks, centres)
    shifts, scatter = _shifts(region, _anchors(region, groups), centres)

    tolerance = float(np.clip(TOLERANCE_SDS * scatter, *TOLERANCE_MZ))
    mz, heights = region.mz - shifts[:, None, None], np.pad(region.height[..., 0], ((0, 0), (1, 0)))
    for n, group in enumerate(groups):
        if len(group) == 1:
            group[0] = _position(mz[:, n], region.height[:, n], heights[:, n], group[0], tolerance)
    shifts, scatter = _shifts(region, anchors := _anchors(region, groups), centres)
    is_precise = scatter < MOST_PRECISE_SCATTER_MZ
    shifts = _with_own_shifts(shifts, anchors) if is_precise else shifts
    mz = region.mz - shifts[:, None, None]

    is_sure = is_precise & (np.abs(shifts) <= USUAL_SHIFT_MZ)
    has_reporters = _nominal_masses_seen(mz, groups, tolerance) >= np.where(is_sure, 2, max(len(groups) // 2 + 1, 3))
    is_strong = region.is_strong
    is_merged = np.any([_is_merged(mz[:, n], is_strong[:, n], group) for n, group in enumerate(groups)], axis=0)
    closest = np.diff(positions := np.concatenate(groups)).min()
    if has_reporters.sum() <= LEAST_SHARE_WITH_REPORTERS * spectra:
        return {"fault": "absent", "reporters": [], "shifts": []}
    if scatter > closest / 4 or is_merged[has_reporters].mean() > MOST_MERGED_SHARE or _all_lean(mz, groups):
        return {"fault": "unresolved", "reporters": [], "shifts": []}

    reaches = np.concatenate([np.full(len(g), min(np.diff(g).min(initial=np.inf) / 2, tolerance)) for g in groups])
    nominals, usual = np.repeat(np.arange(len(groups)), list(map(len, groups))), np.median(shifts[has_reporters])
    reporters = [
        {
            "mz": round(position + usual, 6),
            "tolerance": round(reach, 6),
            "spectra": int((np.abs(mz[~is_merged, nominal] - position) < reach).any(axis=1).sum()),
        }
        for position, reach, nominal in zip(positions, reaches, nominals, strict=True)
    ]
    listed = pa.table({"scan": region.scans, "shift": (shifts - usual).round(6), "is_merged": is_merged}).to_pylist()
    return {"fault": None, "reporters": [reporters[i] for i in np.argsort(np.argsort(kit))], "shifts": listed}


def locate_reporters(peaks: Column, reporters: Column, spectra: Column) -> Column:
    listed, kits, counts = Lists.of(peaks), Lists.of(reporters), ints(spectra)
    if np.any(np.diff(kits.starts) < 2):
        raise ValueError("a kit must have two reporters or more")
    kit_mz = floats(kits.values)
    rows = [_locate(listed.values[listed.span(i)], kit_mz[kits.span(i)], counts[i]) for i in range(len(listed))]
    reporter = pa.struct({"mz": pa.float64(), "tolerance": pa.float64(), "spectra": pa.int32()})
    shift = pa.struct({"scan": pa.int32(), "shift": pa.float64(), "is_merged": pa.bool_()})
    return pa.array(rows, pa.struct({"fault": pa.string(), "reporters": pa.list_(reporter), "shifts": pa.list_(shift)}))
