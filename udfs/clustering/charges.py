"""Which charge and monoisotopic peak explain a seed best."""

import math

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.clustering.bands import SPACING, TOP_CHARGE, Bands, band_of
from isoduck.udfs.clustering.probes import (
    Peak,
    Survey,
    is_blocked,
    is_occupied,
    probe,
    workspace,
)
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.amounts import best_amount
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.windows import HEIGHT, SUMMARY_COLUMNS, explanations

LEFT, RIGHT = 7, 5  # isotope positions looked at around a seed
EVIDENCE = 2.0  # log odds that isotopes other than the seed must give
HIDDEN = 1.5  # and to assume that a neighbour swallowed the monoisotopic peak
SECOND_ENVELOPE = 4.0  # log odds that it costs to assume one further left


@lean
def _place(band: Floats, mono: int, low: int, high: int, unit: Floats) -> None:
    """An envelope on the positions from `low` to `high`, its monoisotopic peak at `mono`."""
    for k in range(len(unit)):
        unit[k] = band[k - mono] if low <= k <= high and 0 <= k - mono < len(band) else 0.0


@inner
def _best_envelope(
    summaries: Floats, low: int, high: int, mz: float, charge: int, bands: Floats, instrument: Instrument
) -> tuple[float, int]:
    """The log odds from all but the seed, and the monoisotopic position, of the best envelope that holds the seed."""
    base, unit = np.zeros(len(summaries)), np.zeros(len(summaries))
    start = low if summaries[low, HEIGHT] else low + 1
    best, best_mono = -math.inf, LEFT
    for mono in range(low, LEFT + 1):
        band = bands[band_of(bands, mz + (mono - LEFT) * SPACING / charge, charge)]
        if band[LEFT - mono] < 0.2:
            continue
        bonus = 0.0 if summaries[mono, HEIGHT] else -HIDDEN
        base[:] = 0.0
        if mono - start >= 2:
            _place(band, start, start, mono - 1, unit)
            amount, _, odds = best_amount(summaries, base, unit, 0.0, instrument)
            if odds > SECOND_ENVELOPE:
                bonus = odds - SECOND_ENVELOPE
                for k in range(mono, high + 1):
                    base[k] = amount * band[k - start] if k - start < len(band) else 0.0
        _place(band, mono, mono, high, unit)
        amount, _, odds = best_amount(summaries, base, unit, 0.0, instrument)
        if amount * unit[LEFT] > 0.3 * summaries[LEFT, HEIGHT] and odds + bonus > best:
            best, best_mono = odds + bonus, mono
    return best, best_mono


@lean
def _goes_on(survey: Survey, apex: int, mz: float, step: float, height: float, instrument: Instrument) -> bool:
    return is_occupied(survey, apex, mz + step, instrument) or (
        is_blocked(survey, apex, mz + step, height / 2, instrument)
        and is_occupied(survey, apex, mz + 2 * step, instrument)
    )


@inner
def choose_envelope(
    survey: Survey, peak: Peak, apex: int, mz: float, height: float, bands: Floats, instrument: Instrument
) -> tuple[int, float, float, float]:
    """Charge (0 if none fits), monoisotopic m/z, log odds, and their lead over the next best charge."""
    cells, readings = workspace(survey, peak, 1)
    summaries = np.zeros((LEFT + RIGHT + 1, SUMMARY_COLUMNS))
    charge, mono_mz, best, second, alone = 0, mz, EVIDENCE, 0.0, math.nan
    for z in range(1, TOP_CHARGE + 1):
        step = SPACING / z
        if not (
            _goes_on(survey, apex, mz, step, height, instrument) or is_occupied(survey, apex, mz - step, instrument)
        ):
            continue
        if math.isnan(alone):
            probe(survey, peak, mz, 0, cells, readings, instrument, summaries[LEFT])
            clean, foreign = explanations(summaries[LEFT], summaries[LEFT, HEIGHT], instrument)
            clean_absent, foreign_absent = explanations(summaries[LEFT], 0.0, instrument)
            alone = math.log((clean + foreign) / (clean_absent + foreign_absent))
        low = high = LEFT
        while low > 0 and summaries[low, HEIGHT]:
            below = mz + (low - 1 - LEFT) * step
            if not (
                is_occupied(survey, apex, below, instrument) or is_blocked(survey, apex, below, height, instrument)
            ):
                break
            low -= 1
            probe(survey, peak, mz + (low - LEFT) * step, 0, cells, readings, instrument, summaries[low])
        while high < LEFT + RIGHT and (summaries[high, HEIGHT] or high <= LEFT + 1):
            if high > LEFT + 1 and bands[band_of(bands, mz, z)][high + 1 - LEFT] < 0.1:
                break
            high += 1
            probe(survey, peak, mz + (high - LEFT) * step, 0, cells, readings, instrument, summaries[high])
        odds, mono = _best_envelope(summaries, low, high, mz, z, bands, instrument)
        odds -= alone
        if odds > best:
            second = best if charge else second
            charge, mono_mz, best = z, mz + (mono - LEFT) * step, odds
        else:
            second = max(second, odds)
    return charge, mono_mz, best, best - second


@inner
def odds_at(
    survey: Survey, peak: Peak, apex: int, mz: float, charge: int, bands: Bands, instrument: Instrument
) -> float:
    """The log odds that an envelope with this profile starts at this m/z."""
    signs = 0.0
    for k in range(3):
        position = mz + k * SPACING / charge
        signs += is_occupied(survey, apex, position, instrument) or 0.5 * is_blocked(
            survey, apex, position, 0.0, instrument
        )
        if signs < 0.5 * (k + 1):
            return 0.0
    cells, readings = workspace(survey, peak, 1)
    summaries = np.zeros((4, SUMMARY_COLUMNS))
    for k in range(len(summaries)):
        probe(survey, peak, mz + k * SPACING / charge, 0, cells, readings, instrument, summaries[k])
    band = bands.median[band_of(bands.median, mz, charge), : len(summaries)]
    return best_amount(summaries, np.zeros(len(summaries)), band, 0.0, instrument)[2]
