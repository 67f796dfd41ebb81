"""OpenMS's idXML: the best hit of each identification."""

from collections.abc import Iterator
from pathlib import Path

from isoduck.warehouse.readers.files import OnProgress, run_name
from isoduck.warehouse.readers.identifications.hits import (
    is_decoy_word,
    neutral_mass,
    noting_scores,
    scan_in,
    scored,
    spelled,
)
from isoduck.warehouse.readers.identifications.scores import Score, is_q_value, score_of
from isoduck.warehouse.readers.identifications.setups import of_idxml, of_idxml_parameters
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import Psm, SearchSetup
from isoduck.warehouse.readers.truth import truth_of
from isoduck.warehouse.readers.xml_stream import Element, forget, number, required, xml_events

_TAGS = ("SearchParameters", "IdentificationRun", "ProteinIdentification", "PeptideIdentification")


def _parameters(element: Element) -> dict[str, str]:
    return {entry.get("name", ""): entry.get("value", "") for entry in element.iterchildren("{*}UserParam")}


def read_idxml(
    path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup] | None = None
) -> Iterator[Psm]:
    return noting_scores(_psms(path, notes, progress, [] if setups is None else setups), notes)


def _psms(path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup]) -> Iterator[Psm]:
    proteins, parameters = dict[str, str](), dict[str, SearchSetup]()
    runs, search, without_hit = [run_name(path.name)], 0, 0
    with xml_events(path, "idXML", _TAGS, progress) as events:
        for tag, element in ((tag, element) for event, tag, element in events if event == "end"):
            if tag == "SearchParameters":
                parameters[element.get("id", "")] = of_idxml_parameters(element)
            elif tag == "IdentificationRun":
                setups.append(of_idxml(element, parameters))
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


def _score(kind: str, is_higher_better: bool | None) -> Score:
    """The direction that the file declares holds. The name tells chances and probabilities from other scores."""
    named = score_of(kind, None, True) or Score(0, "unknown", kind)
    if is_higher_better is None:
        return named
    if is_higher_better:
        is_probability = named.label in ("probability", "pep", "peptideprophet", "interprophet")
        return Score(0, "higher", "probability" if is_probability else kind.lower())
    if named.label == "probability":  # of being wrong, since lower is better
        return Score(0, "chance", "pep")
    if named.sense == "chance":
        return named if named.label in ("pep", "fdr") else Score(0, "chance", kind.lower())
    return Score(0, "lower", kind.lower())


def _best_hit(element: Element, score: Score) -> Element:
    """Q-values often tie, and then the rank decides."""

    def place(hit: Element) -> tuple[float, float]:
        merit = 0 if score.sense == "unknown" else score.stored(float(required(hit, "score")))
        return -merit, float(hit.get("rank") or _parameters(hit).get("rank") or "inf")

    hits = element.findall("{*}PeptideHit")
    return hits[0] if len(hits) == 1 else min(hits, key=place)


def _psm(element: Element, runs: list[str], proteins: dict[str, str], search: int) -> Psm:
    kind = element.get("score_type") or "score"
    score = _score(kind, truth_of(element.get("higher_score_better", "")))
    hit = _best_hit(element, score)
    own, shared, value = _parameters(hit), _parameters(element), required(hit, "score")
    q_values = {name: text for name, text in [(kind, value), *own.items()] if is_q_value(name)}
    charge, spectrum = (
        int(hit.get("charge") or 0),
        element.get("spectrum_reference") or shared.get("spectrum_reference"),
    )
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
        score=score.stored(float(value)),
        score_name=score.name,
        engine_q=scored(q_values).get("engine_q"),
        is_decoy=is_decoy_word(own.get("target_decoy", "")),
        search=search,
        **spelled(required(hit, "sequence"), to_proforma),
    )
