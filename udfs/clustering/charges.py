"""Which charge and monoisotopic peak explain a seed best.

1. A charge is tried if a quick look finds signal one isotope step from the seed.
2. The isotope positions to both sides are measured, for as long as they hold signal.
3. Each position at or left of the seed is scored as the monoisotopic peak.
4. The best charge wins, if the isotopes other than the seed give enough evidence.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.clustering.bands import SPACING, TOP_CHARGE, Bands, band_of
from isoduck.udfs.clustering.probes import Ms1Block, Peak, is_blocked, is_occupied, probe, workspace
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.amounts import best_amount
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings
from isoduck.udfs.ratios.likelihood import explanations
from isoduck.udfs.ratios.windows import HEIGHT, no_summaries
from isoduck.udfs.signal.grid import expect_look_up

LEFT, RIGHT = 7, 5  # isotope positions looked at around a seed
SEED = LEFT  # its own position among them
EVIDENCE = 2.0  # log odds that isotopes other than the seed must give
HIDDEN = 1.5  # and to assume that a neighbour swallowed the monoisotopic peak
SECOND_ENVELOPE = 4.0  # log odds that it costs to assume one further left
FAINTEST_PROBED = 0.1  # of the monoisotopic peak: a fainter isotope to the right is not measured
FAINTEST_SEED = 0.2  # and the seed is not taken for one fainter than this
LEAST_EXPLAINED = 0.3  # of the seed's height, by its envelope
GLANCED_ISOTOPES, SCORED_ISOTOPES = 3, 4  # where the monoisotopic m/z is given


class Envelope(NamedTuple):
    charge: int  # 0 if none fits
    mz: float  # monoisotopic
    odds: float  # as a natural logarithm
    margin: float  # their lead over the next best charge


@inner
def choose_envelope(
    ms1: Ms1Block, peak: Peak, apex: int, mz: float, height: float, bands: Floats, instrument: Instrument
) -> Envelope:
    cells, readings = workspace(ms1, peak, 1)
    summaries = no_summaries(LEFT + RIGHT + 1)
    charge, mono_mz, best, second, seed_odds = 0, mz, EVIDENCE, 0.0, math.nan
    for z in range(1, TOP_CHARGE + 1):
        expect_look_up(ms1.grid, apex, mz + SPACING / z)
        expect_look_up(ms1.grid, apex, mz - SPACING / z)
    for z in range(1, TOP_CHARGE + 1):
        step = SPACING / z
        if not _has_neighbour(ms1, apex, mz, step, height, instrument):
            continue
        if math.isnan(seed_odds):  # measured only now, since most seeds that are noise have no neighbour
            probe(ms1, peak, mz, 0, cells, readings, instrument, summaries[SEED])
            seed_odds = _odds_alone(summaries[SEED], instrument)
        band = bands[band_of(bands, mz, z)]
        low, high = _probe_around(ms1, peak, apex, mz, step, height, band, cells, readings, instrument, summaries)
        odds, mono = _best_monoisotopic(summaries, low, high, mz, z, bands, instrument)
        odds -= seed_odds
        if odds > best:
            second = best if charge else second
            charge, mono_mz, best = z, mz + (mono - SEED) * step, odds
        else:
            second = max(second, odds)
    return Envelope(charge, mono_mz, best, best - second)


@lean
def _has_neighbour(ms1: Ms1Block, apex: int, mz: float, step: float, height: float, instrument: Instrument) -> bool:
    """One step to either side, or two steps up where the first may have been swallowed."""
    if is_occupied(ms1, apex, mz + step, instrument):
        return True
    if is_blocked(ms1, apex, mz + step, height / 2, instrument) and is_occupied(ms1, apex, mz + 2 * step, instrument):
        return True
    return is_occupied(ms1, apex, mz - step, instrument)


@lean
def _odds_alone(summary: Floats, instrument: Instrument) -> float:
    """The log odds that one position gives an envelope which fits it exactly."""
    clean, interfered = explanations(summary, summary[HEIGHT], instrument)
    clean_if_absent, interfered_if_absent = explanations(summary, 0.0, instrument)
    return math.log((clean + interfered) / (clean_if_absent + interfered_if_absent))


@lean
def _probe_around(
    ms1: Ms1Block, peak: Peak, apex: int, mz: float, step: float, height: float, band: Floats, cells: Cells,
    readings: Readings, instrument: Instrument, summaries: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Step 2. Returns the lowest and highest position that it measured."""
    low = high = SEED
    for k in range(2, RIGHT):
        expect_look_up(ms1.grid, apex, mz + k * step)
    while low > 0 and summaries[low, HEIGHT]:
        below = mz + (low - 1 - SEED) * step
        if not (is_occupied(ms1, apex, below, instrument) or is_blocked(ms1, apex, below, height, instrument)):
            break
        low -= 1
        probe(ms1, peak, below, 0, cells, readings, instrument, summaries[low])
    while high < SEED + RIGHT:
        if high > SEED + 1 and (not summaries[high, HEIGHT] or band[high + 1 - SEED] < FAINTEST_PROBED):
            break
        high += 1
        probe(ms1, peak, mz + (high - SEED) * step, 0, cells, readings, instrument, summaries[high])
    return low, high


