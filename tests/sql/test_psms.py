import pytest
from mzml_files import spectrum, write
from simulated import column, one, table_file


def test_q_values_are_decoys_over_targets_with_ties_together(empty, tmp_path):
    listed = [(9, "P"), (8, "P"), (7, "P"), (7, "DECOY_P"), (6, "P"), (5, "P;rev_P"), (4, "rev_P"), (3, "P")]
    empty.load(table_file(tmp_path / "m.tsv", *(("r", i, 2, "PEK", p, s) for i, (s, p) in enumerate(listed))))
    assert column(empty, "select q_value from psms order by scan") == pytest.approx(
        [0, 0, 0.2, 0.2, 0.2, 0.2, 1 / 3, 1 / 3]
    )
    assert column(empty, "select scan from psms where status = 'accepted' order by scan") == [0, 1]
    assert "short_list" in column(empty, "select topic from warnings")


def test_a_list_without_decoys_counts_as_filtered_and_says_so(empty, tmp_path):
    empty.load(table_file(tmp_path / "m.tsv", ("r", 1, 2, "PEK", "P", -5)))
    assert one(empty, "select status, q_value from psms") == ("accepted", None)
    assert "already filtered" in one(empty, "select message from warnings where topic = 'no_decoys'")


def test_a_spectrum_searched_twice_counts_once(empty, tmp_path):
    light = table_file(tmp_path / "light.tsv", ("r", 1, 2, "PEK", "P", 3))
    empty.load(light, table_file(tmp_path / "heavy.tsv", ("r", 1, 2, "PAK[+8.0142]", "P", 7)))
    assert empty.sql("select sequence, status from psms order by all").fetchall() == [
        ("PAK", "accepted"),
        ("PEK", "outscored"),
    ]


def test_spellings_with_i_and_l_are_one_peptide(empty, tmp_path):
    rows = [("r", 1, 2, "AILK", "P", 9), ("r", 2, 2, "ALLK[+8.0142]", "P", 8)]
    spectra = write(tmp_path / "r.mzML", *(spectrum(f"scan={n}", [200], [1], seconds=n) for n in (1, 2)))
    empty.quantify(spectra, table_file(tmp_path / "m.tsv", *rows), label="silac-k8r10", features="none")
    assert empty.sql("select peptide, psms from peptide_ratios").fetchall() == [("AILK", 2)]


@pytest.mark.parametrize(("start", "kept"), [("[+45.0294]-", "AEK"), ("[+42.0106]-", "[Acetyl]-AEK")])
def test_a_natural_acetyl_group_and_the_light_reagent_are_one_signal(empty, tmp_path, start, kept):
    peptides = ["[+42.0106]-AEK[+42.0106]", "[+42.0106]-AEK[+45.0294]", *[f"{start}AEK[+45.0294]"] * 4]
    rows = [("r", n, 2, peptide, "P", 9) for n, peptide in enumerate(peptides, 1)]
    spectra = write(tmp_path / "r.mzML", *(spectrum(f"scan={n}", [200], [1], seconds=n) for n in range(1, 7)))
    empty.quantify(spectra, table_file(tmp_path / "m.tsv", *rows), label="acetyl-d3", features="none")
    assert column(empty, "select peptide from peptide_ratios") == [kept]
