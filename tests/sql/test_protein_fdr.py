"""A protein's q-value needs decoys to count and scores to rank by."""

from mzml_files import spectrum, write
from simulated import table_file

HEADER = "PSMId\tscore\tq-value\tpeptide\tproteinIds"


def listed(folder, run, *rows):
    named = [(f"{run}_{scan}_2_1", *row) for scan, row in enumerate(rows, 1)]
    spectra = write(folder / f"{run}.mzML", *(spectrum(f"scan={n + 1}", [200], [len(rows)]) for n in range(len(rows))))
    return spectra, table_file(folder / f"{run}.pout", *named, header=HEADER)


def groups(warehouse):
    found = warehouse.sql("select protein, q_value, passes_fdr from protein_groups where not is_decoy").fetchall()
    return {protein: tuple(rest) for protein, *rest in found}


def test_decoys_count_even_if_none_passes(empty, tmp_path):
    empty.quantify(*listed(tmp_path, "a", (9, 0.001, "AEFK", "A"), (1, 0.5, "FEAK", "DECOY_A")), label="none")
    assert groups(empty) == {"A": (0, True)}


def test_a_list_without_decoys_neither_gets_nor_dilutes_q_values(empty, tmp_path):
    empty.quantify(*listed(tmp_path, "b", (9, 0.001, "LVNK", "B"), (9, 0.001, "GGDK", "C")), label="none")
    assert groups(empty) == {"B": (None, True), "C": (None, True)}
    rows = [(9, 0.001, "AEFK", "A"), (8, 0.002, "FEAK", "DECOY_A"), (7, 0.003, "WWTK", "D"), (6, 0.004, "GGDK", "C")]
    empty.quantify(*listed(tmp_path, "a", *rows), label="none")
    assert groups(empty) == {"A": (0, True), "B": (None, True), "C": (1 / 3, True), "D": (1 / 3, False)}


def test_groups_without_scores_cannot_be_ranked(empty, tmp_path):
    empty.quantify(*listed(tmp_path, "a", ("", 0, "AEFK", "A"), ("", 0, "FEAK", "DECOY_A")), label="none")
    assert groups(empty) == {"A": (None, True)}
