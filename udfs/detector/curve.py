"""A smooth, rising curve from true to recorded level, of no assumed form, that makes isotope ratios come out right.

Levels are in detection limits, and logarithms are natural. The curve is a chain of straight pieces in log-log scale.
Their slopes are 1 for a linear detector, and the prior keeps neighbouring ones alike. Each round:

1. The recorded levels are corrected by the curve so far.
2. An isotope's residual is what it holds over what the highest isotope of the same scan predicts. The level at which
   that counts is taken from the scans on either side, since choosing by a value's own noise would bend the curve.
3. An isotope that was not recorded holds what is expected of a value below the limit.
4. Each XIC has an offset of its own, for interference or an unusual composition, and the run has one for its share of
   13C. Far-off values and XICs count less.
5. One Gauss-Newton step improves the slopes.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.special import log_ndtr, ndtr

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.detector.comparisons import Comparisons
from isoduck.udfs.signal.noise import MAD_TO_SD, split_variance

PIECE = 0.4  # the length of a piece
HEADROOM = 3.5  # the pieces go this far above the highest recorded level, which may be saturated
SLOPE_SD, SLOPE_REACH = 0.2, 2.5  # prior: how far slopes are from 1, and over what range of levels they stay alike
LEAST_SLOPE = 0.05  # keeps the curve rising
CARBON_SD = 0.02  # prior, for each isotope step: 13C makes up 1.06 to 1.11% of the carbon in living things
USUAL_PEPTIDE_SD = 0.035  # the same for unidentified ions, whose tags and labels change the count of carbon atoms
SULPHUR_SD = 0.07  # the same from the third isotope on, where sulphur may be there, and may read low
USUAL_STEPS = (-1, 1, 2, 3)  # each is wrong in its own way, as sulphur shows only in the later ones
USUAL_POWER_SD = 0.08  # and for how their ratios change with mass: a slight lever, which interference bends easily
LEAST_EXPECTED = 1.5  # below this, most values are missing and the rest are noise
DROPOUT_SDS = 3.0  # a missing value that is expected this far above the limit was lost in another way
CLEAR_LEVEL, TYPICAL_DROPOUTS = 10, 0.02  # how often that happens is counted below this level, or else guessed
LEAST_TRUST = 0.05  # a missing value that is less likely than this to be too low is left out
FIRST_NOISE, LEAST_SD = {"floor": 0.15, "weak": 0.4}, 0.01  # relative, until the residuals show it
FIRST_OFFSET_SD, FIRST_OFFSET_WEIGHT = 0.1, 4  # likewise between XICs; the guess counts as some more of them
DEGREES = 4  # of Student's t
USUAL_MISFIT, MOST_MISFIT = 1.5, 25  # squared standard errors: an XIC's mean that is no cause for doubt; a value's cap
FAR_OFFSET = 2  # standard deviations at which an offset's weight has halved; interference only adds, so it falls fast
LONGEST_OFFSET_STEP = 0.5
NOISE_ROUNDS, MOST_ROUNDS = 8, 20  # the noise is learned in the first few
SETTLED, UNSETTLED_SHARE = 0.003, 0.005  # the rounds end when hardly any ratio moves by more


class Curve(NamedTuple):
    slopes: Floats

    @property
    def true(self) -> Floats:
        """The ends of the pieces."""
        return PIECE * np.arange(len(self.slopes) + 1.0)

    @property
    def recorded(self) -> Floats:
        return np.asarray(PIECE * np.append(0, np.cumsum(self.slopes)))

    def corrected(self, log_level: Floats) -> Floats:
        """Beyond the ends the gain stays as it is."""
        return np.asarray(log_level + np.interp(log_level, self.recorded, self.true - self.recorded))

    def slope_at(self, log_true: Floats) -> Floats:
        return np.asarray(np.interp(log_true, self.true[1:] - PIECE / 2, self.slopes))

    def sensitivity(self, log_true: Floats) -> Floats:
        """Level by piece: how far the corrected level falls as the piece's slope rises."""
        lengths = log_true[:, None] - self.true[:-1]
        np.clip(lengths, 0, PIECE, out=lengths)
        lengths /= self.slope_at(log_true)[:, None]
        return lengths


class FittedCurve(NamedTuple):
    curve: Curve
    covariance: Floats  # of the slopes
    log_levels: Floats  # the true levels that it rests on
    ions: int


