"""The enzymes and modifications that --search can be given."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from isoduck.udfs.chemistry.formulas import RESIDUES

FIXED = "Carbamidomethyl (C)"
VARIABLE = "Oxidation (M);Acetyl (Protein N-term)"
SEMI = "semi-"

_MODIFICATION = re.compile(r"(.+?)\s*\(\s*(?:(protein|any|peptide)?\s*([NC])-term(?:inus)?)?\s*([A-Z]*)\s*\)", re.I)


class Enzyme(NamedTuple):
    residues: str
    unless_before: str = ""
    cuts_after: bool = True
    is_semi: bool = False  # one end of a peptide may be anywhere


ENZYMES = {
    "trypsin": Enzyme("KR", "P"),
    "trypsin/p": Enzyme("KR"),
    "lys-c": Enzyme("K"),
    "arg-c": Enzyme("R", "P"),
    "glu-c": Enzyme("DE", "P"),
    "chymotrypsin": Enzyme("FLWY", "P"),
    "lys-n": Enzyme("K", cuts_after=False),
    "asp-n": Enzyme("D", cuts_after=False),
}


def enzyme_name(text: str) -> str:
    """The usual spelling. Raises ValueError."""
    names = {re.sub(r"\W", "", name): name for own in ENZYMES for name in (own, SEMI + own)}
    if (key := re.sub(r"[\W_]", "", text.lower())) not in names:
        raise ValueError(text)
    return names[key]


def enzyme_of(name: str) -> Enzyme:
    return ENZYMES[name.removeprefix(SEMI)]._replace(is_semi=name.startswith(SEMI))


class SiteModification(NamedTuple):
    name: str
    mass: float
    residues: str  # empty for a terminus itself
    terminus: str = ""  # n or c
    is_of_protein: bool = False

    def __str__(self) -> str:
        place = ["Protein" * self.is_of_protein, self.terminus and f"{self.terminus.upper()}-term", self.residues]
        return f"{self.name} ({' '.join(filter(None, place))})"


def parse_modifications(text: str | None) -> list[SiteModification]:
    """Such as "Phospho (STY);Gln->pyro-Glu (N-term Q)". Raises ValueError."""
    return [_parse(part.strip()) for part in re.split(r";|(?<=\)),", text or "") if part.strip()]


def _parse(text: str) -> SiteModification:
    from isoduck.warehouse.readers.identifications.spellings import known_modification  # Unimod takes time to read

    parts = _MODIFICATION.fullmatch(text)
    known = known_modification(parts[1]) if parts else None
    if not (parts and known and known.mass and (parts[3] or parts[4])) or set(parts[4].upper()) - RESIDUES.keys():
        raise ValueError(text)
    residues, terminus = "".join(sorted(set(parts[4].upper()))), (parts[3] or "").lower()
    return SiteModification(known.name, known.mass, residues, terminus, (parts[2] or "").lower() == "protein")


def with_modifications(stored: str | None, given: Iterable[str], are_fixed: bool) -> str | None:
    """They add up, and none clears those before it. A site has one fixed modification, the last."""
    kept = parse_modifications(stored)
    for text in given:
        if text.strip().lower() == "none":
            kept = []
            continue
        for new in parse_modifications(text):
            kept = [old for old in (_beside(old, new) if are_fixed else old for old in kept) if old and old != new]
            kept.append(new)
    return ";".join(map(str, kept)) or None


def _beside(old: SiteModification, new: SiteModification) -> SiteModification | None:
    if old.terminus != new.terminus or bool(old.residues) != bool(new.residues):
        return old
    left = "".join(residue for residue in old.residues if residue not in new.residues)
    return old._replace(residues=left) if left else None
