"""All windows of a peptide, summarised against one elution profile.

1. Each window's profile is the common one, moved by the deuterium shift of the channels that fill it.
2. The trusted windows give each scan's spray factor. `trusted` is their predicted height, and 0 for the others.
3. Each window is fitted to its profile times the spray (windows.py).
4. A known interfering feature lowers a window's odds of being clean.
5. The peptide's own mass offset is taken off every window.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.lanes import LANES, load, store
from isoduck.udfs.ratios.cells import INTERFERING_HEIGHT, INTERFERING_RT, Cells, Instrument, Readings
from isoduck.udfs.ratios.consensus import pool_scans, spray_factors
from isoduck.udfs.ratios.elution import apex_of, copy_into, delayed
from isoduck.udfs.ratios.windows import CLEAN_ODDS, HEIGHT, MASS, MASS_VARIANCE, no_summaries, summarise_window

TIMING = 0.02  # of the peak width: how well two windows' profiles agree in time
LEAD_SD = 0.25  # how far a peptide's deuterium shift may differ from the run's, as a share of it
INTERFERING_SHARE = 0.15  # of a window: a known interfering feature this high halves its odds of being clean


@inner
def window_leads(shares: Floats, amounts: Floats, leads: Floats) -> Floats:
    """How much earlier than light each window elutes: the mean over the channels that fill it."""
    mixed = np.zeros(len(shares))
    for w in range(len(mixed)):
        total = 1e-300
        for c in range(len(amounts)):
            weight = shares[w, c] * (amounts[c] + 1e-9)
            mixed[w], total = mixed[w] + weight * leads[c], total + weight
        mixed[w] /= total
    return mixed


@inner
def summarise_windows(
    cells: Cells, readings: Readings, peak: Floats, trusted: Floats, leads: Floats, instrument: Instrument
) -> tuple[Floats, Floats]:
    """Steps 1 to 4: every window's summary, and the spray factors. `leads` is by window."""
    times, apex_time = cells.times, cells.times[apex_of(peak)]
    shapes, expected = np.empty(cells.heights.shape), np.empty(cells.heights.shape)
    for w in range(len(leads)):
        copy_into(delayed(times, peak, -leads[w]) if leads[w] else peak, shapes[w])
        for s in range(0, len(times), LANES):
            store(trusted[w] * load(shapes, w, s), expected, w, s)
    spray = spray_factors(pool_scans(readings, expected, cells.limits, np.bool_(0), instrument))
    summaries, slope, shape = no_summaries(len(leads)), np.zeros(len(times)), np.zeros(len(times))
    timing_sd = 0.0
    for w in range(len(leads)):
        if w == 0 or leads[w] != leads[w - 1]:
            timing_sd = math.hypot(TIMING * instrument.peak_width, LEAD_SD * leads[w])
            for s in range(len(times)):
                before, after = max(s - 1, 0), min(s + 1, len(times) - 1)
                shape[s] = shapes[w, s] * spray[s]
                slope[s] = (shapes[w, after] - shapes[w, before]) / max(times[after] - times[before], 1e-9)
        summarise_window(cells, readings, w, shape, slope, timing_sd, instrument, summaries[w])
        _weigh_interference(cells.interference[w], apex_time, instrument.peak_width, summaries[w])
    return summaries, spray


@lean
def _weigh_interference(feature: Floats, apex_time: float, peak_width: float, summary: Floats) -> None:
    if feature[INTERFERING_HEIGHT] and summary[HEIGHT]:
        half_widths = 2 * (feature[INTERFERING_RT] - apex_time) / peak_width
        overlap = feature[INTERFERING_HEIGHT] * 0.5 ** (half_widths**2 / 2)
        summary[CLEAN_ODDS] /= 1 + (overlap / summary[HEIGHT] / INTERFERING_SHARE) ** 2


@lean
def centre_masses(summaries: Floats, trusted: Floats, instrument: Instrument) -> tuple[float, float]:
    """Step 5. Returns the offset in ppm, and its standard error."""
    offset, precision = 0.0, 1.0
    for _ in range(3):  # reweighted for Student's t with three degrees of freedom
        moment, precision = 0.0, instrument.peptide_mass_sd**-2
        for w in range(len(trusted)):
            if trusted[w] and summaries[w, HEIGHT]:
                weight = 4 / (3 * summaries[w, MASS_VARIANCE] + (summaries[w, MASS] - offset) ** 2)
                moment, precision = moment + weight * summaries[w, MASS], precision + weight
        offset = moment / precision
    for w in range(len(trusted)):
        summaries[w, MASS] -= offset
        summaries[w, MASS_VARIANCE] += 1 / precision
    return offset, 1 / math.sqrt(precision)
