"""Measuring a feature, and its claim on the centroids."""

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.clustering.bands import SPACING, band_of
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
    MZ_VARIANCE,
    NET,
    NET_VARIANCE,
    RAW,
    SLOTS,
    Found,
)
from isoduck.udfs.clustering.probes import (
    Survey,
    core_of,
    is_occupied,
    probe,
    workspace,
)
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.amounts import best_amount
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.windows import HEIGHT, MASS, MASS_VARIANCE, SUMMARY_COLUMNS, VARIANCE, explanations
from isoduck.udfs.signal.grid import nearest

FAINT = 0.02  # of the highest isotope
CLAIM_SD = 0.12  # relative error of a claim, beyond the spread of the mass band


@inner
def measure(survey: Survey, found: Found, f: int, bands: Floats, instrument: Instrument) -> None:
    """A feature's isotope heights, amount, m/z and elution, from what the others leave."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    first, shape, band = (
        int(facts[FIRST]),
        found.smooth[f, : int(facts[LENGTH])],
        bands[band_of(bands, facts[MZ], facts[CHARGE])],
    )
    peak, apex = core_of(survey, first, shape)
    cells, readings = workspace(survey, peak, SLOTS)
    summaries, nothing, unit = np.zeros((SLOTS, SUMMARY_COLUMNS)), np.zeros(SLOTS), np.zeros(SLOTS)
    isotopes[:] = 0.0
    for k in range(SLOTS):
        mz = facts[MZ] + (k - BELOW) * SPACING / facts[CHARGE]
        if k > BELOW + 1 and (band[k - BELOW] < FAINT or not (summaries[k - 1, HEIGHT] or summaries[k - 2, HEIGHT])):
            break
        if k >= BELOW or is_occupied(survey, apex, mz, instrument):
            others = probe(survey, peak, mz, k, cells, readings, instrument, summaries[k])
            isotopes[NET, k], isotopes[NET_VARIANCE, k] = summaries[k, HEIGHT], summaries[k, VARIANCE]
            isotopes[RAW, k], unit[k] = summaries[k, HEIGHT] + others, band[k - BELOW] if k >= BELOW else 0.0
    amount = best_amount(summaries, nothing, unit, 10.0, instrument)[0]
    shift, precision = 0.0, 1 / instrument.tolerance_ppm**2
    for k in range(BELOW, SLOTS):
        isotopes[MODEL, k] = amount * band[k - BELOW]
        if summaries[k, HEIGHT]:
            clean, foreign = explanations(summaries[k], isotopes[MODEL, k], instrument)
            isotopes[CLEAN, k] = clean / (clean + foreign)
            fine_structure = (k - BELOW) * 600 / (facts[MZ] * facts[CHARGE])  # ppm
            variance = max(summaries[k, MASS_VARIANCE] - 0.8 * instrument.isotope_mass_sd**2, 0.0) + fine_structure**2
            weight = isotopes[CLEAN, k] * (isotopes[NET, k] / isotopes[RAW, k]) ** 4 / variance
            shift, precision = shift + weight * summaries[k, MASS], precision + weight
    facts[MZ] *= 1 + shift / precision * 1e-6
    facts[MZ_VARIANCE], facts[AMOUNT], facts[APEX] = 1 / precision, amount, apex
    for s in range(len(shape)):
        found.elution[f, s], column = shape[s], first + s - peak.first
        if 0 <= column < len(peak.shape):
            total = expected = 0.0
            for k in range(BELOW, SLOTS):
                predicted, value = isotopes[NET, k] * shape[s], readings.values[k, column]
                weight = isotopes[CLEAN, k] * (isotopes[NET, k] / isotopes[RAW, k]) ** 2 if predicted else 0.0
                limit = survey.limits[first + s]
                value = (
                    min(value, 1.5 * predicted + limit) if value else min(predicted, 0.8 * readings.ceilings[k, column])
                )
                total, expected = total + weight * value, expected + weight * isotopes[NET, k]
            if expected:
                found.elution[f, s] = total / expected


@lean
def claim(survey: Survey, found: Found, f: int, sign: float, highs: Floats, instrument: Instrument) -> None:
    """Give a feature its share of the centroids, or with a sign of -1 take it back."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    mono = facts[AMOUNT] + isotopes[CLEAN, BELOW] * (isotopes[NET, BELOW] - facts[AMOUNT])
    for k in range(BELOW, SLOTS):
        mz = facts[MZ] + (k - BELOW) * SPACING / facts[CHARGE]
        # The first two isotopes vary with the composition and are taken as measured, up to the top of their band.
        trust = isotopes[CLEAN, k] * (1.0 if k < BELOW + 2 else 0.5)
        most = highs[band_of(highs, facts[MZ], facts[CHARGE]), k - BELOW] * mono
        isotopes[CLAIM, k] = height = min(
            isotopes[MODEL, k] + trust * (isotopes[NET, k] - isotopes[MODEL, k]), 1.05 * most
        )
        doubt = CLAIM_SD * height + max(most - height, 0.0) * (k >= BELOW + 2)
        for s in range(int(facts[LENGTH]) if height > 0.2 * survey.limits[int(facts[APEX])] else 0):
            if height * found.elution[f, s] < 0.25 * survey.limits[int(facts[FIRST]) + s]:
                continue
            i = nearest(survey.grid, int(facts[FIRST]) + s, mz, mz * instrument.blend_ppm * 0.7e-6)
            if i >= 0:
                survey.claimed[i] += sign * height * found.elution[f, s]
                survey.doubt[i] += sign * doubt * found.elution[f, s]
                if survey.claimed[i] < 1e-9 * survey.grid.intensity[i]:
                    survey.claimed[i] = survey.doubt[i] = 0.0


@lean
def is_overlapped(survey: Survey, found: Found, f: int, instrument: Instrument) -> bool:
    """Whether the claims of others on a feature's main peaks have changed since it was measured."""
    facts, isotopes = found.facts[f], found.isotopes[f]
    apex = int(facts[APEX])
    for k in range(BELOW, BELOW + 3):
        mz = facts[MZ] + (k - BELOW) * SPACING / facts[CHARGE]
        i = nearest(survey.grid, apex, mz, mz * instrument.blend_ppm * 0.7e-6)
        known = isotopes[CLAIM, k] * found.elution[f, apex - int(facts[FIRST])]
        if i >= 0 and survey.claimed[i] > 1.02 * known + 0.1 * survey.limits[apex]:
            return True
    return False
