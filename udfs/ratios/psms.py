"""What a target's PSMs say before any fit: which ions are there, and about when they elute."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.cells import Cells, Instrument
from isoduck.udfs.ratios.elution import apex_of, width_of

ALL_CHARGES = 0  # in place of a charge
ANY_CHANNEL = -1  # in place of a channel

IDENTIFIED = 6.0  # prior log odds that an ion with a PSM is there
UNIDENTIFIED = -3.0  # and a charge without one
LEAST_CENTROIDS = 2  # within a peak width of a PSM, for a window to have signal
PSM_TIME_SD = 0.4  # peak widths between a PSM and the apex
LOG_WIDTH_SD = 0.25  # how much peak widths differ within a run


class Psms(NamedTuple):
    """In order of charge and channel."""

    charges: Ints
    channels: Ints
    times: Floats


@inner
def presence_priors(psms: Psms, charge_count: int, channel_count: int) -> Floats:
    """Charge by channel, with ALL_CHARGES and ANY_CHANNEL: the prior log odds that the ion is there."""
    presence = np.zeros((charge_count, channel_count + 1))
    for z in range(charge_count):
        presence[z, ANY_CHANNEL] = UNIDENTIFIED
    for i in range(len(psms.times)):
        z, c = psms.charges[i], psms.channels[i]
        presence[z, c] = presence[ALL_CHARGES, c] = presence[z, ANY_CHANNEL] = IDENTIFIED
    return presence


@lean
def distance_to_psm(time: float, psm_times: Floats, peak_width: float) -> float:
    """To the nearest, in peak widths."""
    distance = math.inf
    for psm_time in psm_times:
        distance = min(distance, abs(psm_time - time))
    return distance / peak_width


@lean
def plausibility(times: Floats, peak: Floats, psm_times: Floats, peak_width: float) -> float:
    """The log prior of a peak: PSMs lie near the apex, and most peaks have about the usual width.

    Both follow Student's t with five degrees of freedom.
    """
    distance = distance_to_psm(times[apex_of(peak)], psm_times, peak_width) / PSM_TIME_SD
    stretch = math.log(max(width_of(times, peak), 1e-3) / peak_width) / LOG_WIDTH_SD
    return -3 * (math.log1p(distance**2 / 5) + math.log1p(stretch**2 / 5))


@lean
def charges_with_signal(cells: Cells, psms: Psms, instrument: Instrument) -> tuple[int, int]:
    """The windows from the lowest to the highest charge that has a PSM, or two adjacent isotopes near one."""
    lowest, highest, previous_has_signal = 1 << 20, 0, False
    for charge in psms.charges:
        lowest, highest = min(lowest, charge), max(highest, charge)
    for w in range(len(cells.charges)):
        centroids = 0
        if not lowest <= cells.charges[w] <= highest:
            for s in range(len(cells.times)):
                if cells.heights[w, s] > 0 and abs(cells.errors[w, s]) <= instrument.tolerance_ppm:
                    centroids += distance_to_psm(cells.times[s], psms.times, instrument.peak_width) < 1
        has_signal = centroids >= LEAST_CENTROIDS
        if has_signal and previous_has_signal and cells.charges[w] == cells.charges[w - 1]:
            lowest, highest = min(lowest, cells.charges[w]), max(highest, cells.charges[w])
        previous_has_signal = has_signal
    first = end = 0
    for charge in cells.charges:
        first, end = first + (charge < lowest), end + (charge <= highest)
    return first, end