class _Residuals(NamedTuple):
    """By comparison. Those that say nothing have a precision of 0."""

    excess: Floats
    precision: Floats
    log_level: Floats  # the isotope's expected true level
    log_top: Floats


def _residuals(data: Comparisons, curve: Curve, log_ratios: Floats, noise: dict[str, float]) -> _Residuals:
    """Steps 1 to 3."""
    level, top, before, after = (np.exp(curve.corrected(np.log(np.maximum(y, 1e-9)))) for y in data[:4])
    ratio, around = np.exp(log_ratios)[data.trace], (before + after) / 2
    expected = around * ratio
    variance = 2 * noise["floor"] ** 2 + noise["weak"] ** 2 * (1 / expected + 1 / around)
    sd = np.sqrt(variance) * expected
    room = np.clip((1 - top * ratio) / sd, -2 * DROPOUT_SDS, 2 * DROPOUT_SDS)
    if_missing = top * ratio - sd * np.exp(-(room**2) / 2 - log_ndtr(room)) / np.sqrt(2 * np.pi)
    level = np.where(data.level > 0, level, np.maximum(if_missing, 0))
    is_clear, too_low = (room < -DROPOUT_SDS) & (expected < CLEAR_LEVEL), ndtr(room)
    dropouts = (np.sum(is_clear & (data.level == 0)) + 1) / (np.sum(is_clear) + 1 / TYPICAL_DROPOUTS)
    trust = (expected >= LEAST_EXPECTED) * np.where(
        data.level > 0, 1, too_low * (1 - dropouts) / (too_low * (1 - dropouts) + dropouts)
    )
    return _Residuals(
        (level / ratio - top) / around,
        np.where(trust > LEAST_TRUST, trust / variance, 0),
        np.log(expected),
        np.log(around),
    )


def _prior_precision(pieces: int, bias_terms: Floats) -> Floats:
    """Of the slopes, and then of the terms that `_biases` gives. One that is far off is let go (Student's t)."""
    apart = np.abs(np.subtract.outer(np.arange(pieces), np.arange(pieces))) * PIECE * np.sqrt(3) / SLOPE_REACH
    slopes = SLOPE_SD**2 * (1 + apart) * np.exp(-apart)  # Matérn 3/2
    biases = np.square(
        [CARBON_SD, USUAL_POWER_SD, *(USUAL_PEPTIDE_SD if step < 2 else SULPHUR_SD for step in USUAL_STEPS)]
    )
    biases = (DEGREES * biases + np.maximum(bias_terms**2, biases)) / (DEGREES + 1)
    return np.asarray(np.linalg.inv(block_diag(slopes, np.diag(biases))))


def _biases(data: Comparisons) -> Floats:
    """Trace by term: what all ions of a kind may have wrong in their ratios."""
    is_usual = ~data.is_identified
    by_step = np.array([is_usual & (data.steps == step) for step in USUAL_STEPS])
    typical = (by_step @ data.log_ratio / np.maximum(by_step.sum(axis=1), 1)) @ by_step
    by_mass = (data.log_ratio - typical) * by_step.any(axis=0)
    return np.column_stack([data.steps * data.is_identified, by_mass, by_step.T * USUAL_STEPS])


def _weights(data: Comparisons, residuals: _Residuals) -> Floats:
    """Interference lasts for several scans, so an XIC that fits badly counts less as a whole."""
    z_squared, traces = residuals.excess**2 * residuals.precision, len(data.ion)
    counts = np.maximum(np.bincount(data.trace, residuals.precision > 0, traces), 1)
    misfit = np.bincount(data.trace, np.minimum(z_squared, MOST_MISFIT), traces) / counts
    doubt = np.maximum(misfit / USUAL_MISFIT, 1) ** 2
    return np.asarray(residuals.precision * (DEGREES + 1) / (DEGREES + z_squared) / doubt[data.trace])


def _offset_variances(data: Comparisons, means: Floats, weights: Floats) -> Floats:
    """By trace: how much XICs of its kind differ beyond their noise, and more if its own mean is far off."""
    variances, is_used = np.full(len(means), FIRST_OFFSET_SD**2), weights > 0
    kinds = data.is_identified + 2 * np.minimum(np.abs(data.steps), max(USUAL_STEPS))
    for kind in np.unique(kinds[is_used]):
        precise = (kinds == kind) & (weights >= np.median(weights[is_used & (kinds == kind)]))
        spread, count = np.median((MAD_TO_SD * means[precise]) ** 2 - 1 / weights[precise]), precise.sum()
        pooled = (count * spread + FIRST_OFFSET_WEIGHT * FIRST_OFFSET_SD**2) / (count + FIRST_OFFSET_WEIGHT)
        variances[kinds == kind] = max(pooled, LEAST_SD**2)
    return np.asarray(variances + (means / FAR_OFFSET) ** 4 * weights / (variances * weights + 1))


