import gzip

import pytest
from simulated import column, match_table, one

from isoduck.warehouse import IsoduckError

PEPXML = r"""<?xml version="1.0"?>
<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">
<msms_run_summary base_name="C:\data\first.mzML">
<search_summary><aminoacid_modification aminoacid="C" massdiff="57.021464" mass="160.03" variable="N"/>
<parameter name="decoy_prefix" value="fake-"/></search_summary>
<spectrum_query start_scan="5" assumed_charge="2" retention_time_sec="12.5"><search_result>
<search_hit hit_rank="2" peptide="WRONGK" protein="P9"><search_score name="expect" value="1"/></search_hit>
<search_hit hit_rank="1" peptide="ACMK" protein="P1"><alternative_protein protein="P2"/>
<modification_info mod_nterm_mass="43.01839"><mod_aminoacid_mass position="3" mass="147.0354"/></modification_info>
<search_score name="xcorr" value="3"/><search_score name="expect" value="1E-4"/></search_hit>
</search_result></spectrum_query>
<spectrum_query start_scan="6" assumed_charge="2"><search_result/></spectrum_query>
<spectrum_query start_scan="7" assumed_charge="2"><search_result>
<search_hit hit_rank="1" peptide="KEDIT" protein="fake-P1"><search_score name="expect" value="10"/></search_hit>
</search_result></spectrum_query>
</msms_run_summary>
<msms_run_summary base_name="/data/second"><spectrum_query start_scan="9" assumed_charge="3"><search_result>
<search_hit hit_rank="1" peptide="CK" protein="P3"><search_score name="expect" value="0.1"/>
<analysis_result><peptideprophet_result probability="0.9"/></analysis_result></search_hit>
</search_result></spectrum_query></msms_run_summary>
</msms_pipeline_analysis>
"""


def test_pepxml_fills_psms_without_a_run_or_label(empty, tmp_path):
    (tmp_path / "search.gz").write_bytes(gzip.compress(PEPXML.encode()))
    assert "1 of its 4 spectra have no hit" in empty.load(tmp_path / "search.gz").notices[0]
    assert empty.sql(
        "select run, scan, rt, peptide, charge, proteins, score, is_decoy from psms order by all"
    ).fetchall() == [
        ("first", 5, 12.5, "[Acetyl]-AC[Carbamidomethyl]M[Oxidation]K", 2, ["P1", "P2"], 4, False),
        ("first", 7, None, "KEDIT", 2, ["fake-P1"], -1, True),
        ("second", 9, None, "CK", 3, ["P3"], 0.9, False),
    ]


def test_cut_off_pepxml_is_refused(empty, tmp_path):
    (tmp_path / "cut.pep.xml").write_text(PEPXML[:-40])
    with pytest.raises(IsoduckError, match=r"cut\.pep\.xml is cut off"):
        empty.load(tmp_path / "cut.pep.xml")
    assert one(empty, "select count(*) from matches") == 0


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
        ("charge", "state", "no column charge"),
        ("\tP1;P2\theavy\n", "", "line 2: it has 4 cells"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(empty, tmp_path, old, new, message):
    (tmp_path / "matches.tsv").write_text(TABLE.replace(old, new), encoding="utf-8")
    with pytest.raises(IsoduckError, match=message):
        empty.load(tmp_path / "matches.tsv")


def test_q_values_are_decoys_over_targets_with_ties_together(empty, tmp_path):
    listed = [(9, "P"), (8, "P"), (7, "P"), (7, "DECOY_P"), (6, "P"), (5, "P;rev_P"), (4, "rev_P"), (3, "P")]
    empty.load(match_table(tmp_path / "m.tsv", *(("r", i, 2, "PEK", p, s) for i, (s, p) in enumerate(listed))))
    assert column(empty, "select q_value from psms order by scan") == pytest.approx(
        [0, 0, 0.2, 0.2, 0.2, 0.2, 1 / 3, 1 / 3]
    )
    assert column(empty, "select scan from psms where status = 'accepted' order by scan") == [0, 1]
    assert "short_list" in column(empty, "select topic from warnings")


def test_a_list_without_decoys_counts_as_filtered_and_says_so(empty, tmp_path):
    empty.load(match_table(tmp_path / "m.tsv", ("r", 1, 2, "PEK", "P", -5)))
    assert one(empty, "select status, q_value from psms") == ("accepted", None)
    assert "already filtered" in one(empty, "select message from warnings where topic = 'no_decoys'")


def test_a_spectrum_searched_twice_counts_once(empty, tmp_path):
    light = match_table(tmp_path / "light.tsv", ("r", 1, 2, "PEK", "P", 3))
    empty.load(light, match_table(tmp_path / "heavy.tsv", ("r", 1, 2, "PAK[+8.0142]", "P", 7)))
    assert empty.sql("select sequence, status from psms order by all").fetchall() == [
        ("PAK", "accepted"),
        ("PEK", "outscored"),
    ]


def test_fasta(empty, tmp_path):
    (tmp_path / "p.fa").write_bytes("; note\r\n>sp|P1|A First one\r\npep\r\nTIDE*\r\n\r\n>P2\r\nAK".encode("utf-16"))
    empty.load(tmp_path / "p.fa")
    rows = empty.sql("select protein, description, sequence from proteins").fetchall()
    assert rows == [("sp|P1|A", "First one", "PEPTIDE"), ("P2", "", "AK")]
    (tmp_path / "cut.fa").write_text(">P3\nAK\n>P4 cut")
    with pytest.raises(IsoduckError, match="entry 2"):
        empty.load(tmp_path / "cut.fa")
