"""One match, as each search engine writes it; and what real result files do."""

import gzip

import pyarrow.csv
import pyarrow.parquet
import pytest
from mzml_files import fragment_terms, spectrum, write
from pyteomics import mass
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError

PEPTIDE = "[Acetyl]-AC[Carbamidomethyl]M[Oxidation]K"
MASS = mass.fast_mass("ACMK") + 42.010565 + 57.021464 + 15.994915
MZ = MASS / 2 + 1.007276

FILES = {
    "mzIdentML": """<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2"><SequenceCollection>
<DBSequence id="d1" accession="P1"/><DBSequence id="d2" accession="P2"/>
<Peptide id="p"><PeptideSequence>ACMK</PeptideSequence><Modification location="0"><cvParam accession="UNIMOD:1"/>
</Modification><Modification location="2" monoisotopicMassDelta="57.0215"/>
<Modification location="3"><cvParam accession="MOD:00719"/></Modification></Peptide>
<PeptideEvidence id="e1" dBSequence_ref="d1" peptide_ref="p"/><PeptideEvidence id="e2" dBSequence_ref="d2"/>
</SequenceCollection><SpectraData id="s" location="file:///C:/data/my%20run.mzML"/><SpectrumIdentificationList>
<SpectrumIdentificationResult spectrumID="scan=7" spectraData_ref="s">
<SpectrumIdentificationItem rank="2" chargeState="3" peptide_ref="none"/>
<SpectrumIdentificationItem rank="1" chargeState="2" peptide_ref="p"><PeptideEvidenceRef peptideEvidence_ref="e1"/>
<PeptideEvidenceRef peptideEvidence_ref="e2"/><cvParam name="MS-GF:PepQValue" value="0.5"/>
<cvParam name="MS-GF:QValue" value="0.002"/></SpectrumIdentificationItem></SpectrumIdentificationResult>
</SpectrumIdentificationList></MzIdentML>""",
    "idXML": """<IdXML><IdentificationRun><ProteinIdentification><ProteinHit id="a" accession="P1"/>
<ProteinHit id="b" accession="P2"/><UserParam name="spectra_data" value="[other.mzML,my run.mzML]"/>
</ProteinIdentification>
<PeptideIdentification score_type="q-value" higher_score_better="false" spectrum_reference="scan=7">
<PeptideHit score="0.5" sequence="WRONGK" charge="2"/><UserParam name="id_merge_index" value="1"/>
<PeptideHit score="0.002" sequence=".(Acetyl)AC(Carbamidomethyl)M(Oxidation)K" charge="2" protein_refs="a b"/>
</PeptideIdentification></IdentificationRun></IdXML>""",
    "mzTab": "MTD\tmzTab-version\t1.0.0\nMTD\tms_run[1]-location\tfile://C:\\my run.raw\n"
    "MTD\tpsm_search_engine_score[1]\t[MS, MS:1002354, PSM-level q-value, ]\n"
    "PSH\tsequence\tPSM_ID\taccession\tsearch_engine_score[1]\tmodifications\tcharge\tcalc_mass_to_charge\tspectra_ref\n"
    + "".join(
        f"PSM\tACMK\t1\t{name}\t0.002\t0-UNIMOD:1,3[MS, MS:1, p, 1]-CHEMMOD:+15.9949\t2\t{MZ}\tms_run[1]:scan=7\n"
        for name in ("P1", "P2")
    ),
    "DTASelect": "DTASelect v2.1\nLocus\tSequence Count\nUnique\tFileName\tXCorr\tM+H+\tCalcM+H+\tSequence\n"
    f"P1\t1\t1\nP2\t1\t1\n\tmy run.7.7.2\t3.5\t{MASS + 1}\t{MASS + 1.00728}\tK.(42.0106)ACM(15.9949)K.A\n"
    "\tProteins\tSpectra\n",
    "Sage": "peptide\tproteins\tfilename\tscannr\trank\tlabel\tcharge\trt\tspectrum_q\n"
    "[+42.0106]-AC[+57.0215]M[+15.9949]K\tP1;P2\tmy run.mzML.gz\tscan=7\t1\t1\t2\t1.5\t0.002\n"
    "WRONGK\tP3\tmy run.mzML.gz\tscan=7\t2\t1\t2\t1.5\t0.9\n",
    "FragPipe": "Spectrum\tPeptide\tCharge\tProbability\tAssigned Modifications\tProtein\tMapped Proteins\n"
    "my run.00007.00007.2\tACMK\t2\t0.998\t2C(57.0215), 3M(15.9949), N-term(42.0106)\tP1\tP2\n",
    "MaxQuant": "Raw file\tScan number\tModifications\tModified sequence\tProteins\tCharge\tMass\t"
    "Retention time\tReverse\n"
    f"my run\t7\tAcetyl (Protein N-term),Oxidation (M)\t_(ac)ACM(ox)K_\tP1;P2\t2\t{MASS}\t1.5\t\n",
    "Percolator": "PSMId\tscore\tq-value\tpeptide\tproteinIds\n"
    "/data/my run_7_2_1\t2.5\t0.002\tK.n[43]AC[160]M[147]K.A\tP1\tP2\n",
}
ROW = "select run, scan, charge, peptide, proteins, status from psms"
EXPECTED = ("my run", 7, 2, PEPTIDE, ["P1", "P2"], "accepted")


