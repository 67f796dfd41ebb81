"""Where features should look again for partners that interference has hidden or garbled."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.udfs.clustering.found import APEX, CHARGE, MOBILITY, MZ
from isoduck.udfs.signal.blocks import SPAN

LEEWAY, DEUTERIUM_LEEWAY = 0.25, 1.0  # peak widths between the apexes of partners
LEAST_LEEWAY = 1.5  # scans
TOLERANCE_SHARE = 0.25  # of the mass tolerance: a feature's m/z is known better than a centroid's


class Multiplet(NamedTuple):
    """One way for a label to sit on a peptide. Both are by channel."""

    shifts: Floats
    deuterium: Floats


class Searches(NamedTuple):
    singles: Ints  # the features without any partner
    shifts: Floats  # where each of them looks
    members: Ints  # features whose multiplet lacks a channel, once for each place where that may be
    member_shifts: Floats


class _Neighbours:
    def __init__(self, facts: Floats, tolerance_ppm: float, width_scans: float, mobility_tolerance: float) -> None:
        self._facts, self._width, self._mobility_tolerance = facts, width_scans, mobility_tolerance
        self._keys, self._reach = facts[:, CHARGE] * SPAN + facts[:, MZ], facts[:, MZ] * tolerance_ppm * 1e-6
        self._order = np.argsort(self._keys)
        self._sorted = np.append(self._keys[self._order], np.inf)
        self._known: dict[float, Flags] = {}

    def at(self, shift: float, is_deuterated: bool) -> Flags:
        """By feature: whether another elutes with it at this shift."""
        if (shift := round(shift, 5)) not in self._known:
            leeway = max((DEUTERIUM_LEEWAY if is_deuterated else LEEWAY) * self._width, LEAST_LEEWAY)
            wanted, reach = self._keys + shift / self._facts[:, CHARGE], TOLERANCE_SHARE * self._reach
            own, apex, other = self._order, self._facts[:, APEX], np.empty_like(self._order)
            other[own], last = np.searchsorted(self._sorted, (wanted - reach)[own]), wanted + reach  # quick in order
            self._known[shift] = np.zeros(len(own), np.bool_)
            while len(own := own[self._sorted[other[own]] <= last[own]]):
                met, mobility = self._order[other[own]], self._facts[:, MOBILITY]
                is_apart = np.abs(mobility[met] - mobility[own]) > self._mobility_tolerance
                self._known[shift][own[(np.abs(apex[met] - apex[own]) <= leeway) & ~is_apart]] = True
                other[own] += 1
        return self._known[shift]


def plan_searches(
    facts: Floats,
    multiplets: list[Multiplet],
    tolerance_ppm: float,
    width_scans: float,
    mobility_tolerance: float = np.nan,
) -> Searches:
    neighbours = _Neighbours(facts, tolerance_ppm, width_scans, mobility_tolerance)
    is_paired, is_complete = np.zeros((2, len(facts)), np.bool_)
    shifts: set[float] = set()
    lacking: dict[float, Flags] = {}
    for masses, deuterium in multiplets:
        present: dict[int, dict[float, Flags]] = {channel: {} for channel in range(len(masses))}
        for own, other in permutations(present, 2):
            if shift := round(masses[other] - masses[own], 5):
                present[own][shift] = neighbours.at(shift, deuterium[other] != deuterium[own])
        for partners in filter(None, present.values()):
            has_any = np.any(list(partners.values()), axis=0)
            is_paired, is_complete = is_paired | has_any, is_complete | np.all(list(partners.values()), axis=0)
            shifts |= partners.keys()
            for shift, is_there in partners.items():
                lacking[shift] = (has_any & ~is_there) | lacking.get(shift, np.False_)
    ordered = np.array(sorted(shifts))
    wanted = np.array([lacking[shift] & ~is_complete for shift in ordered]).reshape(len(ordered), len(facts))
    members, places = np.nonzero(wanted.T)
    return Searches(np.flatnonzero(~is_paired & bool(shifts)), ordered, members, ordered[places])
