"""The posterior interval of one amount x, which enters the windows as `base + x * unit`.

1. The prior is flat in the logarithm, from well below the faintest x that could be detected.
2. The posterior is integrated upward, in steps that are finest at the most likely x.
3. If its lower end is far below detection, x may be 0, and only an upper limit is given.
"""

import math

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import inner, lean
from isoduck.udfs.ratios.amounts import best_amount
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.likelihood import log_likelihood
from isoduck.udfs.ratios.windows import CEILING, HEIGHT, LIMIT
from isoduck.udfs.statistics.posteriors import quantile

ESTIMATE, LOW, HIGH = range(3)

UNDETECTED_RANGE = 30.0  # the prior reaches this many times below the detection limit
OVERSHOOT = 30  # and up to this many times what any window holds
CERTAIN = 25  # log odds of being there; above them, the range far below the best x is skipped
MOST_NODES = 400
STEPS_PER_ERROR = 2.5  # at the most likely x
FINEST_STEP, CENTRAL_STEP, COARSEST_STEP = 1e-3, 0.1, 0.25  # natural-log units; the second is the most at the centre
NEGLIGIBLE = 1e-6  # of the highest density: below it the steps are longer
VANISHED = 1e-9  # and below this, past the top, they end


@inner
def posterior(
    summaries: Floats, base: Floats, unit: Floats, presence: float, instrument: Instrument, result: Floats
) -> None:
    """Writes x and the ends of its 95% interval; if x may be 0, its one-sided 95% limit, 0, and that limit."""
    faintest, highest = _detectable_range(summaries, base, unit, instrument)
    if faintest == math.inf:
        result[:] = math.nan
        return
    best, error, odds = best_amount(summaries, base, unit, presence, instrument)
    peak = log_likelihood(summaries, base, unit, best, instrument)
    centre, bottom = math.log(best if best else faintest), math.log(faintest / UNDETECTED_RANGE)
    finest = min(max(error / best / STEPS_PER_ERROR, FINEST_STEP), CENTRAL_STEP) if best else CENTRAL_STEP
    nodes, mass = np.zeros(MOST_NODES), np.zeros(MOST_NODES)
    nodes[0] = max(bottom, centre - 4) if odds > CERTAIN else min(bottom, centre - 1)
    count, before = 1, math.exp(log_likelihood(summaries, base, unit, math.exp(nodes[0]), instrument) - peak)
    while count < len(nodes) and nodes[count - 1] < math.log(max(highest, 3 * best, 3 * faintest)):
        step = _step(abs(nodes[count - 1] - centre), before, finest)
        nodes[count] = nodes[count - 1] + step
        density = math.exp(log_likelihood(summaries, base, unit, math.exp(nodes[count]), instrument) - peak)
        prior = math.exp(-presence) if nodes[count] < math.log(faintest / 2) else 1.0
        mass[count] = mass[count - 1] + prior * step * (before + density) / 2
        count, before = count + 1, density
        if nodes[count - 1] > centre + 0.5 and density < VANISHED:
            break
    _write_interval(nodes, mass[:count], faintest, result)


@lean
def _detectable_range(summaries: Floats, base: Floats, unit: Floats, instrument: Instrument) -> tuple[float, float]:
    """The least x that a window would show, and the most that all allow. Both are infinite if x is in no window."""
    faintest = highest = math.inf
    for w in range(len(unit)):
        if unit[w] > 0:
            faintest = min(faintest, max(summaries[w, LIMIT], instrument.envelope_sd * base[w]) / unit[w])
            highest = min(highest, OVERSHOOT * max(summaries[w, HEIGHT], summaries[w, CEILING]) / unit[w])
    return faintest, highest


@lean
def _step(from_centre: float, density: float, finest: float) -> float:
    if density > NEGLIGIBLE:
        return min(max(from_centre / 4, finest), COARSEST_STEP)
    return min(max(from_centre / 2.5, finest), 3 * COARSEST_STEP)


@lean
def _write_interval(nodes: Floats, mass: Floats, faintest: float, result: Floats) -> None:
    low = math.exp(quantile(nodes, mass, 0.025))
    if low < faintest / math.sqrt(UNDETECTED_RANGE):
        result[ESTIMATE] = result[HIGH] = math.exp(quantile(nodes, mass, 0.95))
        result[LOW] = 0.0
    else:
        result[ESTIMATE] = math.exp(quantile(nodes, mass, 0.5))
        result[LOW], result[HIGH] = low, math.exp(quantile(nodes, mass, 0.975))
