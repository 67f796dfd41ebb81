"""How well the b and y ions of a peptide fit an MS/MS spectrum, beyond what chance gives.

The idea is SEQUEST's cross-correlation (Eng et al., J. Proteome Res. 2008, 7, 4598), on centroids instead of bins.

1. A peak's weight is the root of its height, over that of the highest peak in its tenth of the spectrum.
2. An ion collects the weights within the tolerance, the more the closer they lie.
3. What an ion at any m/z nearby would collect is taken off.
"""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints, owners_of
from isoduck.udfs.chemistry.formulas import PROTON
from isoduck.udfs.kernels import inner, kernel, lean
from isoduck.udfs.signal.extraction import first_at_least

WATER, AMMONIA = 18.010565, 17.026549
REGIONS = 10
LEAST_REGION_TOP = 0.15  # of the highest root; a region of nothing but noise is not raised to full weight
BACKGROUND_MZ = 50.0  # to each side
FEWEST_CHANCE_VARIANCE = 0.05  # in a sparse, precise spectrum one peak would otherwise count as certain

TOLERANCE_SDS = 5  # errors have heavy tails, and weak peaks are less precise than those that they are learned from
FRAGMENT_PPM, FRAGMENT_MZ = (15, 150), (0.3, 0.6)  # the least and the most
MOST_RESOLVED_SD_PPM = 40
WIDEST_ERROR_MZ = 0.5
SPAN = 100_000  # above any m/z, so that spectrum and m/z sort as one number


class Peaks(NamedTuple):
    """Spectra, each in order of m/z."""

    starts: Ints
    mz: Floats
    weight: Floats


class Tolerance(NamedTuple):
    """The half width is the sum of the two."""

    ppm: float = 0.0
    mz: float = 0.0


class Ladders(NamedTuple):
    """Peptides as the masses of their residues, with modifications; those of the termini count to the nearest."""

    starts: Ints
    masses: Floats
    spectrum: Ints
    charge: Ints


class Fits(NamedTuple):
    correlation: Floats  # of the main ions: singly charged, and from a precursor of 3+ on, doubly too
    z_score: Floats  # that, in standard deviations of chance
    of_y_ions: Floats
    of_doubly_charged: Floats
    of_losses: Floats  # of water and ammonia
    complementary: Floats  # bonds of which both pieces are seen, by the weaker
    explained: Floats  # the share of the spectrum's squared weights
    error: Floats  # the mean of the main ions, in tolerances


@kernel
def weigh_peaks(starts: Ints, mz: Floats, intensity: Floats, weights: Floats) -> None:
    """Step 1."""
    tops = np.zeros(REGIONS + 1)
    for spectrum in range(len(starts) - 1):
        first, end = starts[spectrum], starts[spectrum + 1]
        tops[:] = 0.0
        for i in range(first, end):
            region = int(REGIONS * mz[i] / mz[end - 1])
            tops[min(region, REGIONS - 1)] = max(tops[min(region, REGIONS - 1)], math.sqrt(intensity[i]))
        least = LEAST_REGION_TOP * tops.max()
        for i in range(first, end):
            weights[i] = math.sqrt(intensity[i]) / max(
                tops[min(int(REGIONS * mz[i] / mz[end - 1]), REGIONS - 1)], least
            )


def centre_and_sd(errors: Floats) -> tuple[float, float]:
    return float(np.median(errors)), float(1.4826 * np.median(np.abs(errors - np.median(errors))))


