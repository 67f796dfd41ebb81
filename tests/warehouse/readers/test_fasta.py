import pytest

from isoduck.warehouse import IsoduckError


def test_fasta(empty, tmp_path):
    (tmp_path / "p.fa").write_bytes("; note\r\n>sp|P1|A First one\r\npep\r\nTIDE*\r\n\r\n>P2\r\nAK".encode("utf-16"))
    empty.load(tmp_path / "p.fa")
    rows = empty.sql("select protein, description, sequence from proteins").fetchall()
    assert rows == [("sp|P1|A", "First one", "PEPTIDE"), ("P2", "", "AK")]
    (tmp_path / "cut.fa").write_text(">P3\nAK\n>P4 cut")
    with pytest.raises(IsoduckError, match="entry 2"):
        empty.load(tmp_path / "cut.fa")
