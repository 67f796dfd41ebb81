"""FASTA entries with stop codons, and very long ones."""

import numpy as np
import pytest
from searchable import fasta
from simulated import column, one, table_file

from isoduck.udfs.chemistry.residues import random_residues
from isoduck.warehouse import Warehouse

HEADER = "Raw file\tModified sequence\tProteins\tCharge\tReverse\tIntensity"


def files(folder, peptides, proteins):
    rows = [("r", f"_{peptide}_", "REPORTED", 2, "", 1e6) for peptide in peptides]
    return table_file(folder / "evidence.txt", *rows, header=HEADER), fasta(folder / "p.fasta", proteins)


@pytest.mark.parametrize("stop", "*.-")
def test_nothing_spans_the_end_of_a_chain(empty, tmp_path, stop):
    entry = stop.join(["WWWW", "GKAS" + "DEFGH", "NNNQQQK"])
    empty.quantify(*files(tmp_path, ["AS(ph)DEFGH", "DEFGHNNNQQQK"], {"P": entry}))
    assert column(empty, "select protein from peptide_proteins order by sequence") == ["P", "REPORTED"]
    site, window = one(empty, "select site, sequence_window from peptide_sites")
    assert (site, window.strip("_"), window[len(window) // 2]) == ("S9", "GKASDEFGH", "S")
    assert one(empty, "select observable from _steps.observable_peptides") == 2  # ASDEFGH, NNNQQQK


def test_peptides_of_any_length_are_found_at_any_place(empty, tmp_path):
    entry = random_residues(np.random.default_rng(1), 400).replace("I", "L")
    peptides = {entry[start : start + size] for size in (5, 6, 64, 65, 130) for start in range(401 - size)}
    empty.quantify(*files(tmp_path, sorted(peptides), {"P": entry}))
    assert empty.sql("select protein, count(*) from peptide_proteins group by all").fetchall() == [("P", len(peptides))]


def test_memory_does_not_grow_with_the_square_of_an_entry(tmp_path):
    """A copy of the entry for each site would take 1.5 GB, and one for each residue 250 GB."""
    entry = random_residues(np.random.default_rng(2), 500_000)
    places = [place for place in range(20, 90_000) if entry[place] == "S"][:3000]
    peptides = [f"{entry[place - 6 : place]}S(ph){entry[place + 1 : place + 7]}" for place in places]
    with Warehouse(tmp_path / "s.duckdb", memory="1GB", threads=1) as warehouse:
        warehouse.quantify(*files(tmp_path, peptides, {"P": entry}))
        assert column(warehouse, "select position - 1 from peptide_sites order by all") == places
