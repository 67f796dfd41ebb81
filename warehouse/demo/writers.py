"""Simulated data as mzML, pepXML and FASTA files."""

import zlib
from base64 import b64encode
from pathlib import Path
from xml.sax.saxutils import quoteattr

from isoduck.udfs.arrays import Floats
from isoduck.udfs.chemistry.formulas import SITE_MASSES
from isoduck.warehouse.demo.acquisition import Hit, Scan

_MZML_HEAD = """<?xml version="1.0" encoding="utf-8"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
<cv id="MS" fullName="PSI-MS" URI="http://purl.obolibrary.org/obo/ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription><fileContent>{content}</fileContent></fileDescription>
<softwareList count="1"><software id="isoduck" version="0">{software}</software></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="simulated">{model}</instrumentConfiguration>
</instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="simulation">
<processingMethod order="0" softwareRef="isoduck">{processing}</processingMethod>
</dataProcessing></dataProcessingList>
<run id="simulated_run" defaultInstrumentConfigurationRef="simulated">
<spectrumList count="{count}" defaultDataProcessingRef="simulation">
"""


def _term(number: int, name: str, value: object = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{number}" name="{name}" value="{value}"{unit}/>'


def _binary(values: Floats, number: int, name: str) -> str:
    text = b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()
    terms = _term(1000523, "64-bit float") + _term(1000574, "zlib compression") + _term(number, name)
    return f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'


def _spectrum(number: int, scan: Scan) -> str:
    time = _term(1000016, "scan start time", scan.rt, ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"')
    precursor = ""
    if scan.isolation:
        centre, half = scan.isolation
        precursor = (
            '<precursorList count="1"><precursor><isolationWindow>'
            + _term(1000827, "isolation window target m/z", centre)
            + _term(1000828, "isolation window lower offset", half)
            + _term(1000829, "isolation window upper offset", half)
            + f"</isolationWindow><activation>{_term(1000133, 'collision-induced dissociation')}</activation>"
            + "</precursor></precursorList>"
        )
    return (
        f'<spectrum index="{number - 1}" id="scan={number}" defaultArrayLength="{len(scan.mz)}">'
        f"{_term(1000511, 'ms level', 2 if scan.isolation else 1)}{_term(1000127, 'centroid spectrum')}"
        f'<scanList count="1"><scan>{time}</scan></scanList>{precursor}<binaryDataArrayList count="2">'
        f"{_binary(scan.mz, 1000514, 'm/z array')}{_binary(scan.intensity, 1000515, 'intensity array')}"
        "</binaryDataArrayList></spectrum>\n"
    )


def write_mzml(path: Path, scans: list[Scan]) -> None:
    head = _MZML_HEAD.format(
        content=_term(1000579, "MS1 spectrum"),
        software=_term(1000799, "custom unreleased software tool", "isoduck"),
        model=_term(1000031, "instrument model"),
        processing=_term(1000035, "peak picking"),
        count=len(scans),
    )
    with path.open("w", encoding="utf-8") as out:
        out.write(head)
        out.writelines(_spectrum(number, scan) for number, scan in enumerate(scans, 1))
        out.write("</spectrumList>\n</run>\n</mzML>\n")


def _query(index: int, hit: Hit, scan: int) -> str:
    sites = f"n{hit.sequence}c"
    masses = {position: SITE_MASSES[sites[position]] + shift for position, shift in hit.shifts.items()}
    termini = "".join(f' mod_{sites[i]}term_mass="{mass:.5f}"' for i, mass in masses.items() if sites[i] in "nc")
    residues = "".join(
        f'<mod_aminoacid_mass position="{i}" mass="{mass:.5f}"/>' for i, mass in masses.items() if sites[i] not in "nc"
    )
    return (
        f'<spectrum_query spectrum="scan.{scan}.{scan}.{hit.charge}" start_scan="{scan}" end_scan="{scan}" '
        f'index="{index}" precursor_neutral_mass="{hit.mass:.5f}" assumed_charge="{hit.charge}" '
        f'retention_time_sec="{hit.rt:.2f}"><search_result><search_hit hit_rank="1" peptide="{hit.sequence}" '
        f'protein={quoteattr(hit.protein)} num_tot_proteins="1" calc_neutral_pep_mass="{hit.mass:.5f}" massdiff="0">'
        f'<modification_info{termini}>{residues}</modification_info><search_score name="expect" '
        f'value="{hit.expect:.3e}"/></search_hit></search_result></spectrum_query>\n'
    )


def write_pepxml(path: Path, run: str, hits: list[Hit], scans: list[Scan]) -> None:
    numbers = {scan.rt: number for number, scan in enumerate(scans, 1) if scan.isolation}
    with path.open("w", encoding="utf-8") as out:
        out.write(
            '<?xml version="1.0" encoding="utf-8"?>\n'
            '<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">\n'
            f'<msms_run_summary base_name={quoteattr(run)} raw_data_type="raw" raw_data=".mzML">\n'
        )
        out.writelines(_query(index, hit, numbers[hit.rt]) for index, hit in enumerate(hits, 1))
        out.write("</msms_run_summary>\n</msms_pipeline_analysis>\n")


def write_fasta(path: Path, proteins: dict[str, str], genes: dict[str, str] | None = None) -> None:
    headers = {name: f"{name} Simulated protein" + (f" GN={genes[name]}" if genes else "") for name in proteins}
    path.write_text("".join(f">{headers[name]}\n{chain}\n" for name, chain in proteins.items()), "utf-8")
