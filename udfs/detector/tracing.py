"""Isotope envelopes to calibrate the detector on, without identifications. Only plain cases are wanted, not all.

1. A seed is a strong centroid that is the highest of its m/z for some scans around.
2. It is the monoisotopic peak of a charge if the next two isotopes are there, and nothing lies one step below or half a
   step above.
3. Its envelope must be roughly that of a peptide of its mass.
4. The strongest seeds are kept, and each isotope is read in every scan around them.
"""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, floats, ints, list_per_row, lists, starts_of, structs
from isoduck.udfs.chemistry.formulas import PROTON
from isoduck.udfs.clustering.bands import BAND, SPACING, read_bands
from isoduck.udfs.signal.blocks import SPAN, Block, Blocks

CHARGES = (2, 3, 4)  # singly charged ions are often no peptides
ISOTOPES = 4  # a label may put a partner beyond these
SEED_LEVEL = 8.0  # a lower seed has no second isotope well above the detection limit
MOST_IONS = 800  # more would only take longer
EMPTY = 0.1  # of the seed: a position with less counts as empty
ROUGHLY = 2.0  # fold by which the next two isotopes may differ from a usual peptide's, through composition or detector
FAINTEST = 0.03  # of the highest isotope; lower ones are mostly interference


class _Reader:
    def __init__(self, block: Block, tolerance_ppm: float) -> None:
        self._keys, self._tolerance = block.cycles * SPAN + block.mz, tolerance_ppm * 1e-6
        self._totals = np.append(0, np.cumsum(block.intensity))

    def __call__(self, cycles: Ints, mz: Floats) -> Floats:
        """The sum of the centroids within the tolerance."""
        low, high = (np.searchsorted(self._keys, cycles * SPAN + mz * (1 + side * self._tolerance)) for side in (-1, 1))
        return np.asarray(self._totals[high] - self._totals[low])


def _seeds(block: Block, read: _Reader, reach: int) -> Ints:
    """Step 1; the strongest first."""
    seeds = np.flatnonzero(block.intensity >= SEED_LEVEL)
    own = read(block.cycles[seeds], block.mz[seeds])
    for away in range(1, reach // 2 + 1):
        before, after = (read(block.cycles[seeds] + step, block.mz[seeds]) for step in (-away, away))
        is_top = (own > before) & (own >= after)
        seeds, own = seeds[is_top], own[is_top]
    return seeds[np.argsort(-own, kind="stable")]


def _shares(bands: Floats, mz: Floats, charge: Ints | int) -> Floats:
    return bands[np.clip(((mz - PROTON) * charge / BAND).astype(np.int64), 0, len(bands) - 1), :ISOTOPES]


def _charges(cycles: Ints, mz: Floats, read: _Reader, bands: Floats) -> Ints:
    """Steps 2 and 3; 0 where no charge fits."""
    charges, own = np.zeros(len(mz), np.int64), read(cycles, mz)
    for charge in CHARGES:
        below, between, first, second = (read(cycles, mz + k * SPACING / charge) / own for k in (-1, 1 / 2, 1, 2))
        excess = np.column_stack([first, second]) / _shares(bands, mz, charge)[:, 1:3]
        is_peptide = ((excess > 1 / ROUGHLY) & (excess < ROUGHLY)).all(axis=1)
        charges[is_peptide & (below < EMPTY) & (between < EMPTY)] = charge
    return charges


def _trace(block: Block, bands: Floats, tolerance_ppm: float, reach: int) -> Column:
    read = _Reader(block, tolerance_ppm)
    seeds = _seeds(block, read, reach)
    charges = _charges(block.cycles[seeds], block.mz[seeds], read, bands)
    seeds, charges = seeds[charges > 0][:MOST_IONS], charges[charges > 0][:MOST_IONS]
    shares = _shares(bands, block.mz[seeds], charges)
    ion, isotope = np.nonzero(shares >= FAINTEST * shares.max(axis=1, keepdims=True))
    mz = block.mz[seeds[ion]] + isotope * SPACING / charges[ion]
    levels = read(block.cycles[seeds[ion], None] + np.arange(-reach, reach + 1), mz[:, None])
    xics = lists(starts_of(np.full(len(ion), levels.shape[1])), levels.ravel().astype(np.float32))
    return structs(ion=ion, isotope=isotope, share=shares[ion, isotope], levels=xics)


def trace_isotopes(
    cycles: Column, mzs: Column, levels: Column, bands: Column, tolerance_ppm: Column, reach_scans: Column
) -> Column:
    blocks, medians = Blocks(cycles, mzs, levels), read_bands(bands, "median")
    tolerances, reaches = floats(tolerance_ppm), np.maximum(ints(reach_scans), 2)
    return list_per_row(
        [_trace(blocks[row], medians[row], tolerances[row], reaches[row]) for row in range(len(blocks))]
    )
