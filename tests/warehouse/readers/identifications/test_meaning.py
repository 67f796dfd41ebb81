"""Scores, ranks, units, truth values and spectrum identifiers."""

import pytest
from mzml_files import fragment_terms, spectrum, term, write
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.readers.identifications.hits import scan_in, scored

STATUS = "select status from psms order by psm_id"


def mztab(folder, score, rows, columns="", metadata=""):
    """Each row is a scan, a protein, a score and the further columns."""
    lines = [
        f"MTD\tmzTab-version\t1.0.0\nMTD\tpsm_search_engine_score[1]\t[, , {score}, ]\n{metadata}",
        f"PSH\tsequence\tPSM_ID\tcharge\tspectra_ref\taccession\tsearch_engine_score[1]\t{columns}",
        *(f"PSM\tAEFK\t{i}\t2\tms_run[1]:scan=" + "\t".join(map(str, row)) for i, row in enumerate(rows)),
    ]
    (path := folder / "a.mzTab").write_text("\n".join(lines) + "\n")
    return path


def mzid(folder, hits, decoy="false", more=""):
    """Each hit is a spectrum, a protein (P or D), passThreshold and an m/z."""
    results = "".join(
        f'<SpectrumIdentificationResult spectrumID="{name}" spectraData_ref="s"><SpectrumIdentificationItem rank="1" '
        f'chargeState="2" peptide_ref="p" passThreshold="{passes}" experimentalMassToCharge="{mz}">'
        f'<PeptideEvidenceRef peptideEvidence_ref="{protein}"/><cvParam accession="MS:1001171" value="{50 - i}"/>'
        f"</SpectrumIdentificationItem>{more}</SpectrumIdentificationResult>"
        for i, (name, protein, passes, mz) in enumerate(hits)
    )
    (path := folder / "a.mzid").write_text(
        '<MzIdentML><DBSequence id="d" accession="P1"/><Peptide id="p"><PeptideSequence>AEFK</PeptideSequence>'
        f'</Peptide><PeptideEvidence id="P" dBSequence_ref="d" isDecoy="{decoy}"/>'
        '<PeptideEvidence id="D" dBSequence_ref="d" isDecoy="True"/><SpectraData id="s" location="a.mzML"/>'
        f"<SpectrumIdentificationList>{results}</SpectrumIdentificationList></MzIdentML>"
    )
    return path


@pytest.mark.parametrize(
    ("name", "is_higher_better"),
    [
        ("FDRScore", False), ("PSM-level combined FDRScore", False), ("Andromeda:PEP", False), ("local FDR", False),
        ("Posterior Error Probability_score", False), ("q-value_score", False), ("ProSight:spectral P-score", False),
        ("Byonic:Peptide LogProb", False), ("MS:1002052", False), ("X!Tandem:expect", False), ("OMSSA:pvalue", False),
        ("Byonic:Score", True), ("PeptideShaker PSM confidence", True), ("Mascot:score", True), ("MS:1002252", True),
        ("MS-GF:RawScore", True), ("PSM-level probability", True), ("Scaffold:Peptide Probability", True),
    ],
)  # fmt: skip
def test_the_direction_of_a_score(name, is_higher_better):
    low, high = scored({name: "0.1"}), scored({name: "0.9"})
    assert (high["score"] > low["score"]) == is_higher_better
    assert not low["score_name"].startswith("undirected")


def test_an_accession_counts_before_a_name():
    assert scored({"my score": "0.01"}, {"my score": "MS:1002354"})["engine_q"] == 0.01


@pytest.mark.parametrize("sign", [1, -1])
def test_the_decoys_direct_an_unknown_score(empty, tmp_path, sign):
    rows = [(i, name, sign * i) for i, name in enumerate(["P", "P", "P", "DECOY_P", "P"], 1)]
    assert 'higher "oddness"' in empty.load(mztab(tmp_path, "oddness", rows)).notices[0]
    assert column(empty, STATUS) == ["accepted"] * 3 + ["decoy", "above_fdr"]


@pytest.mark.parametrize(
    ("name", "values"),
    [("Posterior Probability", [1, 0.99, 0.5]), ("percolator:PEP", [0, 0.01, 0.5]), ("FDRScore", [0, 0.005, 0.17])],
)
def test_chances_give_q_values_without_decoys(empty, tmp_path, name, values):
    empty.load(mztab(tmp_path, name, [(i, "P", value) for i, value in enumerate(values, 1)]))
    assert column(empty, "select q_value from psms order by scan") == pytest.approx([0, 0.005, 0.17])


@pytest.mark.parametrize(("columns", "best"), [("opt_global_rank", "B"), ("opt_global_other", "C")])
def test_mztab_gives_its_best_hit_by_rank_or_else_by_score(empty, tmp_path, columns, best):
    empty.load(mztab(tmp_path, "Mascot:score", [(1, "A", 10, 3), (1, "B", 20, 1), (1, "C", 30, 2)], columns))
    assert column(empty, "select proteins from psms") == [[best]]


def test_mztab_units_and_optional_columns(empty, tmp_path):
    units = "MTD\tcolunit-psm\tretention_time=[UO, UO:0000031, minute, ]\nMTD\tcolunit-psm\tother=[UO, , second, ]"
    columns = "retention_time\topt_global_cv_MS:1002354_PSM-level_q-value\topt_global_cv_MS:1002217_decoy_peptide"
    empty.load(mztab(tmp_path, "Mascot:score", [(1, "P", 9, 1.5, 0.2, "WAHR")], columns, units))
    assert one(empty, "select rt, q_value, is_decoy from psms") == (90, 0.2, True)


