"""What peptides of a given mass look like, in bands of 20 Da (Zhang et al., J. Am. Soc. Mass Spectrom. 2005).

For each isotope, relative to the monoisotopic peak: the median, and the means of the lowest and highest 5%. Also the
mass defect, which confines peptides to a zone of fractional masses. Bands that the user's proteins leave thin are
filled up with seeded random tryptic peptides.
"""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Lists, floats, lists, starts_of, structs
from isoduck.udfs.chemistry.envelopes import MARGIN, SITE_ATOMS, Peptides, Purity, isotope_shares
from isoduck.udfs.chemistry.formulas import PROTON, SITE_MASSES, SITES
from isoduck.udfs.chemistry.labels import Channel
from isoduck.udfs.chemistry.residues import FREQUENCIES
from isoduck.udfs.kernels import lean

BAND = 20.0
BANDS = 350
ISOTOPES = 10
PER_BAND = 40
EXTREME = 0.05
SPACING = 1.0028  # Da between isotope peaks of a peptide: carbon's step, shortened by nitrogen and sulphur
TOP_CHARGE = 7

_MASSES = np.array(list(SITE_MASSES.values()))
_NOMINAL = np.round(_MASSES)


class Bands(NamedTuple):
    """Band by isotope."""

    median: Floats
    high: Floats


@lean
def band_of(bands: Floats, mz: float, charge: float) -> int:
    return min(max(int((mz - PROTON) * charge / BAND), 0), len(bands) - 1)


def _random_counts() -> Floats:
    """Peptide by site. Lengths are spread evenly, so that every band is filled."""
    rng = np.random.default_rng(2005)
    inside = np.array([FREQUENCIES.get(site, 0) * (0.1 if site in "KR" else 1) for site in SITES], float)
    lengths = rng.integers(1, int(BAND * BANDS / 105), PER_BAND * BANDS)
    counts = rng.multinomial(lengths, inside / inside.sum()).astype(float)
    names = list(SITES)
    counts[np.arange(len(counts)), rng.choice([names.index("K"), names.index("R")], len(counts))] += 1
    counts[:, [names.index("n"), names.index("c")]] = 1
    return counts


def band_table(counts: Floats) -> dict[str, Floats]:
    """`counts` is the user's peptides by site; they go first in each band. Every column is by band."""
    counts = np.vstack([counts, _random_counts()])
    mass = counts @ _MASSES
    order = np.argsort(mass // BAND, kind="stable")
    first = np.searchsorted((mass // BAND)[order], np.arange(BANDS))
    # A band that is still thin is filled from the next ones.
    chosen = order[np.minimum(first[:, None], len(order) - PER_BAND) + np.arange(PER_BAND)].ravel()
    peptides = Peptides(counts[chosen] @ SITE_ATOMS, {}, mass[chosen])
    shares = isotope_shares(peptides, Channel("light", {}), Purity(), 24)[:, MARGIN : MARGIN + ISOTOPES]
    relative = np.sort((shares / shares[:, :1]).reshape(BANDS, PER_BAND, ISOTOPES), axis=1)
    defect = (counts[chosen] @ (_MASSES - _NOMINAL)).reshape(BANDS, PER_BAND)
    few = round(EXTREME * PER_BAND)
    return {
        "median": np.median(relative, axis=1),
        "low": relative[:, :few].mean(axis=1),
        "high": relative[:, -few:].mean(axis=1),
        "defect": defect.mean(axis=1),
        "defect_sd": defect.std(axis=1, ddof=1),
    }


def isotope_bands(sequences: Column) -> Column:
    listed, tables = Lists.of(sequences), []
    for row in range(len(listed)):
        chains = listed.values[listed.span(row)].drop_null()
        counts = [np.ones(len(chains)) if s in "nc" else floats(pc.count_substring(chains, s)) for s in SITES]
        tables.append(band_table(np.column_stack(counts)))
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    by_isotope = starts_of(np.full(BANDS * len(tables), ISOTOPES))
    fields = {
        name: lists(by_isotope, values.ravel()) if values.ndim > 1 else values for name, values in columns.items()
    }
    return lists(starts_of(np.full(len(tables), BANDS)), structs(band=np.tile(np.arange(BANDS), len(tables)), **fields))


def read_bands(bands: Column, field: str) -> list[Floats]:
    """For each row of a column of `isotope_bands`, one field as a matrix of band by isotope."""
    listed = Lists.of(bands).sorted_by("band")
    matrix = floats(Lists.of(listed.field(field)).values).reshape(-1, ISOTOPES)
    if np.any(np.diff(listed.starts) == 0):
        raise ValueError("the isotope bands are missing")
    return [matrix[listed.span(row)] for row in range(len(listed))]
