"""The mzTab export carries each PSM's label."""

import pytest
from mzml_files import fragment_terms, spectrum, write
from simulated import table_file

from isoduck.warehouse import Warehouse
from isoduck.warehouse.export.kinds import export

PSMS = "select run, scan, peptide, channel, status from psms where status = 'accepted' order by all"


def modifications(path):
    lines = [line.split("\t") for line in path.read_text("utf-8").splitlines() if line.startswith("PS")]
    return [line[lines[0].index("modifications")] for line in lines[1:]]


@pytest.mark.parametrize(
    ("label", "peptide", "channel", "expected"),
    [
        ("silac-k8r10", "AM[Oxidation]KR", "heavy", "2-UNIMOD:35,3-UNIMOD:259,4-UNIMOD:267"),
        ("silac-k8r10", "AK[+50.0248]R[+10.0083]", "", "2-UNIMOD:1,2-UNIMOD:259,3-UNIMOD:267"),
        ("silac-k8r10", "AEFK", "light", "null"),
        ("dimethyl-0-4", "AK[Acetyl]FK", "heavy", "0-UNIMOD:199,2-UNIMOD:1,4-UNIMOD:199"),
        ("dimethyl-0-4", "[Dimethyl]-AKFK[Dimethyl]", "", "0-UNIMOD:36,4-UNIMOD:36"),
        ("15n", "GK", "heavy", "1-UNIMOD:994,2-UNIMOD:995"),
        ("18o", "AEFK", "heavy", "5-UNIMOD:193"),
        ("K+7.5", "AEFK", "heavy", "4-CHEMMOD:+7.5000"),
        ("tmt10", "AEFK", "", "0-UNIMOD:737,4-UNIMOD:737"),
    ],
)
def test_each_kind_of_label(empty, tmp_path, label, peptide, channel, expected):
    run = write(
        tmp_path / "a.mzML",
        spectrum("scan=1", [200], [1], seconds=9),
        spectrum("scan=2", [126.1277, 127.1248], [50, 90], fragment_terms(300, 10), 10),
    )
    header = "run\tscan\tcharge\tpeptide\tprotein\tchannel"
    empty.quantify(
        run,
        table_file(tmp_path / "m.tsv", ("a", 2, 2, peptide, "P", channel), header=header),
        label=label,
        features="none",
    )
    export(empty, "mztab", tmp_path / "out.mzTab")
    assert modifications(tmp_path / "out.mzTab") == [expected]
    with Warehouse(tmp_path / "again.duckdb") as again:
        again.quantify(run, tmp_path / "out.mzTab", label=label, features="none")
        assert again.sql(PSMS).fetchall() == empty.sql(PSMS).fetchall()
