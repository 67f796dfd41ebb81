"""Height, area and fitted area of a peak, and its signal to noise (Zhang et al., Methods Mol. Biol. 2010, ch. 13)."""

import math

import numpy as np

from isoduck.udfs.arrays import Column, Flags, Floats, Lists, floats, require_aligned, row_medians, structs
from isoduck.udfs.kernels import kernel, lean

LOG_HEIGHT, CENTRE, LOG_LEFT_WIDTH, LOG_RIGHT_WIDTH = range(4)  # the parameters of the fitted peak
RESIDUAL = 4  # stands beside their slopes

FIT_ROUNDS = 12
DAMPING = 0.01
LONGEST_STEP = 0.5  # of any parameter in one round
QUIET_MADS = 4.5  # median absolute deviations above the background, about three standard deviations


@kernel
def _fit_areas(times: Floats, signal: Floats, inside: Flags, heights: Floats, areas: Floats, fitted: Floats) -> None:
    """Least squares for a Gaussian with a width for each flank, by damped Gauss-Newton steps."""
    fit, slopes, equations = np.zeros(4), np.zeros(5), np.zeros((4, 5))
    for row in range(len(times)):
        if not heights[row] > 0:
            continue
        width, top = max(areas[row] / heights[row], 1e-3) / math.sqrt(2 * math.pi), 0
        for s in range(times.shape[1]):
            top = s if signal[row, s] * inside[row, s] > signal[row, top] * inside[row, top] else top
        fit[:] = 0.0
        for _ in range(FIT_ROUNDS):
            equations[:] = 0.0
            left, right = math.exp(fit[LOG_LEFT_WIDTH]), math.exp(fit[LOG_RIGHT_WIDTH])
            for s in range(times.shape[1]):
                if inside[row, s]:
                    away = (times[row, s] - times[row, top]) / width - fit[CENTRE]
                    sigma = left if away < 0 else right
                    u = away / sigma
                    model = math.exp(fit[LOG_HEIGHT] - u * u / 2)
                    slopes[LOG_HEIGHT], slopes[CENTRE] = model, model * u / sigma
                    slopes[LOG_LEFT_WIDTH] = model * u * u * (away < 0)
                    slopes[LOG_RIGHT_WIDTH] = model * u * u * (away >= 0)
                    slopes[RESIDUAL] = signal[row, s] / heights[row] - model
                    for a in range(4):
                        for b in range(5):
                            equations[a, b] += slopes[a] * slopes[b]
            _step(equations, fit)
        widths = (math.exp(fit[LOG_LEFT_WIDTH]) + math.exp(fit[LOG_RIGHT_WIDTH])) / 2
        fitted[row] = math.exp(fit[LOG_HEIGHT]) * widths * max(areas[row], 0.0)


@lean
def _step(equations: Floats, fit: Floats) -> None:
    """Gauss-Jordan elimination, which the damping spares any pivoting."""
    for a in range(4):
        equations[a, a] += DAMPING
    for a in range(4):
        for other in range(4):
            factor = 0.0 if other == a else equations[other, a] / equations[a, a]
            for b in range(5):
                equations[other, b] -= factor * equations[a, b]
    for a in range(4):
        fit[a] += min(max(equations[a, RESIDUAL] / equations[a, a], -LONGEST_STEP), LONGEST_STEP)


def measure_peak(positions: Column, intensities: Column, start: Column, end: Column) -> Column:
    position, intensity = Lists.of(positions), Lists.of(intensities)
    require_aligned(position, intensity)
    lengths = np.diff(position.starts)
    width = int(max(lengths.max(initial=0), 2))
    x, y, exists = position.padded(width), intensity.padded(width), np.arange(width) < lengths[:, None]
    inside = exists & (x >= floats(start)[:, None]) & (x <= floats(end)[:, None])
    beside = np.where(exists & ~inside, y, np.nan)
    background = np.nan_to_num(row_medians(beside))
    # Note 3 wants a region without peaks: what lies far above the rest is left out.
    is_quiet = beside <= (background + QUIET_MADS * row_medians(np.abs(beside - background[:, None])))[:, None]
    signal, rows, top = y - background[:, None], np.arange(len(x))[:, None], np.where(inside, y, -np.inf).argmax(1)
    around = np.clip(top[:, None] + [-1, 0, 1], 0, width - 1)
    height = row_medians(np.where(inside[rows, around], signal[rows, around], np.nan))
    area = (np.diff(x) * (signal[:, 1:] + signal[:, :-1]) / 2 * (inside[:, 1:] & inside[:, :-1])).sum(1)

    def rms(mask: Flags) -> Floats:
        mean = (y * mask).sum(1) / mask.sum(1)
        return np.asarray(np.sqrt(((y - mean[:, None]) ** 2 * mask).sum(1) / mask.sum(1)))

    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        _fit_areas(x, signal, inside, height, area, fitted := np.full(len(x), np.nan))
        noise = rms(is_quiet)
        return structs(
            background=background,
            height=height,
            area=np.where(inside.any(1), area, np.nan),
            fitted_area=fitted,
            signal_to_noise=np.where(noise > 0, rms(inside) / noise, np.nan),
        )
