"""The mzTab export says of the search what is known, and no more."""

import pytest
from simulated import table_file

from isoduck.warehouse import Warehouse
from isoduck.warehouse.export.mztab_modifications import metadata as metadata_of
from isoduck.warehouse.readers.recognition import PSM_READERS
from isoduck.warehouse.readers.records import SearchSetup

PEPXML = """<msms_pipeline_analysis><msms_run_summary base_name="a">
<search_summary search_engine="X! Tandem" search_engine_version="MSFragger-4.1">
<search_database local_path="C:\\data\\duck.fasta"/>
<aminoacid_modification aminoacid="C" massdiff="57.0215" variable="N"/>
<aminoacid_modification aminoacid="S" massdiff="+79.9663" variable="Y"/>
<terminal_modification terminus="N" massdiff="42.0106" variable="Y" protein_terminus="Y"/>
<terminal_modification terminus="c" massdiff="0.0000" variable="N" protein_terminus="N"/>
</search_summary></msms_run_summary></msms_pipeline_analysis>"""
MZID = """<MzIdentML><AnalysisSoftware id="s" version="9"><SoftwareName><cvParam name="MS-GF+"/></SoftwareName>
</AnalysisSoftware><SpectrumIdentificationProtocol analysisSoftware_ref="s"><ModificationParams>
<SearchModification fixedMod="true" massDelta="57.02" residues="C"><cvParam accession="UNIMOD:4"/></SearchModification>
<SearchModification fixedMod="false" massDelta="-17.03" residues="Q">
<SpecificityRules><cvParam accession="MS:1001189"/></SpecificityRules></SearchModification>
</ModificationParams></SpectrumIdentificationProtocol><SearchDatabase location="file:///x/duck.fasta"/></MzIdentML>"""
IDXML = """<IdXML><SearchParameters id="p" db="duck.fasta">
<VariableModification name="Oxidation (M)"/></SearchParameters>
<IdentificationRun search_engine="OMSSA" search_engine_version="2" search_parameters_ref="p"/></IdXML>"""


def setups_in(kind, path):
    list(PSM_READERS[kind](path, [], lambda share: None, found := []))
    return found


def exported(warehouse, path):
    """The metadata, and the first PSM."""
    warehouse.export("mztab", path)
    lines = [line.split("\t") for line in path.read_text("utf-8").splitlines()]
    header, first, *_ = (line for line in lines if line[0] in ("PSH", "PSM"))
    return {line[1]: line[2] for line in lines if line[0] == "MTD"}, dict(zip(header, first, strict=True))


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (
            "pepXML",
            PEPXML,
            ("MSFragger", "4.1", "duck.fasta", ["+57.0215 (C)"], ["+79.9663 (S)", "+42.0106 (Protein N-term)"]),
        ),
        ("mzIdentML", MZID, ("MS-GF+", "9", "duck.fasta", ["UNIMOD:4 (C)"], ["-17.03 (N-term Q)"])),
        ("idXML", IDXML, ("OMSSA", "2", "duck.fasta", [], ["Oxidation (M)"])),
    ],
)
def test_what_each_format_says_of_its_search(tmp_path, kind, text, expected):
    (path := tmp_path / "a.xml").write_text(text)
    assert setups_in(kind, path) == [SearchSetup(*expected)]


def test_a_declared_search_is_passed_on_and_reads_back(copy, tmp_path):
    setup = SearchSetup("Comet", "2024", "duck.fasta", ["+57.0215 (C)"], ["Phospho (ST)", "+42.0106 (Protein N-term)"])
    copy.sql("update sources set search_setups = ? where kind = 'matches'", [[setup._asdict()]])
    metadata, psm = exported(copy, path := tmp_path / "s.mzTab")
    assert (metadata["fixed_mod[1]"], metadata["fixed_mod[1]-site"]) == ("[UNIMOD, UNIMOD:4, Carbamidomethyl, ]", "C")
    assert (psm["search_engine"], psm["database"]) == ("[MS, MS:1002251, Comet, 2024]", "duck.fasta")
    [again] = setups_in("mzTab", path)
    assert again[:4] == (*setup[:3], ["UNIMOD:4 (C)"])
    assert again.variable[:3] == ["UNIMOD:21 (S)", "UNIMOD:21 (T)", "UNIMOD:1 (Protein N-term)"]
    assert "UNIMOD:259 (K)" in again.variable


@pytest.mark.parametrize(
    ("label", "fixed", "tags"), [("tmt6", "TMT6plex", "0-UNIMOD:737,4-UNIMOD:737"), (None, "null", "null")]
)
def test_of_a_table_what_is_unknown_is_null(tmp_path, label, fixed, tags):
    quantities = [f"Reporter intensity corrected {n}" for n in range(1, 7)] if label else ["Intensity"]
    header = "\t".join(["Raw file\tModified sequence\tProteins\tCharge\tReverse", *quantities])
    table = table_file(tmp_path / "evidence.txt", ("a", "_AEFK_", "P", 2, "", *[900] * len(quantities)), header=header)
    with Warehouse(tmp_path / "s.duckdb") as warehouse:
        warehouse.quantify(table, label=label)
        metadata, psm = exported(warehouse, tmp_path / "s.mzTab")
    assert fixed in metadata["fixed_mod[1]"]
    assert (metadata["variable_mod[1]"], metadata["software[2]"]) == ("null", "[MS, MS:1001583, MaxQuant, ]")
    assert (psm["search_engine_score[1]"], psm["database"], psm["modifications"]) == ("null", "null", tags)


@pytest.mark.parametrize(
    ("declared", "name"), [("+304.2071 (K)", "TMTpro"), ("+304.2054 (K)", "iTRAQ8plex"), ("+15.99 (M)", "Oxidation")]
)
def test_a_declared_shift_gets_the_nearest_name(declared, name):
    assert f" {name}, " in dict(metadata_of([{"fixed": [declared], "variable": []}], []))["fixed_mod[1]"]
