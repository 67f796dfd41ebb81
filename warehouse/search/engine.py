"""Sage (Lazear, J. Proteome Res. 2023, 22, 3652), through sagepy.

Its compiled half is called directly, because the Python half takes no mass that Unimod lacks.
"""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from sagepy_connector import py_database, py_mass, py_modification, py_scoring, py_spectrum

from isoduck.udfs.fragments.peak_matching import Tolerance
from isoduck.warehouse.search.space import (
    DECOY_PREFIX,
    LONGEST_PEPTIDE,
    SHORTEST_PEPTIDE,
    Entry,
    Shift,
    Site,
    Space,
    without_first_methionine,
)

MASS_RANGE = 500.0, 6000.0
MOST_VARIABLE = 3  # modifications on one peptide
MOST_FORMS = 64  # of one sequence; those with fewer modifications come first
CHARGES = 1, 4  # tried where a spectrum states none
LEAST_MATCHED_PEAKS = 3
MOST_PEAKS = 150
BUCKET_FRAGMENTS = 16_384
SPECTRA_AT_ONCE = 5000
PEPTIDE_BYTES, FRAGMENT_BYTES = 340, 10  # at the peak of building an index

_TERMINI = {("n", False): "^", ("c", False): "$", ("n", True): "[", ("c", True): "]", ("", False): ""}
_FEATURES = "charge hyperscore matched_peaks longest_b longest_y matched_intensity_pct missed_cleavages".split()  # noqa: SIM905
HITS = pa.schema(
    {"spectrum": pa.int64()}
    | dict.fromkeys(_FEATURES, pa.float32())
    | {"sequence": pa.string(), "masses": pa.list_(pa.float32()), "is_decoy": pa.bool_()}
    | {"proteins": pa.list_(pa.string())}
)


class Windows(NamedTuple):
    """How far a candidate may lie from a spectrum, and how many are kept."""

    precursor: Tolerance
    fragment: Tolerance
    isotopes: tuple[int, int] = (0, 0)  # how far below and above the monoisotopic peak the picked one may be
    hits: int = 1  # for each spectrum


def name() -> str:
    return f"Sage (sagepy {version('sagepy')})"


def prepare(number: int, precursor_mz: float, charge: int, mz: Any, intensity: Any, deisotope: bool) -> Any:
    """A spectrum for `Index.search`. A charge of 0 is unknown."""
    precursor = py_spectrum.PyPrecursor(precursor_mz, None, charge or None, None, None, None, None)
    centroids, arrays = py_spectrum.PyRepresentation("centroid"), (mz.astype(np.float32), intensity.astype(np.float32))
    raw = py_spectrum.PyRawSpectrum(0, 2, str(number), [precursor], centroids, 0, 0, intensity.sum(), *arrays, None)
    return py_spectrum.PySpectrumProcessor(MOST_PEAKS, 0.0, deisotope).process(raw)


def _key(site: Site) -> Any:
    return py_modification.PyModificationSpecificity(_TERMINI[site.terminus, site.is_of_protein] + site.residue)


def _tolerance(tolerance: Tolerance) -> Any:
    if tolerance.mz:
        return py_mass.PyTolerance((-tolerance.mz, tolerance.mz), None)
    return py_mass.PyTolerance(None, (-tolerance.ppm, tolerance.ppm))


def _fasta(entries: Sequence[Entry], space: Space) -> Iterator[str]:
    for number, entry in enumerate(entries):
        for sequence in filter(None, (entry.sequence, without_first_methionine(entry.sequence, space.enzyme))):
            yield f">{DECOY_PREFIX * entry.is_decoy}{number}\n{sequence}\n"


class Index:
    """Sage's fragment index of some proteins in one channel."""

    def __init__(self, entries: Sequence[Entry], space: Space, shifts: Sequence[Shift], makes_decoys: bool) -> None:
        cut, shifts = space.enzyme, [shift for shift in shifts if shift.site.residue != "J"]  # unknown to Sage
        enzyme = py_database.PyEnzymeBuilder(
            space.missed_cleavages, SHORTEST_PEPTIDE, LONGEST_PEPTIDE,
            cut.residues, cut.unless_before or None, cut.cuts_after, cut.is_semi,
        )  # fmt: skip
        fixed = {_key(shift.site): shift.mass for shift in shifts if not shift.is_variable}
        sites = dict.fromkeys(shift.site for shift in shifts if shift.is_variable)
        variable = {_key(site): [s.mass for s in shifts if s.is_variable and s.site == site] for site in sites}
        self._entries = entries
        self._database = py_database.PyParameters(
            BUCKET_FRAGMENTS, enzyme, *MASS_RANGE, 2, fixed, variable, MOST_VARIABLE,
            DECOY_PREFIX, makes_decoys, "".join(_fasta(entries, space)), *[None] * 6, MOST_FORMS,
        ).build_indexed_database()  # fmt: skip

    @property
    def bytes(self) -> int:
        return int(PEPTIDE_BYTES * self._database.num_peptides + FRAGMENT_BYTES * self._database.num_fragments)

    def search(self, spectra: Sequence[Any], windows: Windows, threads: int) -> Iterator[Any]:
        """Search the spectra, and yield tables of the form HITS.

        Their `masses` are those added to the N-terminus, each residue and the C-terminus.
        """
        scorer = py_scoring.PyScorer(
            _tolerance(windows.precursor), _tolerance(windows.fragment), LEAST_MATCHED_PEAKS, *windows.isotopes,
            *CHARGES, False, windows.hits, False, False, False, set(), 2, py_scoring.PyScoreType("hyperscore"),
        )  # fmt: skip
        for first in range(0, len(spectra) if self._database.num_peptides else 0, SPECTRA_AT_ONCE):
            found = scorer.score_collection(self._database, spectra[first : first + SPECTRA_AT_ONCE], threads)
            if rows := [self._row(hit) for hits in found for hit in hits]:
                yield pa.table(list(zip(*rows, strict=True)), schema=HITS)

    def _row(self, hit: Any) -> tuple[Any, ...]:
        peptide = self._database[hit.peptide_idx]
        entries = [self._entries[int(name.removeprefix(DECOY_PREFIX))] for name in peptide.proteins]
        is_decoy = peptide.decoy
        return (
            int(hit.spec_id),
            *[getattr(hit, feature) for feature in _FEATURES],
            peptide.sequence,
            [peptide.n_term or 0.0, *peptide.modifications, peptide.c_term or 0.0],
            is_decoy,
            [DECOY_PREFIX * (is_decoy and not entry.is_decoy) + entry.protein for entry in entries],
        )
