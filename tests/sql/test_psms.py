import pytest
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
