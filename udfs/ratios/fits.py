"""The result of an envelope fit, and the choice between two fits of one target."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import lean
from isoduck.udfs.ratios.intervals import ESTIMATE, HIGH, LOW
from isoduck.udfs.ratios.windows import HEIGHT, MASS, TIME

OBSERVED, PREDICTED, ERROR_PPM, DELAY, CLEAN = range(5)  # two areas, two errors, and the chance of being clean
AT_PSMS, USUAL_WIDTH = range(2)  # the profile that a fit starts from

DOUBT = 3.0  # log odds: a second fit within this has a chance of over 5%


class Fit(NamedTuple):
    """Amounts are areas. LOW is 0 when the estimate is an upper limit."""

    profile: Floats  # by scan: the light channel's, 0 outside the bounds
    amounts: Floats  # charge (or ALL_CHARGES) by channel by ESTIMATE, LOW, HIGH
    windows: Floats  # window by OBSERVED, PREDICTED and so on


class Fits(NamedTuple):
    """The fits AT_PSMS and of USUAL_WIDTH, stacked, and the log odds of each; minus infinity where there is none.

    For a batch, the profiles and windows of all rows lie end to end, and amounts and odds are by row first.
    """

    profile: Floats
    amounts: Floats
    windows: Floats
    odds: Floats


def empty_fits(rows: int, scans: int, windows: int, top_charge: int, channels: int) -> Fits:
    return Fits(
        profile=np.zeros((2, scans)),
        amounts=np.full((rows, 2, top_charge + 1, channels, HIGH + 1), np.nan),
        windows=np.full((2, windows, CLEAN + 1), np.nan),
        odds=np.full((rows, 2), -np.inf),
    )


@lean
def write_profile(times: Floats, peak: Floats, spray: Floats, profile: Floats) -> float:
    """Returns its area, which turns heights into areas."""
    area = 0.0
    for s in range(len(times)):
        before, after = max(s - 1, 0), min(s + 1, len(times) - 1)
        seconds = (times[after] - times[before]) / (after - before) if after > before else 1.0
        profile[s] = peak[s]
        area += peak[s] * spray[s] * seconds
    return area


@lean
def write_windows(summaries: Floats, area: float, mass_offset: float, windows: Floats) -> None:
    """PREDICTED is there already, as a height."""
    for w in range(len(summaries)):
        height = summaries[w, HEIGHT]
        windows[w, OBSERVED] = height * area
        windows[w, PREDICTED] *= area
        windows[w, ERROR_PPM] = summaries[w, MASS] + mass_offset if height else math.nan
        windows[w, DELAY] = -summaries[w, TIME] if height else math.nan


def likelier(fits: Fits, scan_rows: Ints, window_rows: Ints) -> Fit:
    """Each row's better fit. Where the other is nearly as good, the intervals are widened to hold its ratios too."""
    rows, best = np.arange(len(fits.odds)), fits.odds.argmax(axis=1)
    amounts, other = fits.amounts[rows, best], fits.amounts[rows, 1 - best, :, :, ESTIMATE]
    with np.errstate(invalid="ignore", divide="ignore"):
        is_close = np.abs(fits.odds[:, AT_PSMS] - fits.odds[:, USUAL_WIDTH]) < DOUBT
        # Amounts of two peaks differ by a common factor that says nothing about ratios.
        other = other * _highest_channel(amounts[..., ESTIMATE]) / _highest_channel(other)
    other[~is_close] = np.nan
    amounts[..., LOW], amounts[..., HIGH] = np.fmin(amounts[..., LOW], other), np.fmax(amounts[..., HIGH], other)
    amounts[..., ESTIMATE] = np.where(amounts[..., LOW] == 0, amounts[..., HIGH], amounts[..., ESTIMATE])
    return Fit(
        profile=fits.profile[best[scan_rows], np.arange(len(scan_rows))],
        amounts=amounts,
        windows=fits.windows[best[window_rows], np.arange(len(window_rows))],
    )


def _highest_channel(estimates: Floats) -> Floats:
    return np.asarray(np.nanmax(estimates, axis=2, initial=0, keepdims=True))