def _sums(groups: Ints, rows: Floats, count: int) -> Floats:
    """`groups` are in order."""
    starts = np.searchsorted(groups, np.arange(count + 1))
    return np.asarray(csr_array((np.ones(len(groups)), np.arange(len(groups)), starts), (count, len(groups))) @ rows)


class _Equations(NamedTuple):
    """Weighted least squares for a step in the terms, with the traces' offsets integrated out."""

    information: Floats
    scores: Floats  # trace by term
    offsets: Floats  # by trace, if no step is made
    offset_slopes: Floats  # trace by term: how a step lowers them


def _equations(data: Comparisons, design: Floats, residual: Floats, weight: Floats) -> _Equations:
    traces, weighted = len(data.ion), design * weight[:, None]
    total, moment = (np.bincount(data.trace, values, traces).astype(float) for values in (weight, weight * residual))
    offset_variance = 1 / (total + 1 / _offset_variances(data, moment / np.maximum(total, 1e-9), total))
    summed = _sums(data.trace, weighted, traces)
    offsets, slopes = offset_variance * moment, offset_variance[:, None] * summed
    scores = _sums(data.trace, weighted * residual[:, None], traces) - summed * offsets[:, None]
    return _Equations(design.T @ weighted - summed.T @ slopes, scores, offsets, slopes)


def _noise(residuals: _Residuals) -> dict[str, float]:
    is_used = residuals.precision > 0
    harmonic_level = 2 / (np.exp(-residuals.log_level) + np.exp(-residuals.log_top))
    noise = split_variance(harmonic_level[is_used], residuals.excess[is_used] / np.sqrt(2)) or FIRST_NOISE
    return noise | {"floor": max(noise["floor"], LEAST_SD)}


def fit_curve(data: Comparisons) -> FittedCurve:
    pieces = int((np.log(data.top.max()) + HEADROOM) / PIECE)
    biases, noise = _biases(data), FIRST_NOISE
    terms, offsets, curve = np.zeros(pieces + biases.shape[1]), np.zeros(len(data.ion)), Curve(np.ones(pieces))
    for turn in range(MOST_ROUNDS):
        prior = _prior_precision(pieces, terms[pieces:])
        residuals = _residuals(data, curve, data.log_ratio + biases @ terms[pieces:] + offsets, noise)
        # Without the offset, which is part of the error: a level that held it would pull the slopes up.
        bend = curve.sensitivity(residuals.log_level - offsets[data.trace]) - curve.sensitivity(residuals.log_top)
        design, weight = np.hstack([bend, biases[data.trace]]), _weights(data, residuals)
        equations = _equations(data, design, residuals.excess + offsets[data.trace], weight)
        step = np.linalg.solve(equations.information + prior, equations.scores.sum(axis=0) - prior @ terms)
        step[:pieces] = np.maximum(step[:pieces], np.maximum(curve.slopes / 2, LEAST_SLOPE) - curve.slopes)
        terms += step
        moves = equations.offsets - equations.offset_slopes @ step - offsets
        offsets += np.clip(moves, -LONGEST_OFFSET_STEP, LONGEST_OFFSET_STEP)
        curve, is_used = Curve(1 + terms[:pieces]), weight > 0
        if turn < NOISE_ROUNDS:
            noise = _noise(residuals)
        elif np.mean(np.abs(bend @ step[:pieces])[is_used] > SETTLED) < UNSETTLED_SHARE:
            break

    # The isotopes of an ion share errors, so the scatter between ions gives the covariance (a sandwich estimate).
    by_ion, inverse = _sums(data.ion, equations.scores, data.ion[-1] + 1), np.linalg.inv(equations.information + prior)
    return FittedCurve(
        curve,
        covariance=(inverse @ (by_ion.T @ by_ion + prior) @ inverse)[:pieces, :pieces],
        log_levels=np.append(residuals.log_level[is_used], residuals.log_top[is_used]),
        ions=len(np.unique(data.ion[data.trace[is_used]])),
    )
