"""A streaming pepXML reader: the best hit of each search of each spectrum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lxml import etree

from isoduck.udfs.chemistry.formulas import SITE_MASSES
from isoduck.udfs.chemistry.proforma import write_peptide
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import OnProgress, opened, run_name
from isoduck.warehouse.readers.records import Match

Element = etree._Element

# Best first. Chance-based scores are stored as -log10, so that higher is always better.
_PROBABILITIES = ("interprophet", "peptideprophet")
_CHANCES = ("expect", "EValue", "SpecEValue", "pvalue")
_SCORES = ("hyperscore", "ionscore", "xcorr", "mvh", "score")
_NO_SHIFT = 0.002  # some converters list unmodified termini, with rounded masses


@dataclass
class _Search:
    """What the summaries say about the queries that follow them."""

    run: str
    decoy_prefix: str | None = None
    fixed: dict[str, float] = field(default_factory=dict)

    def read(self, summary: Element) -> None:
        self.fixed = {}
        for entry in summary.iterchildren("{*}aminoacid_modification", "{*}terminal_modification"):
            is_everywhere = not entry.get("peptide_terminus") and entry.get("protein_terminus", "N").upper() != "Y"
            if entry.get("variable") == "N" and is_everywhere:
                site = entry.get("aminoacid") or _required(entry, "terminus").lower()
                self.fixed[site] = self.fixed.get(site, 0.0) + float(_required(entry, "massdiff"))
        for parameter in summary.iterchildren("{*}parameter"):
            if parameter.get("name") == "decoy_prefix":
                self.decoy_prefix = parameter.get("value")


def read_pepxml(path: Path, notes: list[str], progress: OnProgress) -> Iterator[Match]:
    search = _Search(run_name(path.name))
    queries = without_hit = line = 0
    tags = ("{*}msms_run_summary", "{*}search_summary", "{*}spectrum_query")
    with opened(path) as (stream, share_read):
        try:
            for event, element in etree.iterparse(stream, ("start", "end"), tag=tags, resolve_entities=False):
                line = element.sourceline or line
                if event == "start":
                    if element.tag.endswith("msms_run_summary"):
                        search = _Search(run_name(element.get("base_name", "")) or run_name(path.name))
                elif element.tag.endswith("search_summary"):
                    search.read(element)
                elif element.tag.endswith("spectrum_query"):
                    matches = list(_best_hits(element, search))
                    yield from matches
                    queries, without_hit = queries + 1, without_hit + (not matches)
                    _forget(element)
                    if queries % 1024 == 0:
                        progress(share_read())
        except etree.XMLSyntaxError as error:
            raise IsoduckError(
                f"{path} is cut off or damaged: {error.msg}.", "Copy the file again, or repeat the search."
            ) from None
        except (ValueError, IndexError) as error:
            raise IsoduckError(
                f"{path} is not valid pepXML near line {line}: {error}.", "Export the search results again."
            ) from None
    if without_hit:
        notes.append(f"{without_hit} of its {queries} spectra have no hit.")


def _forget(element: Element) -> None:
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]


def _required(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise ValueError(f"<{etree.QName(element).localname}> has no {name}")
    return value


def _number(element: Element, name: str) -> float | None:
    value = element.get(name)
    return float(value) if value else None


def _best_hits(query: Element, search: _Search) -> Iterator[Match]:
    for result in query.iterchildren("{*}search_result"):
        hit = min(result.iterchildren("{*}search_hit"), key=lambda h: int(h.get("hit_rank", "1")), default=None)
        if hit is None:
            continue
        entries = [hit, *hit.iterchildren("{*}alternative_protein")]
        proteins = [name for entry in entries for name in entry.get("protein", "").split()[:1]]
        prefix = search.decoy_prefix
        score_name, score = _score(hit)
        yield Match(
            run=search.run,
            charge=int(_required(query, "assumed_charge")),
            peptide=_peptide(hit, search.fixed),
            proteins=proteins,
            scan=int(query.get("start_scan") or 0) or None,
            native_id=query.get("spectrumNativeID") or query.get("native_id"),
            rt=_number(query, "retention_time_sec"),
            mass=_number(hit, "calc_neutral_pep_mass") or _number(query, "precursor_neutral_mass"),
            score=score,
            score_name=score_name,
            is_decoy=True if prefix and proteins and all(name.startswith(prefix) for name in proteins) else None,
        )


def _peptide(hit: Element, fixed: dict[str, float]) -> str:
    """pepXML gives the total mass of a modified site; fixed modifications may stand only in the summary."""
    sequence = _required(hit, "peptide").upper()
    if not (sequence.isascii() and sequence.isalpha()):
        raise ValueError(f'the peptide "{sequence}" is not a plain sequence')
    sites = f"n{sequence}c"
    shifts = {position: fixed[site] for position, site in enumerate(sites) if site in fixed} if fixed else {}
    for info in hit.iterchildren("{*}modification_info"):
        totals = {0: _number(info, "mod_nterm_mass"), len(sites) - 1: _number(info, "mod_cterm_mass")}
        for entry in info.iterchildren("{*}mod_aminoacid_mass"):
            position = int(_required(entry, "position"))
            if not 1 <= position <= len(sequence):
                raise ValueError(f"{sequence} has no position {position} to modify")
            totals[position] = float(_required(entry, "mass"))
        shifts |= {i: total - SITE_MASSES.get(sites[i], 0.0) for i, total in totals.items() if total}
    return write_peptide(sites, {i: [f"{shift:+.4f}"] for i, shift in shifts.items() if abs(shift) > _NO_SHIFT})


def _score(hit: Element) -> tuple[str | None, float | None]:
    if next(hit.iterchildren("{*}analysis_result"), None) is not None:
        for name in _PROBABILITIES:
            for result in hit.iter(f"{{*}}{name}_result"):
                return name, float(_required(result, "probability"))
    scores = {entry.get("name"): entry.get("value", "") for entry in hit.iterchildren("{*}search_score")}
    for name in _CHANCES:
        if scores.get(name):
            return f"neg_log10_{name.lower()}", -math.log10(max(float(scores[name]), 1e-300))
    return next(((name, float(scores[name])) for name in _SCORES if scores.get(name)), (None, None))
