"""Each program's way to say that a phosphate is on S3 of AASTPEK with 90%, and on T4 with 10%."""

import pytest
from simulated import table_file

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.readers.identifications.localizations import localizations_in
from isoduck.warehouse.readers.identifications.mzid import read_mzid
from isoduck.warehouse.readers.identifications.pepxml import read_pepxml
from isoduck.warehouse.readers.tables.engine import read_psms

MAXQUANT = {
    "Raw file": "a",
    "Modified sequence": "_AAS(Phospho (STY))TPEK_",
    "Charge": 2,
    "Reverse": "",
    "Proteins": "P",
}
FRAGPIPE = {
    "Spectrum": "a.1.1.2",
    "Peptide": "AASTPEK",
    "Charge": 2,
    "Assigned Modifications": "3S(79.9663)",
    "Protein": "P",
}
DISCOVERER = {
    "Spectrum File": "a.raw",
    "Annotated Sequence": "[K].AAsTPEK.[A]",
    "Modifications": "S3(Phospho)",
    "Charge": 2,
}
DISCOVERER |= {"First Scan": 1, "Confidence": "High", "Master Protein Accessions": "P"}
GROUPS = {"Annotated Sequence": "[K].AASTPEK.[A]", "Master Protein Accessions": "P", "Abundance: F1: Sample": 9}
DIANN = {
    "Run": "a",
    "Modified.Sequence": "AAS(UniMod:21)TPEK",
    "Precursor.Charge": 2,
    "Q.Value": 0.001,
    "Protein.Group": "P",
}
SPECTRONAUT = {"R.FileName": "a", "EG.ModifiedSequence": "_AAS[Phospho (STY)]TPEK_", "FG.Charge": 2, "EG.Qvalue": 0.001}
SPECTRONAUT |= {"PG.ProteinGroups": "P", "FG.Quantity": 9}


def at_s3(psm):
    entries = [tuple(one.values()) if isinstance(one, dict) else one for one in psm.localizations]
    assert {name for place, name, _ in entries if place in (3, None)} <= {"Phospho", None}
    return max(probability for place, _, probability in entries if place in (3, None))


@pytest.mark.parametrize(
    ("row", "start"),
    [
        (MAXQUANT | {"Oxidation (M) Probabilities": "", "Phospho (STY) Probabilities": "AAS(0.9)T(0.1)PEK"}, None),
        (MAXQUANT | {"Phospho..STY..Probabilities": "AAS(0.9)T(0.1)PEK"}, None),
        (FRAGPIPE | {"STY:79.96633": "AAS(0.900)T(0.100)PEK", "Protein Start": 12}, 12),
        (FRAGPIPE | {"Localization": "M:15.9949@;STY:79.9663@AAS(0.9)T(0.1)PEK"}, None),
        (DISCOVERER | {"ptmRS: Best Site Probabilities": "S3(Phospho): 90"}, None),
        (DISCOVERER | {"PhosphoRS: Phospho Site Probabilities": "S(3): 90.0; T(4): 10.0"}, None),
        (GROUPS | {"Modifications": "1xPhospho [S3(90)]", "Positions in Master Proteins": "P [12-18]"}, 12),
        (DIANN | {"PTM.Site.Confidence": 0.9}, None),
        (DIANN | {"Site.Occupancy.Probabilities": "AAS(UniMod:21){0.900000}T{0.100000}PEK2"}, None),
        (SPECTRONAUT | {"EG.PTMLocalizationProbabilities": "_AAS[Phospho (STY): 90%]T[Phospho (STY): 10%]PEK_"}, None),
        (SPECTRONAUT | {"EG.PTMAssayProbability": "0,9", "PEP.PeptidePosition": "12;40"}, 12),
    ],
)
def test_tables(tmp_path, row, start):
    [psm] = read_psms(table_file(tmp_path / "t.tsv", row.values(), header="\t".join(row)), [])
    assert (at_s3(psm), psm.protein_start) == (pytest.approx(0.9), start)


def test_pepxml(tmp_path):
    (path := tmp_path / "a.pep.xml").write_text("""<msms_pipeline_analysis><msms_run_summary base_name="a">
        <spectrum_query start_scan="1" assumed_charge="2"><search_result><search_hit peptide="AASTPEK" protein="P">
        <modification_info><mod_aminoacid_mass position="3" mass="166.9984"/></modification_info>
        <analysis_result analysis="ptmprophet"><ptmprophet_result ptm="PTMProphet_STY79.9663">
        <mod_aminoacid_probability position="3" probability="0.9"/></ptmprophet_result></analysis_result>
        </search_hit></search_result></spectrum_query></msms_run_summary></msms_pipeline_analysis>""")
    [psm] = read_pepxml(path, [], lambda share: None)
    assert psm.localizations == [(3, "Phospho", 0.9)]


@pytest.mark.parametrize(
    ("name", "score"), [("phosphoRS site probability", 90), ("PTMProphet probability", 0.9), ("Ascore", 10)]
)
def test_mzidentml(tmp_path, name, score):
    (path := tmp_path / "a.mzid").write_text(f"""<MzIdentML><DBSequence id="d" accession="P"/>
        <Peptide id="p"><PeptideSequence>AASTPEK</PeptideSequence>
        <Modification location="3" monoisotopicMassDelta="79.9663"/></Peptide>
        <PeptideEvidence id="e" dBSequence_ref="d" peptide_ref="p" start="12"/><SpectraData id="s" location="a.mzML"/>
        <SpectrumIdentificationList><SpectrumIdentificationResult spectrumID="scan=1" spectraData_ref="s">
        <SpectrumIdentificationItem chargeState="2" peptide_ref="p"><PeptideEvidenceRef peptideEvidence_ref="e"/>
        <cvParam name="{name}" value="1:{score}:3:true"/></SpectrumIdentificationItem>
        </SpectrumIdentificationResult></SpectrumIdentificationList></MzIdentML>""")
    [psm] = read_mzid(path, [], lambda share: None)
    assert (at_s3(psm), psm.protein_start) == (pytest.approx(0.9), 12)


def test_what_is_not_placed_or_no_probability(tmp_path):
    assert list(localizations_in("2xPhospho [S3(100); S/T]; 1xOxidation [M1]")) == [
        (3, "Phospho", 1),
        (None, "Phospho", 0),
    ]
    assert list(localizations_in("Too many isoforms")) == []
    row = DIANN | {"PTM.Site.Confidence": 90}
    with pytest.raises(IsoduckError, match=r"line 2.*90 is not a localisation probability"):
        list(read_psms(table_file(tmp_path / "t.tsv", row.values(), header="\t".join(row)), []))
