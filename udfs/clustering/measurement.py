"""Measuring a feature, from what the others leave of the centroids.

1. Each isotope position is fitted to the feature's smooth profile, until the envelope fades.
2. The amount is the one at which the median envelope of the mass band explains those heights best.
3. The isotopes that agree with that envelope correct the m/z.
4. They also give the elution as measured, scan by scan.
"""

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.clustering.bands import band_of
from isoduck.udfs.clustering.found import (
    AMOUNT,
    APEX,
    BELOW,
    CHARGE,
    CLEAN,
    FIRST,
    LENGTH,
    MODEL,
    MZ,
    MZ_VARIANCE,
    NET,
    NET_VARIANCE,
    RAW,
    SLOTS,
    Found,
    slot_mz,
)
from isoduck.udfs.clustering.probes import Ms1Block, core_of, is_occupied, probe, workspace
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.lanes import LANES, load, store, where
from isoduck.udfs.ratios.amounts import best_amount
from isoduck.udfs.ratios.cells import Instrument, Readings, height_variance
from isoduck.udfs.ratios.likelihood import chances_clean
from isoduck.udfs.ratios.windows import HEIGHT, MASS, MASS_VARIANCE, VARIANCE, no_summaries

FAINT = 0.02  # of the monoisotopic peak: the envelope ends here
PRESENCE = 10.0  # prior log odds that the feature is there, since it has been found
FINE_STRUCTURE = 600  # millionths of a Da by which each isotope step may differ from the usual spacing
SHARED_MASS_VARIANCE = 0.8  # of `isotope_mass_sd` squared: the part that is left out of an isotope's weight
MOST_EXCESS = 1.5  # a cell counts up to this many times its predicted height, plus the detection limit
HIDDEN_LEVEL = 0.8  # a cell without a reading counts as predicted, up to this share of its ceiling


@inner
def measure(ms1: Ms1Block, found: Found, f: int, bands: Floats, instrument: Instrument) -> None:
    """Fill in the isotopes, amount, m/z and elution of feature `f`, whose charge and smooth profile are known."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    first, shape = int(facts[FIRST]), found.smooth[f, : int(facts[LENGTH])]
    band = bands[band_of(bands, facts[MZ], facts[CHARGE])]
    peak, apex = core_of(ms1, first, shape)
    cells, readings = workspace(ms1, peak, SLOTS)
    summaries, nothing, unit = no_summaries(SLOTS), np.zeros(SLOTS), np.zeros(SLOTS)
    isotopes[:] = 0.0
    for k in range(SLOTS):
        if _has_faded(band, summaries, k):
            break
        if k >= BELOW or is_occupied(ms1, apex, slot_mz(facts, k), instrument):
            others = probe(ms1, peak, slot_mz(facts, k), k, cells, readings, instrument, summaries[k])
            isotopes[NET, k], isotopes[NET_VARIANCE, k] = summaries[k, HEIGHT], summaries[k, VARIANCE]
            isotopes[RAW, k] = summaries[k, HEIGHT] + others
            unit[k] = band[k - BELOW] if k >= BELOW else 0.0
    facts[AMOUNT], _, _ = best_amount(summaries, nothing, unit, PRESENCE, instrument)
    facts[APEX] = apex
    _compare_with_envelope(summaries, facts[AMOUNT], band, instrument, isotopes)
    _correct_mz(summaries, isotopes, instrument, facts)
    _measure_elution(isotopes, shape, peak.first - first, cells.limits, readings, instrument, found.elution[f])


@lean
def _has_faded(band: Floats, summaries: Floats, slot: int) -> bool:
    """Past the first two isotopes: whether this one would be faint, or the two before it are empty."""
    if slot < BELOW + 2:
        return False
    return bool(band[slot - BELOW] < FAINT or not (summaries[slot - 1, HEIGHT] or summaries[slot - 2, HEIGHT]))


@lean
def _compare_with_envelope(
    summaries: Floats, amount: float, band: Floats, instrument: Instrument, isotopes: Floats
) -> None:
    for k in range(BELOW, SLOTS):
        isotopes[MODEL, k] = amount * band[k - BELOW]
    for k in range(BELOW, SLOTS, LANES):
        clean = chances_clean(summaries, k, load(isotopes, MODEL, k), instrument)
        store(where(load(summaries.T, HEIGHT, k) > 0, clean, 0.0), isotopes, CLEAN, k)


@lean
def _correct_mz(summaries: Floats, isotopes: Floats, instrument: Instrument, facts: Floats) -> None:
    """By the weighted mean of the mass errors. An isotope that shares its centroids with others counts little."""
    moment, precision = 0.0, 1 / instrument.tolerance_ppm**2
    for k in range(BELOW, SLOTS):
        if summaries[k, HEIGHT]:
            spacing_sd = (k - BELOW) * FINE_STRUCTURE / (facts[MZ] * facts[CHARGE])  # ppm
            measured = max(summaries[k, MASS_VARIANCE] - SHARED_MASS_VARIANCE * instrument.isotope_mass_sd**2, 0.0)
            weight = isotopes[CLEAN, k] * (isotopes[NET, k] / isotopes[RAW, k]) ** 4 / (measured + spacing_sd**2)
            moment, precision = moment + weight * summaries[k, MASS], precision + weight
    facts[MZ] *= 1 + moment / precision * 1e-6
    facts[MZ_VARIANCE] = 1 / precision


@lean
def _measure_elution(
    isotopes: Floats, shape: Floats, core_start: int, limits: Floats, readings: Readings, instrument: Instrument,
    elution: Floats,
) -> None:  # fmt: skip
    """`limits` and `readings` cover the core of the peak. Outside it the smooth profile stands."""
    for s in range(len(shape)):
        elution[s] = shape[s]
    core = elution[core_start : core_start + len(limits)]
    for s in range(0, len(core), LANES):
        smooth, limit = load(core, s), load(limits, s)
        total = expected = 0.0
        for k in range(BELOW, SLOTS):
            if isotopes[NET, k]:
                predicted, value = isotopes[NET, k] * smooth, load(readings.values, k, s)
                weight = isotopes[CLEAN, k] * (isotopes[NET, k] / isotopes[RAW, k]) ** 2
                weights = weight * predicted / height_variance(predicted, limit, instrument)
                hidden = np.minimum(predicted, HIDDEN_LEVEL * load(readings.ceilings, k, s))
                value = where(value > 0, np.minimum(value, MOST_EXCESS * predicted + limit), hidden)
                total, expected = total + weights * value, expected + weights * isotopes[NET, k]
        store(where(expected > 0, total / expected, smooth), core, s)
