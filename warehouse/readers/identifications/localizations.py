"""The probabilities that programs give for where a peptide's modifications are."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.proforma import MASS_TOLERANCE
from isoduck.warehouse.readers.identifications.spellings import tag_names

_NUMBER = r"\d+(?:[.,]\d*)?(?:[eE]-?\d+)?"
_BY_MASS = re.compile(r"(?:PTMProphet_)?([A-Z]+)[a-z]*[:. _]?(-?\d+\.\d+)")
_LISTED = re.compile(rf"[A-Z]\(?(\d+)\)?(?:\((.+?)\))?: ?({_NUMBER})")  # S5(Phospho): 99.9, or S(5): 99.9
_GROUP = re.compile(r"\d+x(.+?) ?\[(.*?)\]")  # 2xPhospho [S5(99.9); S/T]
_SITE = re.compile(rf"[A-Z](?:(\d+)(?:\(({_NUMBER})\))?|(?:/[A-Z])*)")
_INLINE = re.compile(
    rf"(?P<residue>[A-Z])|[({{](?P<share>{_NUMBER})[)}}]|\[(?P<name>[^\[\]]+): ?(?P<percent>{_NUMBER})%\]"
    r"|\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]"
)
_OF_MZID = re.compile(rf"\d+:({_NUMBER}):(\d+(?:\|\d+)*):(?:true|false)", re.IGNORECASE)


class Localization(NamedTuple):
    place: int | None  # in the peptide, from 1; None for wherever the peptide has it
    modification: str | None  # Unimod's name; None for any
    probability: float


def modification_named(text: str) -> str | None:
    """From "Phospho (STY) Probabilities", "STY:79.9663" and the like."""
    if by_mass := _BY_MASS.fullmatch(text.strip()):
        known = unimod.by_mass(by_mass[1][0], float(by_mass[2]), MASS_TOLERANCE)
    else:
        known = unimod.by_name(tag_names(re.sub(r"(?i)\W*probabilities$", "", text.replace(".", " ")) or "?", "")[0])
    return known.name if known else None


def _share(number: str, scale: float = 1) -> float:
    if not 0 <= (share := float(number.replace(",", ".")) / scale) <= 1.001:
        raise ValueError(f"{number} is not a localisation probability")
    return min(share, 1)


def localizations_in(text: str, modification: str | None = None) -> Iterator[Localization]:
    """Of a cell, in any program's way. Text that holds no probability, such as "Too many isoforms", gives none."""
    if re.fullmatch(_NUMBER, text):
        yield Localization(None, modification, _share(text))
    elif "@" in text:
        for name, _, peptide in (part.partition("@") for part in text.split(";")):
            yield from _inline(peptide, modification_named(name))
    elif groups := _GROUP.findall(text):
        for name, sites in groups:
            for site in filter(None, (_SITE.fullmatch(site.strip()) for site in sites.split(";"))):
                if site[2] or not site[1]:
                    place = int(site[1]) if site[1] else None
                    yield Localization(place, modification_named(name), _share(site[2] or "0", 100))
    elif _LISTED.match(text):
        for place, name, percent in _LISTED.findall(text):
            yield Localization(int(place), modification_named(name) or modification, _share(percent, 100))
    else:
        yield from _inline(text, modification)


def _inline(peptide: str, modification: str | None) -> Iterator[Localization]:
    place = 0
    for token in _INLINE.finditer(peptide):
        place += bool(token["residue"])
        if token["share"]:
            yield Localization(place, modification, _share(token["share"]))
        elif token["percent"]:
            yield Localization(place, modification_named(token["name"]), _share(token["percent"], 100))


def is_of_site(value: str) -> bool:
    """Whether the value of an mzIdentML term is a site's score, and so not the PSM's."""
    return bool(_OF_MZID.fullmatch(value))


def of_mzid_term(name: str, value: str) -> Iterator[Localization]:
    """mzIdentML 1.2 writes modification:score:places:passes. Scores that are no probability give none."""
    if not (parts := _OF_MZID.fullmatch(value)):
        return
    score, name = float(parts[1]), name.lower()
    if "ascore" in name:  # -10 log10 of the chance that the runner-up is right
        probability = max(1 - 10 ** (-score / 10), 0.5)
    elif "phosphors" in name or "ptmrs" in name or "probabilit" in name:
        probability = _share(parts[1], 100 if "phosphors" in name or "ptmrs" in name or score > 1 else 1)
    else:
        return
    places = parts[2].split("|")
    yield from (Localization(int(place), None, min(probability, 1 / len(places))) for place in places)
