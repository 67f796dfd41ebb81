import pytest
from searchable import fasta
from simulated import column

from isoduck.warehouse import IsoduckError


def test_fasta(empty, tmp_path):
    (tmp_path / "p.fa").write_bytes("; note\r\n>sp|P1|A First one\r\npep\r\nTIDE*\r\n\r\n>P2\r\nAK".encode("utf-16"))
    empty.load(tmp_path / "p.fa")
    rows = empty.sql("select protein, description, sequence from proteins").fetchall()
    assert rows == [("sp|P1|A", "First one", "PEPTIDE"), ("P2", "", "AK")]
    (tmp_path / "cut.fa").write_text(">P3\nAK\n>P4 cut")
    with pytest.raises(IsoduckError, match="entry 2"):
        empty.load(tmp_path / "cut.fa")


@pytest.mark.parametrize(
    ("given", "stored", "note"),
    [
        (["MAK.", ".MAK..GGR*.", "***", "."], ["MAK", "*MAK**GGR", "", ""], None),
        (["MA--K", "MAGGK"], ["MA--K", "MAGGK"], "no peptide may span"),
        (["MA--K", "-AGGK", "MAGGK"], ["MAK", "AGGK", "MAGGK"], "alignment, since"),
    ],
)
def test_stops_and_gaps(empty, tmp_path, given, stored, note):
    empty.load(fasta(tmp_path / "p.fa", dict(enumerate(given))))
    assert column(empty, "select sequence from proteins order by protein") == stored
    assert [note in text for text in column(empty, "select unnest(notes) from sources")] == [True] * bool(note)
