"""OpenMS's idXML: the best hit of each identification."""

from collections.abc import Iterator
from pathlib import Path

from isoduck.warehouse.readers.files import OnProgress, run_name
from isoduck.warehouse.readers.identifications.hits import chance_score, neutral_mass, scan_in, scored, spelled
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.xml_stream import Element, forget, number, required, xml_events

_TAGS = ("IdentificationRun", "ProteinIdentification", "PeptideIdentification")


def _parameters(element: Element) -> dict[str, str]:
    return {entry.get("name", ""): entry.get("value", "") for entry in element.iterchildren("{*}UserParam")}


def read_idxml(path: Path, notes: list[str], progress: OnProgress) -> Iterator[Psm]:
    proteins: dict[str, str] = {}
    runs, search, without_hit = [run_name(path.name)], 0, 0
    with xml_events(path, "idXML", _TAGS, progress) as events:
        for tag, element in ((tag, element) for event, tag, element in events if event == "end"):
            if tag == "IdentificationRun":
                runs, search = [run_name(path.name)], search + 1
            elif tag == "ProteinIdentification":
                proteins |= {
                    required(hit, "id"): required(hit, "accession") for hit in element.iterchildren("{*}ProteinHit")
                }
                files = _parameters(element).get("spectra_data", "").strip("[]").split(",")
                runs = [run_name(file) for file in files if file.strip()] or runs
            elif element.find("{*}PeptideHit") is None:
                without_hit += 1
            else:
                yield _psm(element, runs, proteins, search)
            forget(element)
    if without_hit:
        notes.append(f"{without_hit} of its spectra have no hit.")


def _psm(element: Element, runs: list[str], proteins: dict[str, str], search: int) -> Psm:
    sign, kind = 1 if element.get("higher_score_better") == "true" else -1, element.get("score_type") or "score"
    hit = max(element.iterchildren("{*}PeptideHit"), key=lambda hit: sign * float(required(hit, "score")))
    own, shared, score = _parameters(hit), _parameters(element), float(required(hit, "score"))
    charge, spectrum = (
        int(hit.get("charge") or 0),
        element.get("spectrum_reference") or shared.get("spectrum_reference"),
    )
    is_probability = sign > 0 and "probability" in kind.lower()
    return Psm(
        run=runs[int(shared.get("id_merge_index", 0))],
        charge=charge,
        proteins=[
            name for reference in hit.get("protein_refs", "").split() for name in proteins[reference].split()[:1]
        ],
        scan=scan_in(spectrum),
        native_id=spectrum,
        rt=number(element, "RT"),
        precursor_mass=neutral_mass(number(element, "MZ"), charge),
        score=score if sign > 0 else chance_score(score) if score >= 0 else -score,
        score_name="probability" if is_probability else kind.lower() if sign > 0 else f"neg_log10_{kind.lower()}",
        engine_q=scored(own | {kind: str(score)}).get("engine_q"),
        is_decoy={"decoy": True, "target": False, "target+decoy": False}.get(own.get("target_decoy", "")),
        search=search,
        **spelled(required(hit, "sequence"), to_proforma),
    )
