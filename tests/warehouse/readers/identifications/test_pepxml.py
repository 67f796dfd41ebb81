import gzip

import pytest
from simulated import one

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