@inner
def _best_monoisotopic(
    summaries: Floats, low: int, high: int, mz: float, charge: int, bands: Floats, instrument: Instrument
) -> tuple[float, int]:
    """Step 3: the log odds and the monoisotopic position of the best envelope that holds the seed."""
    base, unit = np.zeros(len(summaries)), np.zeros(len(summaries))
    start = low if summaries[low, HEIGHT] else low + 1
    best, best_mono = -math.inf, SEED
    for mono in range(low, SEED + 1):
        band = bands[band_of(bands, mz + (mono - SEED) * SPACING / charge, charge)]
        if band[SEED - mono] < FAINTEST_SEED:
            continue
        bonus = 0.0 if summaries[mono, HEIGHT] else -HIDDEN
        base[:] = 0.0
        if mono - start >= 2:  # room for a second envelope, whose tail then lies under this one
            _place(band, start, mono - 1, unit)
            amount, _, odds = best_amount(summaries, base, unit, 0.0, instrument)
            if odds > SECOND_ENVELOPE:
                bonus = odds - SECOND_ENVELOPE
                for k in range(mono, high + 1):
                    base[k] = amount * band[k - start] if k - start < len(band) else 0.0
        _place(band, mono, high, unit)
        amount, _, odds = best_amount(summaries, base, unit, 0.0, instrument)
        if amount * unit[SEED] > LEAST_EXPLAINED * summaries[SEED, HEIGHT] and odds + bonus > best:
            best, best_mono = odds + bonus, mono
    return best, best_mono


@lean
def _place(band: Floats, mono: int, last: int, unit: Floats) -> None:
    """An envelope on the positions from `mono` to `last`."""
    for k in range(len(unit)):
        unit[k] = band[k - mono] if mono <= k <= last and k - mono < len(band) else 0.0


@inner
def odds_at(
    ms1: Ms1Block, peak: Peak, apex: int, mz: float, charge: int, bands: Bands, instrument: Instrument
) -> float:
    """The log odds that an envelope with this profile starts at this m/z."""
    shown = hidden = 0  # half the isotopes so far must show; one that may have been swallowed counts half
    for k in range(GLANCED_ISOTOPES):
        position = mz + k * SPACING / charge
        if is_occupied(ms1, apex, position, instrument):
            shown += 1
        elif is_blocked(ms1, apex, position, 0.0, instrument):
            hidden += 1
        if 2 * shown + hidden <= k:
            return 0.0
    if not shown:
        return 0.0
    cells, readings = workspace(ms1, peak, 1)
    summaries = no_summaries(SCORED_ISOTOPES)
    for k in range(SCORED_ISOTOPES):
        probe(ms1, peak, mz + k * SPACING / charge, 0, cells, readings, instrument, summaries[k])
    band = bands.median[band_of(bands.median, mz, charge), :SCORED_ISOTOPES]
    _, _, odds = best_amount(summaries, np.zeros(SCORED_ISOTOPES), band, 0.0, instrument)
    return odds
