"""The data of one envelope fit: a matrix of isotope windows by scans, and what is known of the instrument."""

import math
from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.kernels import inlined, inner, lean
from isoduck.udfs.lanes import LANES, Lanes, load, store, where

MASS_GATE = 3.5  # standard deviations of mass error within which a centroid can be the peptide's alone
NARROWEST_GATE = 3  # the gate is at least the tolerance over this
BACKGROUND_ROUNDS = 6  # of leaving out what stands above the background
SD_PER_STEP = 0.95  # the noise's standard deviation over the mean difference of neighbouring scans

INTERFERING_HEIGHT, INTERFERING_RT = range(2)


class Instrument(NamedTuple):
    """A row of `calibrations`."""

    scatter: float  # relative noise of a strong centroid
    shot_noise: float  # further relative noise at the detection limit
    envelope_sd: float  # relative error of an isotope's share
    mass_sd: float  # ppm, of a strong centroid
    weak_mass_sd: float  # further ppm at the detection limit
    isotope_mass_sd: float  # ppm, shared by all scans of a window
    peptide_mass_sd: float  # ppm, shared by all windows of a peptide
    tolerance_ppm: float
    blend_ppm: float  # peaks closer than this merge into one centroid
    peak_width: float  # seconds at half height
    baseline: float  # noise that does not depend on the signal, in detection limits; 1 at unit resolution


class Cells(NamedTuple):
    times: Floats  # by scan
    limits: Floats  # by scan: the detection limit
    charges: Ints  # by window
    shares: Floats  # window by channel: the part of the channel's envelope that falls in the window
    heights: Floats  # window by scan; 0 where no centroid was found
    errors: Floats  # window by scan, in ppm
    interference: Floats  # window by INTERFERING_HEIGHT, INTERFERING_RT: the highest feature of another peptide in it


class Readings(NamedTuple):
    """What each cell says about the peptide. Both are window by scan."""

    values: Floats  # the height where the mass is right, else 0
    ceilings: Floats  # the most that the peptide can have put into the cell


@inlined
def height_variance(height: Lanes, limit: Lanes, instrument: Instrument) -> Lanes:
    return (
        (instrument.scatter * height) ** 2
        + instrument.shot_noise**2 * limit * height
        + (instrument.baseline * limit) ** 2
    )


@inlined
def mass_variance(height: Lanes, limit: Lanes, instrument: Instrument) -> Lanes:
    return instrument.mass_sd**2 + instrument.weak_mass_sd**2 * np.minimum(limit / height, 1.0)


@inlined
def hidden_share(error_ppm: Lanes, instrument: Instrument) -> Lanes:
    """The most of a centroid that a peak this far off can be, with room for noise.

    A merged centroid lies between the two peaks, nearer the higher.
    """
    return np.minimum(1.25, 1.4 - error_ppm * (1 / instrument.blend_ppm))


@inner
def read_cells(cells: Cells, offset: float, offset_sd: float, instrument: Instrument) -> Readings:
    """An empty cell is below the detection limit. A centroid at the wrong mass may hide the peptide: a ceiling."""
    values, ceilings = np.empty(cells.heights.shape), np.empty(cells.heights.shape)
    shared = offset_sd**2 + instrument.isotope_mass_sd**2
    for w in range(len(cells.charges)):
        for s in range(0, len(cells.times), LANES):
            height, limit = load(cells.heights, w, s), load(cells.limits, s)
            error = abs(load(cells.errors, w, s) - offset)
            is_within_gate = error**2 <= MASS_GATE**2 * (mass_variance(height, limit, instrument) + shared)
            is_right = (height > 0) & (is_within_gate | (error <= instrument.tolerance_ppm / NARROWEST_GATE))
            store(where(is_right, height, 0.0), values, w, s)
            store(where(is_right, height, np.maximum(limit, height * hidden_share(error, instrument))), ceilings, w, s)
    return Readings(values, ceilings)


@lean
def level_background(cells: Cells, w: int) -> float:
    """At unit resolution no window is ever empty. Take its background off, and put it in units of that one's noise.

    What is left under one such unit then counts as below the detection limit. Returns the unit.
    """
    heights, mean, sd = cells.heights[w], math.inf, 0.0
    for _ in range(BACKGROUND_ROUNDS):
        total = count = steps = pairs = 0.0
        for s in range(len(heights)):
            if heights[s] <= mean + 2 * sd:
                total, count = total + heights[s], count + 1
                if s and heights[s - 1] <= mean + 2 * sd:
                    steps, pairs = steps + abs(heights[s] - heights[s - 1]), pairs + 1
        # Neighbouring scans differ by noise alone, wherever peaks rise slowly.
        mean, sd = total / count, max(SD_PER_STEP * steps / max(pairs, 1), cells.limits[0])
    for s in range(len(heights)):
        heights[s] = (heights[s] - mean) / sd * cells.limits[0] if heights[s] > mean + sd else 0.0
    for channel in range(cells.shares.shape[1]):
        cells.shares[w, channel] *= cells.limits[0] / sd
    return float(sd / cells.limits[0])
