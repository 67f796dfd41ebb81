"""A feature's claim on the centroids: the part of each that it explains, and that no other feature may use."""

import math

from isoduck.udfs.arrays import Floats
from isoduck.udfs.clustering.bands import band_of
from isoduck.udfs.clustering.found import (
    AMOUNT,
    APEX,
    BELOW,
    CHARGE,
    CLAIM,
    CLEAN,
    FIRST,
    LENGTH,
    MODEL,
    MZ,
    NET,
    SLOTS,
    Found,
    slot_mz,
)
from isoduck.udfs.clustering.probes import MERGING, Ms1Block, merged_centroid
from isoduck.udfs.kernels import lean
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.signal.grid import nearest_by_scan

CLAIM_SD = 0.09  # relative error of a claim, beyond the spread of the mass band and the scatter of a centroid
LATER_TRUST = 0.5  # from the third isotope on, a claim goes at most this far from the model toward the measurement
BAND_MARGIN = 1.05  # no claim is higher than this times the top of its band
FAINTEST_ISOTOPE = 0.2  # detection limits; a fainter isotope claims nothing
FAINTEST_CLAIM = 0.25  # and so for a single scan
MAIN_ISOTOPES = 3  # in which an overlap is looked for
OVERLAP_FACTOR, OVERLAP_LEVEL = 1.02, 0.1  # all claims exceed a feature's own by this, plus this many detection limits


@lean
def claim(ms1: Ms1Block, found: Found, f: int, sign: float, highs: Floats, instrument: Instrument) -> None:
    """Give a feature its share of the centroids, or with a sign of -1 take it back."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    first, length, band = int(facts[FIRST]), int(facts[LENGTH]), band_of(highs, facts[MZ], facts[CHARGE])
    mono = facts[AMOUNT] + isotopes[CLEAN, BELOW] * (isotopes[NET, BELOW] - facts[AMOUNT])
    for k in range(BELOW, SLOTS):
        # The first two isotopes vary with the composition and are taken as measured, up to the top of their band.
        is_later, most = k >= BELOW + 2, highs[band, k - BELOW] * mono
        trust = isotopes[CLEAN, k] * (LATER_TRUST if is_later else 1.0)
        height = min(isotopes[MODEL, k] + trust * (isotopes[NET, k] - isotopes[MODEL, k]), BAND_MARGIN * most)
        doubt = math.sqrt(CLAIM_SD**2 + instrument.scatter**2) * height + max(most - height, 0.0) * is_later
        isotopes[CLAIM, k], mz = height, slot_mz(facts, k)
        if not height > FAINTEST_ISOTOPE * ms1.limits[int(facts[APEX])]:
            continue
        nearest_by_scan(ms1.grid, first, first + length, mz, mz * instrument.blend_ppm * MERGING, ms1.nearest)
        for s in range(length):
            i = ms1.nearest[s]
            if (i >= 0) & (height * found.elution[f, s] >= FAINTEST_CLAIM * ms1.limits[first + s]):
                ms1.claimed[i] += sign * height * found.elution[f, s]
                ms1.doubt[i] += sign * doubt * found.elution[f, s]
                if ms1.claimed[i] < 1e-5 * ms1.grid.intensity[i]:  # only rounding is left
                    ms1.claimed[i] = ms1.doubt[i] = 0.0


@lean
def is_overlapped(ms1: Ms1Block, found: Found, f: int, instrument: Instrument) -> bool:
    """Whether the claims of others on a feature's main peaks have changed since it was measured."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    apex = int(facts[APEX])
    for k in range(BELOW, BELOW + MAIN_ISOTOPES):
        i = merged_centroid(ms1.grid, apex, slot_mz(facts, k), instrument)
        own = isotopes[CLAIM, k] * found.elution[f, apex - int(facts[FIRST])]
        if i >= 0 and ms1.claimed[i] > OVERLAP_FACTOR * own + OVERLAP_LEVEL * ms1.limits[apex]:
            return True
    return False
