"""mzIdentML: the best hit of each spectrum in each list."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from isoduck.udfs.chemistry import unimod
from isoduck.warehouse.readers.files import OnProgress, run_name
from isoduck.warehouse.readers.identifications.hits import Fields, modified, neutral_mass, scan_in, scored
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.xml_stream import Element, forget, number, required, xml_events

_TAGS = (
    "DBSequence",
    "Peptide",
    "PeptideEvidence",
    "SpectraData",
    "SpectrumIdentificationResult",
    "SpectrumIdentificationList",
)
_TIMES, _SCANS, _TITLE = ("MS:1000016", "MS:1000894", "MS:1001114"), ("MS:1001115", "MS:1000797"), "MS:1000796"


@dataclass
class _Definitions:
    """By id: what the results refer to."""

    proteins: dict[str, str] = field(default_factory=dict)
    peptides: dict[str, Fields] = field(default_factory=dict)
    evidence: dict[str, tuple[str, str | None, str | None]] = field(default_factory=dict)  # protein, peptide, isDecoy
    runs: dict[str, str] = field(default_factory=dict)


def read_mzid(path: Path, notes: list[str], progress: OnProgress) -> Iterator[Psm]:
    known, search, without_hit = _Definitions(), 0, 0
    with xml_events(path, "mzIdentML", _TAGS, progress) as events:
        for tag, element in ((tag, element) for event, tag, element in events if event == "end"):
            name = element.get("id", "")
            if tag == "DBSequence":
                known.proteins[name] = [*required(element, "accession").split(), name][0]
            elif tag == "Peptide":
                known.peptides[name] = _peptide(element)
            elif tag == "PeptideEvidence":
                known.evidence[name] = (
                    required(element, "dBSequence_ref"),
                    element.get("peptide_ref"),
                    element.get("isDecoy"),
                )
            elif tag == "SpectraData":
                known.runs[name] = run_name(element.get("location") or element.get("name") or path.name)
            elif tag == "SpectrumIdentificationList":
                search += 1
            elif items := element.findall("{*}SpectrumIdentificationItem"):
                yield _psm(element, min(items, key=lambda item: int(item.get("rank", "1"))), known, search)
            else:
                without_hit += 1
            forget(element)
    if without_hit:
        notes.append(f"{without_hit} of its spectra have no hit.")


def _peptide(element: Element) -> Fields:
    letters = list((element.findtext("{*}PeptideSequence") or "").strip())
    for change in element.iterchildren("{*}SubstitutionModification"):
        letters[int(required(change, "location")) - 1] = required(change, "replacementResidue")
    tags = []
    for change in element.iterchildren("{*}Modification"):
        names = [term.get("accession", "") for term in change.iterchildren("{*}cvParam")]
        shift, place = number(change, "monoisotopicMassDelta"), int(change.get("location", "-1"))
        tag = next((name for name in names if unimod.by_name(name)), "unnamed") if shift is None else f"{shift:+.4f}"
        tags.append((place, tag))
    return modified("".join(letters), tags)


def _psm(result: Element, item: Element, known: _Definitions, search: int) -> Psm:
    terms = {term.get("accession"): term for owner in (item, result) for term in owner.iterchildren("{*}cvParam")}
    values = {accession: term.get("value") for accession, term in terms.items()}
    evidence = [
        known.evidence[required(link, "peptideEvidence_ref")] for link in item.iterchildren("{*}PeptideEvidenceRef")
    ]
    spectrum, charge, rt = required(result, "spectrumID"), int(required(item, "chargeState")), None
    for term in (terms[accession] for accession in _TIMES if accession in terms):
        if re.fullmatch(r"[\d.eE+-]+", text := term.get("value", "")):
            is_minutes = term.get("unitAccession") == "UO:0000031" or term.get("unitName") == "minute"
            rt = float(text) * (60 if is_minutes else 1)
    scans = (scan_in(name) for name in (spectrum, *map(values.get, _SCANS), values.get(_TITLE)))
    return Psm(
        run=known.runs[required(result, "spectraData_ref")],
        charge=charge,
        proteins=list(dict.fromkeys(known.proteins[protein] for protein, _, _ in evidence)),
        scan=next(filter(None, scans), None),
        native_id=spectrum,
        rt=rt,
        mass=neutral_mass(number(item, "calculatedMassToCharge"), charge),
        precursor_mass=neutral_mass(number(item, "experimentalMassToCharge"), charge),
        is_decoy=(bool(evidence) and all(flag in ("true", "1") for _, _, flag in evidence)) or None,
        search=search,
        **known.peptides[item.get("peptide_ref") or evidence[0][1] or ""],
        **scored({term.get("name", ""): term.get("value") for term in item.iterchildren("{*}cvParam", "{*}userParam")}),
    )
