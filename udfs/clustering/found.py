"""Features as the kernels write them, and as SQL receives them."""

from typing import Any, NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, lists, starts_of, structs
from isoduck.udfs.clustering.bands import ISOTOPES

BELOW = 2  # positions under the monoisotopic peak that are recorded; they show an impure label
SLOTS = BELOW + ISOTOPES
REACH = 3.0  # peak widths that a trace may extend to each side

MZ, MZ_VARIANCE, CHARGE, FIRST, LENGTH, AMOUNT, ODDS, MARGIN, APEX = range(9)
NET, RAW, NET_VARIANCE, CLEAN, MODEL, CLAIM = range(6)


class Found(NamedTuple):
    facts: Floats  # feature by MZ, CHARGE and so on
    isotopes: Floats  # feature by NET, RAW and so on, by slot
    smooth: Floats  # feature by scan from FIRST
    elution: Floats  # the same, as measured; 1 is the smoothed apex

    @classmethod
    def empty(cls, room: int, width_scans: float) -> "Found":
        """Room may be generous: zeros that are never touched cost nothing."""
        scans = 2 * int(np.clip(REACH * width_scans, 3, 400)) + 1
        return cls(*(np.zeros((room, *shape)) for shape in [(APEX + 1,), (CLAIM + 1, SLOTS), (scans,), (scans,)]))

    def standing(self, count: int) -> "Found":
        kept = np.flatnonzero(self.facts[:count, AMOUNT] > 0)
        longest = int(self.facts[kept, LENGTH].max(initial=1))
        return Found(self.facts[kept], self.isotopes[kept], self.smooth[kept, :longest], self.elution[kept, :longest])


def describe(found: Found, first_cycle: int, times: Floats) -> Any:
    facts, (net, raw, variance, clean, model, _) = found.facts.T, found.isotopes.transpose(1, 0, 2)
    first, length = facts[FIRST].astype(np.int64), facts[LENGTH].astype(np.int64)
    inside = np.arange(found.elution.shape[1]) < length[:, None]
    (owner, place), elution = np.nonzero(inside), found.elution[inside]
    scan = np.minimum(first[owner] + place, len(times) - 1)
    steps = (np.gradient(times) if len(times) > 1 else np.ones(1))[scan]
    top = np.maximum(elution + found.smooth[inside] - 0.6, 0) ** 2 * steps + 1e-12
    observed, expected = net[:, BELOW:], model[:, BELOW:]
    with np.errstate(invalid="ignore"):
        dot = (observed * expected).sum(1) / np.linalg.norm(observed, axis=1) / np.linalg.norm(expected, axis=1)
    listed = net > 0
    slot = np.nonzero(listed)[1] - BELOW
    mono = np.where(clean[:, BELOW] > 0.5, observed[:, 0], expected[:, 0])
    return structs(  # short decimals take less than half the room in the file
        mz=facts[MZ].round(6),
        mz_sd_ppm=np.sqrt(facts[MZ_VARIANCE]).round(4),
        charge=facts[CHARGE].astype(np.int16),
        rt=(np.bincount(owner, top * times[scan], len(first)) / np.bincount(owner, top, len(first))).round(3),
        apex_cycle=facts[APEX].astype(np.int32) + first_cycle,
        first_cycle=first + first_cycle,
        intensity=expected.sum(1) * np.bincount(owner, elution * steps, len(first)),
        height=mono,
        evidence=facts[ODDS].round(1),
        charge_quality=(facts[MARGIN] / np.log(10)).round(2),
        dot_product=dot.round(4),
        elution=lists(starts_of(length), elution.round(3).astype(np.float32)),
        isotopes=lists(
            starts_of(listed.sum(1)),
            structs(
                isotope=slot,
                height=net[listed],
                raw_height=raw[listed],
                sd=np.sqrt(variance[listed]),
                clean=clean[listed].round(3),
            ),
        ),
    )
