"""mzIdentML: the best hit of each spectrum in each list."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from isoduck.udfs.chemistry import unimod
from isoduck.warehouse.readers.files import OnProgress, run_name
from isoduck.warehouse.readers.identifications.decoys import DECOY_NAMES
from isoduck.warehouse.readers.identifications.hits import (
    Fields,
    modified,
    neutral_mass,
    noting_scores,
    scan_in,
    scored,
    seconds_in,
)
from isoduck.warehouse.readers.identifications.localizations import is_of_site, of_mzid_term
from isoduck.warehouse.readers.identifications.setups import MzidSetups
from isoduck.warehouse.readers.records import Psm, SearchSetup
from isoduck.warehouse.readers.truth import truth_of
from isoduck.warehouse.readers.xml_stream import Element, forget, number, required, xml_events

_TAGS = (
    *MzidSetups.TAGS,
    "DBSequence",
    "Peptide",
    "PeptideEvidence",
    "SpectraData",
    "SpectrumIdentificationResult",
    "SpectrumIdentificationList",
)
_TIMES = ("MS:1000826", "MS:1000016", "MS:1000894", "MS:1001114")
_SCANS, _TITLE = ("MS:1001115", "MS:1003057", "MS:1000797"), "MS:1000796"
_GIVE_Q_VALUES = ("interprophet", "peptideprophet", "probability", "neg_log10_pep", "neg_log10_fdr")


class _Evidence(NamedTuple):
    protein: str
    peptide: str | None
    is_decoy: bool | None
    start: int | None


@dataclass
class _Definitions:
    """By id: what the results refer to."""

    proteins: dict[str, str] = field(default_factory=dict)
    peptides: dict[str, Fields] = field(default_factory=dict)
    evidence: dict[str, _Evidence] = field(default_factory=dict)
    runs: dict[str, str] = field(default_factory=dict)


def read_mzid(
    path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup] | None = None
) -> Iterator[Psm]:
    lists = groupby(_hits(path, notes, progress, [] if setups is None else setups), key=lambda hit: hit[0].search)
    return noting_scores((psm for _, hits in lists for psm in _thresholded(hits, notes)), notes)


def _thresholded(hits: Iterable[tuple[Psm, bool]], notes: list[str]) -> Iterator[Psm]:
    """A list's own threshold counts if nothing else filters it. That shows only at its end, so hits may be held."""
    held: list[tuple[Psm, bool]] = []
    has_error_rates = False
    for psm, passes in hits:
        has_error_rates = has_error_rates or _tells_error_rate(psm)
        held.append((psm, passes))
        if has_error_rates or held[0][1]:
            yield from (psm for psm, _ in held)
            held.clear()
    if failed := sum(not passes for _, passes in held):
        notes.append(f"It has neither decoys nor q-values, so {failed} hits with passThreshold=false are rejected.")
    yield from (psm if passes else psm._replace(engine_q=1.0) for psm, passes in held)


def _tells_error_rate(psm: Psm) -> bool:
    is_decoy = psm.is_decoy or (bool(psm.proteins) and all(re.search(DECOY_NAMES, name) for name in psm.proteins))
    return is_decoy or psm.engine_q is not None or psm.score_name in _GIVE_Q_VALUES


def _hits(path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup]) -> Iterator[tuple[Psm, bool]]:
    """Each PSM, and whether it passes the threshold of the search."""
    known, described, search, without_hit = _Definitions(), MzidSetups(), 0, 0
    with xml_events(path, "mzIdentML", _TAGS, progress) as events:
        for tag, element in ((tag, element) for event, tag, element in events if event == "end"):
            name = element.get("id", "")
            if tag in MzidSetups.TAGS:
                described.read(tag, element)
            elif tag == "DBSequence":
                known.proteins[name] = [*required(element, "accession").split(), name][0]
            elif tag == "Peptide":
                known.peptides[name] = _peptide(element)
            elif tag == "PeptideEvidence":
                known.evidence[name] = _Evidence(
                    required(element, "dBSequence_ref"),
                    element.get("peptide_ref"),
                    truth_of(element.get("isDecoy", "")),
                    int(start) if (start := element.get("start", "")).isdigit() and 0 < int(start) < 2**31 else None,
                )
            elif tag == "SpectraData":
                known.runs[name] = run_name(element.get("location") or element.get("name") or path.name)
            elif tag == "SpectrumIdentificationList":
                search += 1
            elif items := element.findall("{*}SpectrumIdentificationItem"):
                best = min(items, key=lambda item: int(item.get("rank", "1")))
                yield _psm(element, best, known, search), truth_of(best.get("passThreshold", "")) is not False
            else:
                without_hit += 1
            forget(element)
    setups += described.setups()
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
            rt = float(text) * seconds_in(term.get("unitAccession"), term.get("unitName"))
    title = values.get(_TITLE) or ""
    scans = (scan_in(name) for name in (spectrum, *map(values.get, _SCANS), title))
    parameters = {
        term.get("name") or term.get("accession", ""): term for term in item.iterchildren("{*}cvParam", "{*}userParam")
    }
    # A peak list's own numbering says little about the run, but its titles may quote the run's identifiers.
    quoted = re.search(r'NativeID:"([^"]+)"', title)
    return Psm(
        run=known.runs[required(result, "spectraData_ref")],
        charge=charge,
        proteins=list(dict.fromkeys(known.proteins[one.protein] for one in evidence)),
        scan=next(filter(None, scans), None),
        native_id=quoted[1] if quoted else spectrum,
        rt=rt,
        mass=neutral_mass(number(item, "calculatedMassToCharge"), charge),
        precursor_mass=neutral_mass(number(item, "experimentalMassToCharge"), charge),
        is_decoy=(bool(evidence) and all(one.is_decoy for one in evidence)) or None,
        search=search,
        localizations=[
            site
            for term in item.iterchildren("{*}cvParam")
            for site in of_mzid_term(term.get("name", ""), term.get("value", ""))
        ]
        or None,
        protein_start=evidence[0].start if evidence else None,
        **known.peptides[item.get("peptide_ref") or evidence[0].peptide or ""],
        **scored(
            {name: term.get("value") for name, term in parameters.items() if not is_of_site(term.get("value", ""))},
            {name: term.get("accession") for name, term in parameters.items()},
        ),
    )
