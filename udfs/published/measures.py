"""Height, area and fitted area of a peak, and its signal to noise (Zhang et al., Methods Mol. Biol. 2010, ch. 13)."""

import numpy as np

from isoduck.udfs.arrays import Column, Flags, Floats, Lists, floats, require_aligned, row_medians, structs

LOG_HEIGHT, CENTRE, LOG_LEFT_WIDTH, LOG_RIGHT_WIDTH = range(4)  # the parameters of the fitted peak

FIT_ROUNDS = 12
DAMPING = 0.01
LONGEST_STEP = 0.5  # of any parameter in one round
QUIET_MADS = 4.5  # median absolute deviations above the background, about three standard deviations


def _fitted_area(times: Floats, signal: Floats, inside: Floats, height: Floats, area: Floats) -> Floats:
    """Least squares for a Gaussian with a width for each flank, by damped Gauss-Newton steps on all rows at once."""
    rows = np.arange(len(times))
    width = np.maximum(area / np.maximum(height, 1e-30), 1e-3)[:, None] / np.sqrt(2 * np.pi)
    x, y = (
        (times - times[rows, (signal * inside).argmax(1)][:, None]) / width,
        signal / np.maximum(height, 1e-30)[:, None],
    )
    fit = np.zeros((len(times), 4, 1))
    for _ in range(FIT_ROUNDS):
        is_left = x < fit[:, CENTRE]
        sigma = np.exp(np.where(is_left, fit[:, LOG_LEFT_WIDTH], fit[:, LOG_RIGHT_WIDTH]))
        u = (x - fit[:, CENTRE]) / sigma
        model = np.exp(fit[:, LOG_HEIGHT] - u * u / 2) * inside
        slopes = np.stack([model, model * u / sigma, model * u * u * is_left, model * u * u * ~is_left], axis=1)
        normal = slopes @ slopes.transpose(0, 2, 1) + DAMPING * np.eye(4)
        fit += np.clip(np.linalg.solve(normal, slopes @ (y * inside - model)[..., None]), -LONGEST_STEP, LONGEST_STEP)
    return np.asarray(np.exp(fit[:, LOG_HEIGHT, 0]) * np.exp(fit[:, LOG_LEFT_WIDTH:, 0]).mean(1) * np.maximum(area, 0))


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
        span = np.minimum(inside.argmax(1)[:, None] + np.arange(max(inside.sum(1).max(initial=0), 1)), width - 1)
        peak, fitted = (rows[height > 0], span[height > 0]), np.full(len(x), np.nan)
        fitted[height > 0] = _fitted_area(
            x[peak], signal[peak], inside[peak] * 1.0, height[height > 0], area[height > 0]
        )
        noise = rms(is_quiet)
        return structs(
            background=background,
            height=height,
            area=np.where(inside.any(1), area, np.nan),
            fitted_area=fitted,
            signal_to_noise=np.where(noise > 0, rms(inside) / noise, np.nan),
        )
