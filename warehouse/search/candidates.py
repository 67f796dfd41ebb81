"""The best peptides for each spectrum, over all channels and all parts of the FASTA, and their scores."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from isoduck.udfs.aliases import earlier_keywords
from isoduck.udfs.arrays import Flags, Floats, Ints, owners_of, starts_of
from isoduck.udfs.chemistry.formulas import PROTON, SITE_MASSES
from isoduck.udfs.fragments.peak_matching import WATER, Ladders, Tolerance, fit_ladders
from isoduck.warehouse.search import engine
from isoduck.warehouse.search.space import Entry, Shift, Space
from isoduck.warehouse.search.spectra import Spectra
from isoduck.warehouse.storage.catalog import STEP_SCHEMA
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, read_sql

ISOTOPE_STEP = 1.00335
PROBE_RESIDUES = 20_000  # indexed first, to learn how large the whole would be

_RESIDUE_MASSES = np.array([SITE_MASSES.get(chr(code), 0.0) for code in range(128)])
_Q_VALUES = "select decoy_q from _steps.target_decoy(hits, null, score, is_decoy, not is_decoy, ?) order by place"
# One peptide may be found in several parts or channels. A sequence that is both a decoy and a target is a target.
_MERGED = """
    with same as (
        select
            spectrum, charge, masses,
            arg_min(sequence, (is_decoy, sequence)) as sequence,
            max(columns('hyperscore|matched_|longest_')),
            min(missed_cleavages) as missed_cleavages,
            bool_and(is_decoy) as is_decoy,
            list_sort(list_distinct(flatten(
                coalesce(list(proteins) filter (not is_decoy), list(proteins))
            ))) as proteins,
            list_sort(list_distinct(flatten(list(variants)))) as variants
        from hits
        group by spectrum, charge, masses, replace(sequence, 'I', 'L')
    )
    from same
    qualify row_number() over (partition by spectrum order by hyperscore desc, hash(sequence), masses, charge) <= ?
    order by spectrum, hyperscore desc, hash(sequence), masses, charge"""


@dataclass(frozen=True)
class Budget:
    """The threads and the memory that a search may use, and where it reports its progress."""

    threads: int
    index_bytes: float
    progress: Callable[[float], None]


def parts_of(entries: Sequence[Entry], space: Space, index_bytes: float) -> list[Sequence[Entry]]:
    """Split the proteins into the fewest parts whose fragment indexes each fit into `index_bytes`."""
    residues = sum(len(entry.sequence) for entry in entries)
    probe = entries[:: max(residues // PROBE_RESIDUES, 1)]
    size = engine.Index(probe, space, space.shifts(space.channels[0]), not any(e.is_decoy for e in entries)).bytes
    count = min(math.ceil(size * residues / sum(len(e.sequence) for e in probe) / index_bytes) or 1, len(entries))
    return [entries[first::count] for first in range(count)]


@earlier_keywords(means="budget")
def search(
    entries: Sequence[Entry],
    space: Space,
    variants: Sequence[Sequence[Shift]],
    trials: Sequence[tuple[list[Any], engine.Windows]],
    budget: Budget,
) -> list[Any]:
    """Search each trial's spectra against each variant, which is one channel's mass shifts.

    Returns a table of hits for each trial, by spectrum and hyperscore. Its `variants` number those that matched.
    """
    makes_decoys, parts = not any(entry.is_decoy for entry in entries), parts_of(entries, space, budget.index_bytes)
    found = [_with_variant(engine.HITS.empty_table(), 0) for _ in trials]
    for done, (part, number) in enumerate((part, number) for part in parts for number in range(len(variants))):
        index = engine.Index(part, space, variants[number], makes_decoys)
        for i, (spectra, windows) in enumerate(trials):
            more = [_with_variant(hits, number) for hits in index.search(spectra, windows, budget.threads)]
            found[i] = pa.concat_tables([found[i], *more])
        del index
        if number == len(variants) - 1:
            found = [
                _merged(hits, windows.hits, budget.threads) for hits, (_, windows) in zip(found, trials, strict=True)
            ]
        budget.progress((done + 1) / len(parts) / len(variants))
    return found


def _with_variant(hits: Any, number: int) -> Any:
    return hits.append_column("variants", pa.array([[number]] * len(hits), pa.list_(pa.int32())))


def _merged(hits: Any, most: int, threads: int) -> Any:
    with duckdb.connect(config={"threads": threads, "temp_directory": ""}) as connection:
        connection.register("hits", hits)
        merged: Any = connection.sql(_MERGED, params=[most]).to_arrow_table()
    return merged.select(hits.column_names).cast(hits.schema)


class Candidates:
    """The hits from `search` as arrays, each with its precursor error and the fit of its b and y ions."""

    def __init__(self, hits: Any, spectra: Spectra, fragment: Tolerance) -> None:
        self.hits, self.spectra = hits, spectra
        self.spectrum: Ints = np.array(hits["spectrum"], np.int64)
        self.charge: Ints = np.array(hits["charge"], np.int64)
        self.is_decoy: Flags = np.array(hits["is_decoy"], bool)
        self.length: Ints = np.array(pc.utf8_length(hits["sequence"]), np.int64)
        self.letters = np.frombuffer("".join(hits["sequence"].to_pylist()).encode(), np.uint8)
        self.ladders = Ladders(starts_of(self.length), self._residue_masses(), self.spectrum, self.charge)
        self.fits = fit_ladders(spectra.peaks, self.ladders, fragment)

        self.mass: Floats = np.bincount(self.owners, self.ladders.masses, len(hits)).astype(np.float64) + WATER
        self.precursor_mass: Floats = (spectra.column("precursor_mz")[self.spectrum] - PROTON) * self.charge
        self.isotope: Floats = np.round((self.precursor_mass - self.mass) / ISOTOPE_STEP)
        self.error_ppm: Floats = ((self.precursor_mass - self.isotope * ISOTOPE_STEP) / self.mass - 1) * 1e6

    @property
    def owners(self) -> Ints:
        """For each residue, the row of the candidate that it belongs to."""
        return owners_of(self.ladders.starts)

    def _residue_masses(self) -> Floats:
        added, ends = np.array(pc.list_flatten(self.hits["masses"]), np.float64), starts_of(self.length + 2)
        added[ends[:-1] + 1] += added[ends[:-1]]
        added[ends[1:] - 2] += added[ends[1:] - 1]
        return np.asarray(_RESIDUE_MASSES[self.letters] + np.delete(added, np.append(ends[:-1], ends[1:] - 1)))

    def best(self, score: Floats) -> Ints:
        """For each spectrum, the row with the highest score."""
        order = np.lexsort((-score, self.spectrum))
        return order[np.diff(self.spectrum[order], prepend=-1) > 0]

    def confident(self, score: Floats, fdr: float, among: Ints | None = None, extra_decoys: int = 0) -> Ints:
        """The rows of the targets that are their spectrum's best match, and pass this FDR."""
        rows = self.best(score) if among is None else among
        return rows[(q_values(score[rows], self.is_decoy[rows], extra_decoys) <= fdr) & ~self.is_decoy[rows]]


@cache
def _with_q_value_macros() -> duckdb.DuckDBPyConnection:
    """A search may run where there is no warehouse, as on a worker."""
    connection = duckdb.connect(config={"threads": 1, "temp_directory": ""})
    return connection.execute(f"create schema {STEP_SCHEMA}; {read_sql(SQL_FOLDER / 'macros' / 'q_values.sql')}")


def q_values(score: Floats, is_decoy: Flags, extra_decoys: int = 0) -> Floats:
    """Each match's target-decoy q-value, by the macro that the steps use. A score of NaN ranks last."""
    hits = {"place": np.arange(len(score)), "score": pa.array(score, from_pandas=True), "is_decoy": is_decoy}
    with _with_q_value_macros().cursor() as cursor:
        cursor.register("hits", pa.table(hits))
        return np.asarray(cursor.execute(_Q_VALUES, [extra_decoys]).fetchnumpy()["decoy_q"], float)