def fragment_errors(peaks: Peaks, ladders: Ladders, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """The spectrum, m/z and error in m/z of the singly charged ions of sure PSMs that lie near a higher peak."""
    sums = [np.cumsum(ladders.masses[ladders.starts[row] : ladders.starts[row + 1]]) for row in rows]
    ions = np.concatenate([np.append(b[:-1], b[-1] - b[:-1] + WATER) + PROTON for b in sums])
    spectra = np.repeat(ladders.spectrum[rows], [2 * len(b) - 2 for b in sums])
    key = ions + SPAN * spectra
    places = np.concatenate([[-np.inf], peaks.mz + SPAN * owners_of(peaks.starts), [np.inf]])
    after = np.searchsorted(places, key)
    nearest = after - (key - places[after - 1] < places[after] - key)
    seen = np.flatnonzero(np.abs(places[nearest] - key) < WIDEST_ERROR_MZ)
    weights = peaks.weight[nearest[seen] - 1]
    kept = seen[weights >= np.median(weights)] if len(seen) else seen
    return spectra[kept], ions[kept], (places[nearest] - key)[kept]


def learn_tolerance(peaks: Peaks, ladders: Ladders, rows: Ints) -> tuple[float, Tolerance]:
    """The offset in ppm and the tolerance, from `fragment_errors`."""
    _, ions, errors = fragment_errors(peaks, ladders, rows)
    if not len(ions):
        return 0.0, Tolerance(ppm=FRAGMENT_PPM[0])
    offset, sd = centre_and_sd(errors / ions * 1e6)
    if sd < MOST_RESOLVED_SD_PPM:
        return offset, Tolerance(ppm=round(float(np.clip(TOLERANCE_SDS * sd, *FRAGMENT_PPM))))
    _, sd = centre_and_sd(errors - ions * offset * 1e-6)
    return offset, Tolerance(mz=round(float(np.clip(TOLERANCE_SDS * sd, *FRAGMENT_MZ)), 2))


def fit_ladders(peaks: Peaks, ladders: Ladders, tolerance: Tolerance) -> Fits:
    fits = Fits(*np.zeros((len(Fits._fields), len(ladders.spectrum))))
    _fit_ladders(peaks, ladders, float(tolerance.ppm), float(tolerance.mz), fits)
    return fits


@kernel
def _fit_ladders(peaks: Peaks, ladders: Ladders, ppm: float, absolute: float, fits: Fits) -> None:
    for row in range(len(ladders.spectrum)):
        here = slice(peaks.starts[ladders.spectrum[row]], peaks.starts[ladders.spectrum[row] + 1])
        masses = ladders.masses[ladders.starts[row] : ladders.starts[row + 1]]
        if here.stop > here.start:
            _fit(peaks.mz[here], peaks.weight[here], masses, ladders.charge[row], ppm, absolute, fits, row)


@inner
def _fit(
    mz: Floats, weight: Floats, masses: Floats, charge: int, ppm: float, absolute: float, fits: Fits, row: int
) -> None:
    sums, squares = np.zeros(len(mz) + 1), np.zeros(len(mz) + 1)
    for i in range(len(mz)):
        sums[i + 1], squares[i + 1] = sums[i] + weight[i], squares[i] + weight[i] ** 2
    whole, b, variance, collected = masses.sum() + WATER, 0.0, FEWEST_CHANCE_VARIANCE, 0.0
    for bond in range(len(masses) - 1):
        b += masses[bond]
        weaker = math.inf
        for is_y in range(2):
            piece, best = whole - b if is_y else b, 0.0
            for kind in range(4):  # 1+, 2+, and the two losses
                lost = WATER if kind == 2 else AMMONIA if kind == 3 else 0.0
                ion = (piece - lost) / (2 if kind == 1 else 1) + PROTON
                reach = absolute + ion * ppm * 1e-6
                if ion < mz[0] - reach or ion > mz[-1] + reach or (kind == 1 and charge < 2):
                    continue
                found, distance = collect(mz, weight, ion, reach)
                low = first_at_least(mz, 0, len(mz), ion - BACKGROUND_MZ)
                high = first_at_least(mz, low, len(mz), ion + BACKGROUND_MZ)
                excess = found - (sums[high] - sums[low]) * (4 / 3) * reach / (2 * BACKGROUND_MZ)
                fits.of_doubly_charged[row] += excess if kind == 1 else 0.0
                fits.of_losses[row] += excess if kind > 1 else 0.0
                if kind == 0 or (kind == 1 and charge > 2):
                    variance += (squares[high] - squares[low]) * (16 / 15) * reach / (2 * BACKGROUND_MZ)
                    fits.correlation[row] += excess
                    fits.of_y_ions[row] += excess * is_y
                    fits.explained[row] += found**2 / squares[-1]
                    fits.error[row], collected = fits.error[row] + found * distance, collected + found
                    best = max(best, found)
            weaker = min(weaker, best)
        fits.complementary[row] += weaker
    fits.z_score[row] = fits.correlation[row] / math.sqrt(variance)
    fits.error[row] = fits.error[row] / collected if collected else 0.5


@lean
def collect(mz: Floats, weight: Floats, ion: float, reach: float) -> tuple[float, float]:
    """Step 2, under a parabola whose area is 4/3 of the reach. Also the distance of the best peak, in reaches."""
    found = distance = 0.0
    i = first_at_least(mz, 0, len(mz), ion - reach)
    while i < len(mz) and mz[i] < ion + reach:
        off = abs(mz[i] - ion) / reach
        if weight[i] * (1 - off * off) > found:
            found, distance = weight[i] * (1 - off * off), off
        i += 1
    return found, distance
