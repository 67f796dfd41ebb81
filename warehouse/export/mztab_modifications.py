"""Modifications as mzTab names them: on a PSM, with its label put back, and in the metadata of its search."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS, parse_label
from isoduck.udfs.chemistry.proforma import Peptidoform, parse_peptide

Row = dict[str, Any]

_LABEL_TOLERANCE = 0.0005  # Da; a label's mass is exact, and must not take the name of a near one
_DECLARED_TOLERANCE = 0.006  # some engines give their shifts to two decimals
_DECLARED = re.compile(r"(.+?) \(((?:Protein )?[NC]-term)? ?([A-Z]*)\)")
_NONE = {
    "fixed": "[MS, MS:1002453, No fixed modifications searched, ]",
    "variable": "[MS, MS:1002454, No variable modifications searched, ]",
}


class Searched(NamedTuple):
    accession: str
    site: str  # a residue, N-term or C-term; empty if it is not known
    position: str = ""  # such as Protein N-term; empty if it is not known


def _name_of(accession: str) -> str:
    known = unimod.by_name(accession)
    return known.name.replace(",", " ") if known else "unknown modification"


def of_peptide(peptide: str) -> Iterator[tuple[int, str]]:
    form = parse_peptide(peptide)
    for position, change in form.changes.items():
        known = unimod.by_mass(form.sites[position], round(change.mass, 5), change.tolerance)
        names = [unimod.accession(part) for part in change.named or filter(None, [known])]
        is_whole = not change.named or abs(sum(part.mass for part in change.named) - change.mass) < 0.01
        is_named = names and all(names) and is_whole
        yield from ((position, str(name)) for name in (names if is_named else [f"CHEMMOD:{change.mass:+.4f}"]))


@lru_cache(maxsize=1024)
def _label_name(site: str, mass: float) -> str:
    known = unimod.by_mass(site, round(mass, 5), _LABEL_TOLERANCE)
    return (unimod.accession(known) if known else None) or f"CHEMMOD:{mass:+.4f}"


def _mass_at(form: Peptidoform, position: int) -> float:
    return form.changes[position].mass if position in form.changes else 0.0


def _labels(psm: Row) -> Iterator[tuple[int, str]]:
    """What the PSM's channel adds, whether the engine wrote it or not. An isobaric kit's channels all add the same."""
    is_untold = psm["is_imported"] and psm["label"] in KITS  # a table's peptides come without the kit's tags
    channels = parse_label(psm["label"] if is_untold else psm["label_definition"]).channels
    channel = next((channel for channel in channels if channel.name == psm["channel"]), channels[0])
    if not channel.tags:
        return
    bare, written = parse_peptide(psm["peptide"]), parse_peptide(psm["written_peptide"])
    for label_site, tag in channel.tags.items():
        site = label_site.replace(PROLINE_TERMINUS, "n")
        # Where a reagent missed some sites, it reached those that show it, or else those that nothing blocks.
        places = sorted(
            (
                abs(_mass_at(written, position) - _mass_at(bare, position) - tag.mass) > 1,
                position in bare.changes,
                position,
            )
            for position, here in enumerate(bare.sites)
            if here == site
        )
        reached = (
            sum(not is_blocked for _, is_blocked, _ in places) if is_untold else psm["open_sites"].count(label_site)
        )
        for *_, position in places[:reached]:
            yield position, _label_name(site, tag.mass)


def of_psm(psm: Row) -> list[tuple[int, str]]:
    return sorted([*of_peptide(psm["peptide"]), *_labels(psm)], key=lambda entry: entry[0])


def _declared(text: str) -> Iterator[Searched]:
    """From such as "Phospho (STY)" or "+42.0106 (Protein N-term)"."""
    name, place, residues = parts.groups("") if (parts := _DECLARED.fullmatch(text)) else (text, "", "")
    if not (known := unimod.by_name(name)):
        return
    terminus = place[-6:]
    for site in residues or [terminus]:
        accession = unimod.accession(known)
        if not accession:
            letter = site[:1].lower() if site == terminus else site
            near = (
                unimod.by_mass(letter, round(known.mass, 5), own) for own in (_LABEL_TOLERANCE, _DECLARED_TOLERANCE)
            )
            usual = next(filter(None, near), None)
            accession = (usual and unimod.accession(usual)) or f"CHEMMOD:{known.mass:+.4f}"
        yield Searched(accession, site, place if "Protein" in place else f"Any {place}" if place else "Anywhere")


def _seen(psms: list[Row]) -> tuple[list[Searched], list[Searched]]:
    """Those on the PSMs: the ones that every site of their kind has, and the others."""
    carried, sites = Counter[Searched](), Counter[str]()
    for psm in psms:
        own = ["N-term", *psm["sequence"], "C-term"]
        sites.update(own)
        carried.update(Searched(name, own[position]) for position, name in psm["modifications"])
    everywhere = sorted(one for one, count in carried.items() if count == sites[one.site])
    return everywhere, sorted(carried.keys() - {*everywhere})


def _is_reagent(modification: Searched) -> bool:
    return _name_of(modification.accession).startswith(("TMT", "iTRAQ", "Carbamidomethyl", "Methylthio"))


def metadata(searches: list[Row], psms: list[Row]) -> Iterator[tuple[str, str]]:
    """What the searches declare, and whatever else the PSMs have. Fixed is what every search had so.

    A reagent that no search declares and that every one of its sites has counts as fixed.
    """
    stated = [own for own in searches if own["fixed"] is not None]
    fixed_in = [[one for text in own["fixed"] for one in _declared(text)] for own in stated]
    fixed = [one for one in dict.fromkeys(chain(*fixed_in)) if all(one in own for own in fixed_in)]
    declared = [*chain(*fixed_in), *(one for own in stated for text in own["variable"] for one in _declared(text))]
    declared_sites = {(one.accession, one.site) for one in declared}
    everywhere, somewhere = ([one for one in own if one[:2] not in declared_sites] for own in _seen(psms))
    fixed += filter(_is_reagent, everywhere)
    variable = [one for one in dict.fromkeys([*declared, *everywhere, *somewhere]) if one not in fixed]
    for kind, listed in (("fixed", fixed), ("variable", variable)):
        if not listed:
            yield f"{kind}_mod[1]", _NONE[kind] if stated and len(stated) == len(searches) else "null"
        for number, (accession, site, position) in enumerate(listed, 1):
            yield f"{kind}_mod[{number}]", f"[{accession.split(':')[0]}, {accession}, {_name_of(accession)}, ]"
            parts = {"site": site, "position": position}
            yield from ((f"{kind}_mod[{number}]-{name}", value) for name, value in parts.items() if value)
