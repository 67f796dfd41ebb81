import pytest
from simulated import one

from isoduck.warehouse import IsoduckError

TABLE = "run\trt\tcharge\tpeptide\tprotein\tchannel\nµ1\t61.5\t2\tPEM[Oxidation]K\tP1;P2\theavy\n"


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-le"),
        TABLE.encode("cp1252"),
        TABLE.replace("\n", "\r").encode(),
        TABLE.replace("\t", " , ").encode(),
        TABLE.replace("P1;P2", '"P1;P2"').replace("\t", ";").replace("61.5", "61,5").encode(),
        ("My matches\n\n" + TABLE.replace("run\trt", "Run\tRT (s)").replace("heavy", "H") + "\t\t\n").encode(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(empty, tmp_path, saved):
    (tmp_path / "matches.txt").write_bytes(saved)
    empty.load(tmp_path / "matches.txt")
    row = one(empty, "select run, rt, charge, peptide, proteins, channel from psms")
    assert row == ("µ1", 61.5, 2, "PEM[Oxidation]K", ["P1", "P2"], "heavy")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("61.5", "1,234", "line 2: the comma in rt"),
        ("61.5", "soon", 'line 2: rt is "soon"'),
        ("\t2\t", "\t0\t", "line 2: charge"),
        ("Oxidation", "Rust", 'line 2: Unimod has no modification "Rust"'),
        ("PEM[Oxidation]K", "K.PEMK.A", "not a ProForma peptide"),
        ("charge", "state", 'no column "charge"'),
        ("\tP1;P2\theavy\n", "", "line 2: it has 4 cells"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(empty, tmp_path, old, new, message):
    (tmp_path / "matches.tsv").write_text(TABLE.replace(old, new), encoding="utf-8")
    with pytest.raises(IsoduckError, match=message):
        empty.load(tmp_path / "matches.tsv")