def test_unknown_words_are_errors(empty, tmp_path):
    with pytest.raises(IsoduckError, match="neither true nor false"):
        empty.load(mztab(tmp_path, "Mascot:score", [(1, "P", 9, "maybe")], "opt_global_is_decoy"))
    with pytest.raises(IsoduckError, match="neither true nor false"):
        empty.load(mzid(tmp_path, [("scan=1", "P", "true", 500)], decoy="maybe"))
    time = '<cvParam accession="MS:1000894" value="2" unitName="gram"/>'
    with pytest.raises(IsoduckError, match="not a unit of time"):
        empty.load(mzid(tmp_path, [("scan=1", "P", "true", 500)], more=time))


@pytest.mark.parametrize(("last", "first"), [("P", "above_fdr"), ("D", "accepted")])
def test_the_threshold_of_mzidentml_counts_without_decoys(empty, tmp_path, last, first):
    empty.load(
        mzid(
            tmp_path,
            [("scan=1", "P", "false", 247.634), ("scan=2", "P", "true", 247.634), ("scan=3", last, "1", 247.634)],
        )
    )
    assert column(empty, STATUS)[:2] == [first, "accepted"]


@pytest.mark.parametrize(
    "q",
    [
        '<search_score name="percolator_qvalue" value="0.2"/>',
        '<parameter name="q-value" value="0.2"/>',
        '<analysis_result analysis="percolator"><percolator_result q_value="0.2"/></analysis_result>',
    ],
)
def test_a_q_value_in_pepxml(empty, tmp_path, q):
    (tmp_path / "a.pep.xml").write_text(
        '<msms_pipeline_analysis><msms_run_summary><spectrum_query start_scan="1" assumed_charge="2"><search_result>'
        f'<search_hit peptide="AEFK" protein="P"><search_score name="expect" value="1e-3"/>{q}</search_hit>'
        "</search_result></spectrum_query></msms_run_summary></msms_pipeline_analysis>"
    )
    empty.load(tmp_path / "a.pep.xml")
    assert one(empty, "select score, q_value from psms") == (3, 0.2)


def test_idxml_with_a_signed_score_and_a_q_value_by_accession(empty, tmp_path):
    (tmp_path / "a.idXML").write_text(
        '<IdXML><IdentificationRun><PeptideIdentification score_type="energy" higher_score_better="0">'
        '<PeptideHit score="1e-9" sequence="LVNK" charge="2"/><PeptideHit score="-2" sequence="AEFK" charge="2">'
        '<UserParam name="MS:1002054" value="0.2"/></PeptideHit></PeptideIdentification></IdentificationRun></IdXML>'
    )
    empty.load(tmp_path / "a.idXML")
    assert one(empty, "select sequence, score, q_value from psms") == ("AEFK", 2, 0.2)


def run(folder, identifier="scan={}"):
    """An MS1 spectrum, then MS/MS spectra of m/z 200, 300, 400 and 500 at 20, 30, 40 and 50 seconds."""
    terms = [None, *(fragment_terms(100 * i, 1) + term(1000744, 100 * i) for i in range(2, 6))]
    scans = (spectrum(identifier.format(i), [200], [1], own, 10 * i) for i, own in enumerate(terms, 1))
    return write(folder / "a.mzML", *scans)


def test_a_scan_number_wins_over_the_time_of_an_apex(empty, tmp_path):
    rows = [("a", 2, 40, 2, "AEFK", "P"), ("a", 3, 40, 3, "LVNK", "P")]  # the second's charge contradicts its number
    empty.load(run(tmp_path), table_file(tmp_path / "m.tsv", *rows, header="run\tscan\trt\tcharge\tpeptide\tprotein"))
    assert column(empty, "select scan from psms order by psm_id") == [2, 4]


def test_the_precursor_decides_between_number_place_and_time(empty, tmp_path):
    hits = [(name, "P", "true", mz) for name, mz in [("2", 200), ("2", 400), ("index=2", 300)]]
    time = '<cvParam accession="MS:1000894" value="40" unitName="seconds"/>'
    empty.load(run(tmp_path), mzid(tmp_path, hits, more=time))
    assert column(empty, "select scan from psms order by psm_id") == [2, 4, 3]


@pytest.mark.parametrize(
    "identifier",
    ["sample=1 period=1 cycle=7 experiment={}", "function={} process=0 scan=2", "frame={} scan=2", "scanId={}"],
)
def test_identifiers_of_other_vendors(empty, tmp_path, identifier):
    names = [(identifier.format(3), 300), ("mzMLid=" + identifier.format(4), 400), ("index=4", 500), ("index=0", 200)]
    empty.load(run(tmp_path, identifier), mzid(tmp_path, [(name, "P", "true", mz) for name, mz in names]))
    assert column(empty, "select scan from psms order by psm_id") == [3, 4, 5, 2]


def test_a_scan_within_a_function_or_frame_is_no_scan_number():
    assert [scan_in(name) for name in ("function=2 process=0 scan=5", "frame=9 scan=5", "scanId=5")] == [None, None, 5]
