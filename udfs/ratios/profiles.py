"""The envelope estimator's guesses at the elution profile: from the PSMs, of the usual width, and from a fit.

All are in the light channel's time.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inlined, inner
from isoduck.udfs.lanes import LANES, Lanes, load, store, where
from isoduck.udfs.ratios.cells import Cells, Instrument, Readings
from isoduck.udfs.ratios.consensus import pooled_xic
from isoduck.udfs.ratios.elution import FOOT, apex_of, climb, copy_into, delayed, everything, isolated, smoothed
from isoduck.udfs.ratios.psms import ANY_CHANNEL, Psms, distance_to_psm

MAIN_ISOTOPES = 0.25  # of the highest: only these make the first profile
NO_CAP = 1e6  # times the apex; finite, because infinity stands for bounds set by hand
USUAL_CAP = 1.2  # times the apex, on a Gaussian that is √2 times as wide as usual

# The search for the apex that most windows share.
APEX_REACH = 1.2  # peak widths from a PSM
MANY_WINDOWS = 12  # with more than these, the minor ones are left out
MINOR_SHARE = 0.15  # of a channel's envelope
TOP = 0.4  # peak widths to each side of the apex; the flanks go on to 1
LEAST_LEVEL = 0.5  # detection limits: what an empty cell is taken to hold
MOST_CONTRAST = 0.8  # so that one strong window cannot outvote the others
CONTRAST_WEIGHT = 4  # against the distance from a PSM


class Guess(NamedTuple):
    """Both are by scan, relative to the apex."""

    peak: Floats
    cap: Floats  # what the profile may grow to when it is refined; infinite if the bounds were set by hand


@inner
def psm_xics(cells: Cells, readings: Readings, psms: Psms, leads: Floats, instrument: Instrument) -> Floats:
    """PSM by scan: the XIC of its ion."""
    xics = np.zeros((len(psms.times), len(cells.times)))
    for i in range(len(psms.times)):
        charge, channel = psms.charges[i], psms.channels[i]
        if i and charge == psms.charges[i - 1] and channel == psms.channels[i - 1]:
            copy_into(xics[i - 1], xics[i])
            continue
        expected, highest = np.zeros(cells.heights.shape), 0.0
        for w in range(len(cells.charges)):
            highest = max(highest, cells.shares[w, channel])
        for w in range(len(cells.charges)):
            if cells.charges[w] == charge and cells.shares[w, channel] >= MAIN_ISOTOPES * highest:
                expected[w, :] = cells.shares[w, channel]
        xic = pooled_xic(readings, expected, cells.limits, instrument)
        copy_into(delayed(cells.times, xic, leads[channel]), xics[i])
    return xics


@inner
def peak_at_psms(
    times: Floats, limits: Floats, xics: Floats, psm_times: Floats, is_bounded: bool, width: float
) -> Guess:
    """The highest peak that a PSM lies on, or with `is_bounded` all scans."""
    mean, cap = np.zeros(len(times)), np.zeros(len(times))
    for s in range(len(times)):  # a geometric mean, so that strong interference in one ion cannot mislead the others
        for i in range(len(xics)):
            if xics[i, s]:
                mean[s] += math.log(1 + xics[i, s] / limits[s]) / len(xics)
        if mean[s]:
            mean[s] = (math.exp(mean[s]) - 1) * limits[s]
        cap[s] = math.inf if is_bounded else NO_CAP
    curve, apex = smoothed(times, mean, width), -1
    for time in psm_times:
        top = climb(times, curve, time, width)
        if apex < 0 or curve[top] > curve[apex]:
            apex = top
    return Guess(everything(curve) if is_bounded else isolated(curve, apex, FOOT), cap)


@inner
def usual_peak(times: Floats, centre: float, width: float) -> Guess:
    """A Gaussian with this width at half height."""
    peak, cap = np.zeros(len(times)), np.zeros(len(times))
    for s in range(len(times)):
        widths = (times[s] - centre) / width
        wider = math.exp(-2 * math.log(2) * widths**2)
        peak[s], cap[s] = wider**2 if abs(widths) < 1 else 0.0, USUAL_CAP * wider
    return Guess(isolated(peak, apex_of(peak), FOOT), cap)


@inner
def trusted_xic(cells: Cells, readings: Readings, trusted: Floats, leads: Floats, instrument: Instrument) -> Floats:
    """The windows with a `trusted` height, pooled as a factor on that height. `leads` is by window."""
    aligned = Readings(readings.values.copy(), readings.ceilings.copy())
    expected = np.zeros(cells.heights.shape)
    for w in range(len(trusted)):
        expected[w, :] = trusted[w]
        if trusted[w] and leads[w]:
            copy_into(delayed(cells.times, readings.values[w], leads[w]), aligned.values[w])
            copy_into(delayed(cells.times, readings.ceilings[w], leads[w]), aligned.ceilings[w])
    return pooled_xic(aligned, expected, cells.limits, instrument)


@inner
def refined_peak(times: Floats, xic: Floats, peak: Floats, cap: Floats, width: float) -> tuple[Floats, float]:
    """The peak of `xic` at the apex of `peak`, and its height. If there is none, `peak` stands, with a height of 1."""
    curve, apex = smoothed(times, xic, width), apex_of(peak)
    height = curve[apex]
    for s in range(len(times)):
        curve[s] = min(curve[s], height * cap[s])
    top = climb(times, curve, times[apex], width)
    if not curve[top] > 0:
        return peak, 1.0
    if cap[0] == math.inf:
        return everything(curve), curve[apex_of(curve)]
    return isolated(curve, top, FOOT), curve[top]


@inner
def shared_apex(
    cells: Cells, readings: Readings, psm_times: Floats, presence: Floats, leads: Floats, width: float
) -> float:
    """The time near the PSMs at which most windows of the identified charges have a top, or a shoulder."""
    times, scores, levels = cells.times, np.empty(len(cells.times)), np.empty(len(cells.times))
    distances, least_share = np.empty(len(times)), MINOR_SHARE if len(cells.charges) > MANY_WINDOWS else 0.0
    for s in range(len(times)):
        distances[s] = distance_to_psm(times[s], psm_times, width)
        scores[s] = -2 * distances[s] ** 2
    first, end = 0, len(times)
    while first < end and distances[first] >= APEX_REACH:
        first += 1
    while end > first and distances[end - 1] >= APEX_REACH:
        end -= 1
    for w in range(len(cells.charges)):
        channel = apex_of(cells.shares[w])
        if presence[cells.charges[w], ANY_CHANNEL] > 0 and cells.shares[w, channel] > least_share:
            for s in range(0, len(times), LANES):
                store(np.sqrt(np.maximum(load(readings.values, w, s) / load(cells.limits, s), LEAST_LEVEL)), levels, s)
            for s in range(first, end, LANES):
                contrast = _contrast(times, levels, s, leads[channel], width) * CONTRAST_WEIGHT
                store(load(scores, s) + where(load(distances, s) < APEX_REACH, contrast, 0.0), scores, s)
    return float(times[apex_of(scores)])


@inlined
def _contrast(times: Floats, levels: Floats, first: int, lead: float, width: float) -> Lanes:
    """The log ratio of an XIC's top to its flanks, if its apex were at each of the scans from `first` on."""
    top = flanks = top_weight = flank_weight = 0.0
    centres, earliest, latest = load(times, first), times[first], times[min(first + LANES, len(times)) - 1]
    for s in range(len(times)):
        if earliest - width < times[s] + lead < latest + width:
            away = abs(times[s] + lead - centres) * (1 / width)
            weight, on_flank = np.maximum(1 - (1 / TOP) * away, 0.0), where((away > TOP) & (away < 1), 1.0, 0.0)
            top, top_weight = top + weight * levels[s], top_weight + weight
            flanks, flank_weight = flanks + on_flank * levels[s], flank_weight + on_flank
    ratio = where((top_weight > 0) & (flank_weight > 0), top * flank_weight / (top_weight * flanks), 1.0)
    return np.minimum(np.log(np.maximum(ratio, 1.0)), MOST_CONTRAST)