@pytest.mark.parametrize("name", FILES)
def test_the_same_match_from_every_engine(empty, tmp_path, name):
    (path := tmp_path / "résultat 'final'.gz").write_bytes(gzip.compress(FILES[name].encode()))
    empty.load(path)
    assert one(empty, ROW) == EXPECTED
    assert one(empty, "select format from sources") == name
    assert one(empty, "select q_value from psms") == pytest.approx(0 if name in ("DTASelect", "MaxQuant") else 0.002)


def test_parquet(empty, tmp_path):
    (tmp_path / "text").write_text(FILES["Sage"])
    table = pyarrow.csv.read_csv(tmp_path / "text", parse_options=pyarrow.csv.ParseOptions(delimiter="\t"))
    pyarrow.parquet.write_table(table, tmp_path / "results.parquet")
    (tmp_path / "cut.parquet").write_bytes((tmp_path / "results.parquet").read_bytes()[:-20])
    with pytest.raises(IsoduckError, match="not a whole Parquet"):
        empty.load(tmp_path / "results.parquet", tmp_path / "cut.parquet")
    assert one(empty, ROW) == EXPECTED


@pytest.mark.parametrize("name", ["mzIdentML", "idXML", "mzTab", "DTASelect", "Sage"])
def test_a_cut_off_file_is_refused(empty, tmp_path, name):
    (tmp_path / "cut").write_text(FILES[name][:-25])
    with pytest.raises(IsoduckError, match="cut"):
        empty.load(tmp_path / "cut")
    assert one(empty, "select count(*) from matches") == 0


def test_a_peptide_that_cannot_be_read_is_kept_with_its_reason(empty, tmp_path):
    (tmp_path / "a.tsv").write_text(
        FILES["Sage"].replace("WRONGK", "AK[Rust]").replace("\t2\t1\t2\t1.5\t0.9", "\t1\t1\t2\t1.5\t0")
    )
    assert 'no modification "Rust"' in empty.load(tmp_path / "a.tsv").notices[0]
    assert column(empty, "select status from psms order by psm_id") == ["accepted", "unreadable_peptide"]
    assert "Rust" in one(empty, "select max(fault) from matches")


def pepxml(path, *searches):
    """Each search is its fixed shift on lysine, and its queries: scan, time, precursor mass, expectation value."""
    text = ""
    for shift, queries in searches:
        fixed = f'<aminoacid_modification aminoacid="K" massdiff="{shift}" variable="N"/>'
        text += f'<msms_run_summary base_name="a"><search_summary>{fixed}</search_summary>'
        for scan, rt, measured, expect in queries:
            score = f'<search_score name="expect" value="{expect}"/>'
            hit = f'<search_hit hit_rank="1" peptide="AEFVK" protein="P">{score}</search_hit>'
            text += (
                f'<spectrum_query spectrum="same" start_scan="{scan}" assumed_charge="2" retention_time_sec="{rt}" '
                f'precursor_neutral_mass="{measured}"><search_result>{hit}{hit}</search_result></spectrum_query>'
            )
        text += "</msms_run_summary>"
    path.write_text(f"<msms_pipeline_analysis>{text}</msms_pipeline_analysis>")
    return path


LIGHT = mass.fast_mass("AEFVK")


def fragments(folder, count=4):
    """Scan 101 is first in the file, at 10 s."""
    scans = (
        spectrum(f"scan={100 + i}", [200], [1], fragment_terms(LIGHT / 2 + 1, 1), 10 * i) for i in range(1, count + 1)
    )
    return write(folder / "a.mzML", *scans)


def test_separate_searches_are_merged_and_positions_find_their_scans(empty, tmp_path):
    light = (0, [(1, 10, LIGHT, 1e-5), (2, 20, LIGHT, 0.1)])
    empty.quantify(
        fragments(tmp_path),
        pepxml(tmp_path / "a.pep.xml", light, (8.0142, [(2, 20, LIGHT + 8, 1e-4)])),
        label="silac-k8r10",
    )
    assert empty.sql("select scan, channel, status from psms order by psm_id").fetchall() == [
        (101, "light", "accepted"), (102, "light", "outscored"), (102, "heavy", "accepted"),
    ]  # fmt: skip


def test_the_precursor_tells_the_channel_even_when_picked_too_high(empty, tmp_path):
    queries = [(101 + i, 10 + 10 * i, LIGHT + excess, 1e-5) for i, excess in enumerate([1.003, 2.007, 4.025, 6.032])]
    empty.quantify(fragments(tmp_path), pepxml(tmp_path / "a.pep.xml", (0, queries)), label="K+4.0251")
    assert column(empty, "select channel from psms order by scan") == ["light", "light", "heavy", "heavy"]


def test_a_missing_charge_comes_from_the_spectrum(empty, tmp_path):
    pout = table_file(
        tmp_path / "a.pout", ("scan=101", 1, 0, "AEFVK", "P"), header="PSMId\tscore\tq-value\tpeptide\tproteinIds"
    )
    empty.load(pout)
    assert one(empty, "select charge from psms") is None
    empty.load(fragments(tmp_path))
    assert one(empty, "select charge, rt, status from psms") == (2, 10, "accepted")


def test_probabilities_give_q_values_without_decoys(empty, tmp_path):
    rows = [(f"a.{i}.{i}.2", "AEFVK", 2, chance, "", "P") for i, chance in enumerate([1, 0.99, 0.5], 1)]
    empty.load(
        table_file(
            tmp_path / "psm.tsv",
            *rows,
            header="Spectrum\tPeptide\tCharge\tProbability\tAssigned Modifications\tProtein",
        )
    )
    assert column(empty, "select q_value from psms order by scan") == pytest.approx([0, 0.005, 0.17])
