"""A streaming pepXML reader: the best hit of each search of each spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from isoduck.udfs.chemistry.formulas import SITE_MASSES
from isoduck.udfs.chemistry.proforma import write_peptide
from isoduck.warehouse.readers.files import OnProgress, run_name
from isoduck.warehouse.readers.identifications.hits import Fields, noting_scores, scored
from isoduck.warehouse.readers.identifications.localizations import Localization, localizations_in, modification_named
from isoduck.warehouse.readers.identifications.scores import is_q_value
from isoduck.warehouse.readers.identifications.setups import of_pepxml
from isoduck.warehouse.readers.records import Psm, SearchSetup, reduced_mobility
from isoduck.warehouse.readers.truth import truth_of
from isoduck.warehouse.readers.xml_stream import Element, forget, number, required, xml_events

_NO_SHIFT = 0.002  # some converters list unmodified termini, with rounded masses
_RESULTS = 100  # room for the searches of one run summary


@dataclass
class _Search:
    """What the summaries say about the queries that follow them."""

    run: str
    number: int
    decoy_prefix: str | None = None
    fixed: dict[str, float] = field(default_factory=dict)
    fixed_by_search: dict[str | None, dict[str, float]] = field(default_factory=dict)

    def read(self, summary: Element) -> None:
        self.fixed = fixed = self.fixed_by_search[summary.get("search_id")] = {}
        for entry in summary.iterchildren("{*}aminoacid_modification", "{*}terminal_modification"):
            if truth_of(entry.get("variable", "")) is False and _is_everywhere(entry):
                site = entry.get("aminoacid") or required(entry, "terminus").lower()
                fixed[site] = fixed.get(site, 0.0) + float(required(entry, "massdiff"))
        for parameter in summary.iterchildren("{*}parameter"):
            if parameter.get("name") == "decoy_prefix":
                self.decoy_prefix = parameter.get("value")


def _is_everywhere(modification: Element) -> bool:
    """`protein_terminus` is a truth value, but on a residue it may instead name the end."""
    end = modification.get("protein_terminus", "")
    names_an_end = bool(modification.get("aminoacid")) and end in ("n", "c", "C", "nc", "cn")
    return not (modification.get("peptide_terminus") or names_an_end or truth_of(end))


def read_pepxml(
    path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup] | None = None
) -> Iterator[Psm]:
    return noting_scores(_psms(path, notes, progress, [] if setups is None else setups), notes)


def _psms(path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup]) -> Iterator[Psm]:
    search, queries, without_hit = _Search(run_name(path.name), 0), 0, 0
    with xml_events(path, "pepXML", ("msms_run_summary", "search_summary", "spectrum_query"), progress) as events:
        for event, tag, element in events:
            if event == "start":
                if tag == "msms_run_summary":
                    search = _Search(run_name(element.get("base_name", "")) or run_name(path.name), search.number + 1)
            elif tag == "search_summary":
                search.read(element)
                setups.append(of_pepxml(element))
            elif tag == "spectrum_query":
                psms = list(_best_hits(element, search))
                yield from psms
                queries, without_hit = queries + 1, without_hit + (not psms)
                forget(element)
    if without_hit:
        notes.append(f"{without_hit} of its {queries} spectra have no hit.")


def _best_hits(query: Element, search: _Search) -> Iterator[Psm]:
    for place, result in enumerate(query.iterchildren("{*}search_result")):
        hit = min(result.iterchildren("{*}search_hit"), key=lambda h: int(h.get("hit_rank", "1")), default=None)
        if hit is None:
            continue
        entries = [hit, *hit.iterchildren("{*}alternative_protein")]
        proteins = [name for entry in entries for name in entry.get("protein", "").split()[:1]]
        prefix = search.decoy_prefix
        yield Psm(
            run=search.run,
            charge=int(required(query, "assumed_charge")),
            proteins=proteins,
            scan=int(query.get("start_scan") or 0) or None,
            native_id=query.get("spectrumNativeID") or query.get("native_id"),
            rt=number(query, "retention_time_sec"),
            mass=number(hit, "calc_neutral_pep_mass"),
            precursor_mass=number(query, "precursor_neutral_mass"),
            mobility=reduced_mobility(number(query, "ion_mobility")),
            is_decoy=True if prefix and proteins and all(name.startswith(prefix) for name in proteins) else None,
            search=search.number * _RESULTS + place,
            **_peptide(hit, search.fixed_by_search.get(result.get("search_id"), search.fixed)),
            **_score(hit),
            localizations=list(_localizations(hit)) or None,
        )


def _peptide(hit: Element, fixed: dict[str, float]) -> Fields:
    """pepXML gives the total mass of a modified site; fixed modifications may stand only in the summary."""
    sequence = required(hit, "peptide").upper()
    if not (sequence.isascii() and sequence.isalpha()):
        return {"peptide": sequence, "fault": "it is not a plain sequence"}
    sites = f"n{sequence}c"
    shifts = {position: fixed[site] for position, site in enumerate(sites) if site in fixed} if fixed else {}
    for info in hit.iterchildren("{*}modification_info"):
        totals = {0: number(info, "mod_nterm_mass"), len(sites) - 1: number(info, "mod_cterm_mass")}
        for entry in info.iterchildren("{*}mod_aminoacid_mass"):
            position = int(required(entry, "position"))
            if not 1 <= position <= len(sequence):
                return {"peptide": sequence, "fault": f"it has no position {position} to modify"}
            totals[position] = float(required(entry, "mass"))
        shifts |= {i: total - SITE_MASSES.get(sites[i], 0.0) for i, total in totals.items() if total}
    if not all(abs(shift) < 1e6 for shift in shifts.values()):
        raise ValueError("a modification has an impossible mass")
    names = {i: [f"{shift:+.4f}"] for i, shift in shifts.items() if abs(shift) > _NO_SHIFT}
    return {"peptide": write_peptide(sites, names)}


def _score(hit: Element) -> Fields:
    scores = {entry.get("name", ""): entry.get("value") for entry in hit.iterchildren("{*}search_score")}
    for extra in hit.iterchildren("{*}analysis_result", "{*}parameter"):
        for name in ("interprophet", "peptideprophet"):
            for result in extra.iter(f"{{*}}{name}_result"):
                scores[name] = result.get("probability")
        # The format has no place for a q-value, so it may be a parameter or an attribute of any result.
        for entry in extra.iter("{*}*"):
            named = [(entry.get("name", ""), entry.get("value")), *entry.items()]
            scores |= {str(name): str(value) for name, value in named if value and is_q_value(name)}
    return scored(scores, are_scores=len(scores) == 1)


def _localizations(hit: Element) -> Iterator[Localization]:
    """PTMProphet's. Its older versions write only the peptide with the probabilities in it."""
    for result in hit.iter("{*}ptmprophet_result"):
        name, entries = modification_named(result.get("ptm", "")), result.findall("{*}mod_aminoacid_probability")
        yield from (
            Localization(int(required(e, "position")), name, float(required(e, "probability"))) for e in entries
        )
        yield from localizations_in("" if entries else result.get("ptm_peptide", ""), name)
