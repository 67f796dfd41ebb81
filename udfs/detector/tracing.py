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
FIRST_TRIED = 100 * MOST_IONS  # of the strongest centroids, which are enough in a large run
EMPTY = 0.1  # of the seed: a position with less counts as empty
ROUGHLY = 2.0  # fold by which the next two isotopes may differ from a usual peptide's, through composition or detector
FAINTEST = 0.03  # of the highest isotope; lower ones are mostly interference
ROUNDING = 1e-4  # what subtracting may leave of a sum of levels


class _Reader:
    def __init__(self, block: Block, mobility: Floats, tolerance_ppm: float, mobility_tolerance: float) -> None:
        self._mobility = mobility
        self._block, self._keys, self._tolerance = block, block.cycles * SPAN + block.mz, tolerance_ppm * 1e-6
        self._totals, self._mobility_tolerance = np.append(0, np.cumsum(block.intensity)), mobility_tolerance

    def __call__(self, seeds: Ints, scans_away: Ints | int = 0, mz_away: Floats | float = 0.0) -> Floats:
        """The sum of the centroids within the tolerances of a place beside each seed."""
        cycles, mz, mobility = (
            self._block.cycles[seeds] + scans_away,
            self._block.mz[seeds] + mz_away,
            self._mobility,
        )
        low, high = (np.searchsorted(self._keys, cycles * SPAN + mz * (1 + side * self._tolerance)) for side in (-1, 1))
        total = np.asarray(self._totals[high] - self._totals[low])
        for step in range((high - low).max(initial=0) if len(mobility) else 0):
            other = np.minimum(low + step, len(mobility) - 1)
            is_apart = (low + step < high) & (np.abs(mobility[other] - mobility[seeds]) > self._mobility_tolerance)
            total = total - is_apart * self._block.intensity[other]
        return np.where(total > ROUNDING, total, 0.0)


def _tops(seeds: Ints, read: _Reader, reach: int) -> Ints:
    """Step 1; the strongest first."""
    own = read(seeds)
    for away in range(1, reach // 2 + 1):
        before, after = (read(seeds, step) for step in (-away, away))
        is_top = (own > before) & (own >= after)
        seeds, own = seeds[is_top], own[is_top]
    return seeds[np.argsort(-own, kind="stable")]


def _shares(bands: Floats, mz: Floats, charge: Ints | int) -> Floats:
    return bands[np.clip(((mz - PROTON) * charge / BAND).astype(np.int64), 0, len(bands) - 1), :ISOTOPES]


def _charges(seeds: Ints, mz: Floats, read: _Reader, bands: Floats) -> Ints:
    """Steps 2 and 3; 0 where no charge fits."""
    charges, own = np.zeros(len(mz), np.int64), read(seeds)
    for charge in CHARGES:
        below, between, first, second = (read(seeds, 0, k * SPACING / charge) / own for k in (-1, 1 / 2, 1, 2))
        excess = np.column_stack([first, second]) / _shares(bands, mz, charge)[:, 1:3]
        is_peptide = ((excess > 1 / ROUGHLY) & (excess < ROUGHLY)).all(axis=1)
        charges[is_peptide & (below < EMPTY) & (between < EMPTY)] = charge
    return charges


def _trace(block: Block, bands: Floats, read: _Reader, reach: int) -> Column:
    strong = block.intensity[block.intensity >= SEED_LEVEL]
    for tried in (FIRST_TRIED, len(strong)):
        least = np.partition(strong, -tried)[-tried] if tried < len(strong) else SEED_LEVEL
        seeds = _tops(np.flatnonzero(block.intensity >= least), read, reach)
        charges = _charges(seeds, block.mz[seeds], read, bands)
        if np.count_nonzero(charges) >= MOST_IONS or least == SEED_LEVEL:
            break
    seeds, charges = seeds[charges > 0][:MOST_IONS], charges[charges > 0][:MOST_IONS]
    shares = _shares(bands, block.mz[seeds], charges)
    ion, isotope = np.nonzero(shares >= FAINTEST * shares.max(axis=1, keepdims=True))
    levels = read(seeds[ion, None], np.arange(-reach, reach + 1), (isotope * SPACING / charges[ion])[:, None])
    xics = lists(starts_of(np.full(len(ion), levels.shape[1])), levels.ravel().astype(np.float32))
    return structs(ion=ion, isotope=isotope, share=shares[ion, isotope], levels=xics)


def trace_isotopes(
    cycles: Column,
    mzs: Column,
    levels: Column,
    bands: Column,
    tolerance_ppm: Column,
    reach_scans: Column,
    mobilities: Column,
    mobility_tolerance: Column,
) -> Column:
    blocks, medians = Blocks(cycles, mzs, levels, mobilities), read_bands(bands, "median")
    tolerances, gates, reaches = floats(tolerance_ppm), floats(mobility_tolerance), np.maximum(ints(reach_scans), 2)

    def trace(row: int) -> Column:
        block, mobility = blocks.with_mobility(row)
        return _trace(block, medians[row], _Reader(block, mobility, tolerances[row], gates[row]), reaches[row])

    return list_per_row([trace(row) for row in range(len(blocks))])
