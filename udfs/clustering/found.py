"""Features as the kernels write them, and as SQL receives them."""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, lists, owners_of, starts_of, structs
from isoduck.udfs.clustering.bands import ISOTOPES, SPACING
from isoduck.udfs.kernels import lean

BELOW = 2  # positions under the monoisotopic peak that are recorded; they show an impure label
SLOTS = BELOW + ISOTOPES
REACH = 3.0  # peak widths that a trace may extend to each side
LEAST_REACH, MOST_REACH = 3, 400  # scans
TOP = 0.3  # of the apex: the part of a peak above this gives its retention time

# The columns of `facts`.
MZ = 0  # monoisotopic
MZ_VARIANCE = 1  # ppm²
CHARGE = 2
FIRST = 3  # scan
LENGTH = 4  # scans
AMOUNT = 5  # the monoisotopic height of the fitted envelope; 0 if the feature was withdrawn
ODDS = 6  # the evidence for it
MARGIN = 7  # the lead of its charge over the next best, as a natural logarithm
APEX = 8  # scan
MOBILITY = 9  # 1/K0; NaN in a run without

# The rows of `isotopes`. Heights are at the apex.
NET = 0  # without the claims of other features
RAW = 1  # with them
NET_VARIANCE = 2
CLEAN = 3  # the chance of being free of interference
MODEL = 4  # the fitted envelope
CLAIM = 5  # what the feature takes of the centroids


class Found(NamedTuple):
    facts: Floats  # feature by MZ, CHARGE and so on
    isotopes: Floats  # feature by NET, RAW and so on, by slot
    smooth: Floats  # feature by scan from FIRST
    elution: Floats  # the same, as measured; 1 is the smoothed apex

    @classmethod
    def empty(cls, room: int, width_scans: float) -> "Found":
        """Room may be generous: zeros that are never touched cost nothing."""
        scans = 2 * int(np.clip(REACH * width_scans, LEAST_REACH, MOST_REACH)) + 1
        return cls(
            facts=np.zeros((room, MOBILITY + 1)),
            isotopes=np.zeros((room, CLAIM + 1, SLOTS)),
            smooth=np.zeros((room, scans)),
            elution=np.zeros((room, scans)),
        )

    def standing(self, count: int) -> "Found":
        """Those of the first `count` that were not withdrawn."""
        kept = np.flatnonzero(self.facts[:count, AMOUNT] > 0)
        longest = int(self.facts[kept, LENGTH].max(initial=1))
        return Found(self.facts[kept], self.isotopes[kept], self.smooth[kept, :longest], self.elution[kept, :longest])


@lean
def slot_mz(facts: Floats, slot: int) -> float:
    return float(facts[MZ] + (slot - BELOW) * SPACING / facts[CHARGE])


def describe(found: Found, first_cycle: int, times: Floats, highest: Ints | None = None) -> Column:
    """`highest` joins pieces: it gives for each the one that stands for their peak.

    Short decimals take less than half the room in the file.
    """
    highest = np.arange(len(found.facts)) if highest is None else highest
    standing = np.unique(highest)
    facts, isotopes = found.facts[standing].T, found.isotopes[standing]
    observed, expected = isotopes[:, NET, BELOW:], isotopes[:, MODEL, BELOW:]
    profiles = _joined_profiles(found, highest, standing)
    rt, area = _time_and_area(profiles, times)
    return structs(
        mz=facts[MZ].round(6),
        mz_sd_ppm=np.sqrt(facts[MZ_VARIANCE]).round(4),
        charge=facts[CHARGE].astype(np.int16),
        rt=rt.round(3),
        apex_cycle=facts[APEX].astype(np.int32) + first_cycle,
        first_cycle=profiles.first + first_cycle,
        intensity=expected.sum(1) * area,
        height=np.where(isotopes[:, CLEAN, BELOW] > 0.5, observed[:, 0], expected[:, 0]),
        evidence=facts[ODDS].round(1),
        charge_quality=(facts[MARGIN] / np.log(10)).round(2),
        dot_product=_cosine(observed, expected).round(4),
        elution=lists(profiles.starts, profiles.elution.round(3).astype(np.float32)),
        isotopes=_isotopes(isotopes),
        mobility=np.where(facts[MOBILITY] > 0, facts[MOBILITY].round(4), np.nan),
    )


class _Profiles(NamedTuple):
    """Those of all peaks, end to end."""

    first: Ints  # by peak: its first scan
    starts: Ints
    smooth: Floats
    elution: Floats


def _joined_profiles(found: Found, highest: Ints, standing: Ints) -> _Profiles:
    """Each piece adds its profile, on the scale of the highest."""
    first, length = found.facts[:, FIRST].astype(np.int64), found.facts[:, LENGTH].astype(np.int64)
    peak, peak_first, peak_end = np.searchsorted(standing, highest), first[standing], (first + length)[standing]
    np.minimum.at(peak_first, peak, first)
    np.maximum.at(peak_end, peak, first + length)
    starts = starts_of(peak_end - peak_first)
    piece, scan = np.nonzero(np.arange(found.elution.shape[1]) < length[:, None])
    places = (starts[peak] + first - peak_first[peak])[piece] + scan
    scale = (found.facts[:, AMOUNT] / found.facts[highest, AMOUNT])[piece]
    smooth, elution = (
        np.bincount(places, scale * part[piece, scan], starts[-1]) for part in (found.smooth, found.elution)
    )
    return _Profiles(peak_first, starts, smooth.astype(np.float64), elution.astype(np.float64))


def _time_and_area(profiles: _Profiles, times: Floats) -> tuple[Floats, Floats]:
    peak, count = owners_of(profiles.starts), len(profiles.first)
    scan = np.minimum(profiles.first[peak] + np.arange(len(peak)) - profiles.starts[peak], len(times) - 1)
    seconds = (np.gradient(times) if len(times) > 1 else np.ones(1))[scan]
    weight = np.maximum(profiles.elution + profiles.smooth - 2 * TOP, 0) ** 2 * seconds + 1e-12
    rt = np.bincount(peak, weight * times[scan], count) / np.bincount(peak, weight, count)
    return rt, np.bincount(peak, profiles.elution * seconds, count).astype(np.float64)


def _cosine(observed: Floats, expected: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        dot = (observed * expected).sum(1)
        return np.asarray(dot / np.linalg.norm(observed, axis=1) / np.linalg.norm(expected, axis=1))


def _isotopes(isotopes: Floats) -> Column:
    """By feature, the list of those with signal."""
    has_signal = isotopes[:, NET] > 0
    _, slot = np.nonzero(has_signal)
    listed = structs(
        isotope=slot - BELOW,
        height=isotopes[:, NET][has_signal],
        raw_height=isotopes[:, RAW][has_signal],
        sd=np.sqrt(isotopes[:, NET_VARIANCE][has_signal]),
        clean=isotopes[:, CLEAN][has_signal].round(3),
    )
    return lists(starts_of(has_signal.sum(1)), listed)
