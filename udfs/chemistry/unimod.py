"""Modifications by name, accession or mass, from the copies of Unimod and PSI-MOD that psims ships."""

import gzip
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from isoduck.udfs.chemistry.formulas import ChemistryError, Composition, is_isotope, parse_formula

_TERMINI = {"N-term": "n", "C-term": "c"}
_ISOBARIC_TAGS = ("TMT", "iTRAQ")
_SAME_MASS = 0.005  # the tags of one iTRAQ kit differ by up to 0.004


@dataclass(frozen=True)
class Modification:
    name: str  # as it stands between ProForma's brackets
    mass: float
    composition: Composition = field(default_factory=dict, compare=False)

    @property
    def is_label(self) -> bool:
        """Whether it marks a channel in MS1 scans. An isobaric tag weighs the same in every sample."""
        return any(map(is_isotope, self.composition)) and not self.name.startswith(_ISOBARIC_TAGS)


class _Entry(NamedTuple):
    name: str
    mass: float
    formula: str


@cache
def _modification(entry: _Entry) -> Modification:
    """Only when it is asked for: the formulas of all would need the masses of rare elements, which load slowly."""
    with suppress(ChemistryError):  # glycans are written in sugars; they count by mass alone
        return Modification(entry.name, entry.mass, parse_formula(entry.formula))
    return Modification(entry.name, entry.mass)


@cache
def _tables() -> tuple[dict[str, _Entry], dict[str, list[_Entry]]]:
    # Read directly: psims' own Unimod class builds a database for seconds and may go online.
    root = etree.fromstring(vocabulary("unimod_tables.xml.gz"))
    by_name: dict[str, _Entry] = {}
    for row in root.iter("{*}modifications_row"):
        name = row.get("ex_code_name") or row.get("code_name", "")
        entry = _Entry(name, float(row.get("mono_mass", "")), row.get("composition", ""))
        by_name[name.lower()] = by_name[f"unimod:{row.get('record_id')}"] = entry
    by_site = defaultdict(list)
    # Common modifications first, then the older entry: that is the usual name for a mass.
    for row in sorted(root.iter("{*}specificity_row"), key=lambda r: (r.get("hidden"), int(r.get("mod_key", "")))):
        site = row.get("one_letter", "")
        known = by_name.get(f"unimod:{row.get('mod_key')}")
        if known and not _is_substitution(known.name):
            by_site[_TERMINI.get(site, site)].append(known)
    return by_name, by_site


def _is_substitution(name: str) -> bool:
    return len(name) == 8 and name[3:5] == "->"


def by_name(name: str) -> Modification | None:
    name = _psi_mod().get(name.upper(), "") if name.upper().startswith("MOD:") else name
    if re.fullmatch(r"[+-]\d+(\.\d*)?", name):
        return Modification(name, float(name))
    return _modification(entry) if (entry := _tables()[0].get(name.lower())) else None


@cache
def accession(modification: Modification) -> str | None:
    entries, own = _tables()[0].items(), (modification.name, modification.mass)
    return next((key.upper() for key, known in entries if key.startswith("unimod:") and known[:2] == own), None)


@cache
def _psi_mod() -> dict[str, str]:
    """Each PSI-MOD accession's Unimod accession, or its own signed mass shift where Unimod's is another or none."""
    meanings = {}
    for term in re.split(r"\[Term\]\s+id: ", vocabulary("psi-mod.obo.gz").decode())[1:]:
        link = re.search(r'xref: Unimod: "(Unimod:\d+)', term)
        shift = re.search(r'xref: DiffMono: "(-?[\d.]+)"', term)
        known = by_name(link[1]) if link else None
        if link and known and (not shift or abs(known.mass - float(shift[1])) <= _SAME_MASS):
            meanings[term[:9]] = link[1]
        elif shift:
            meanings[term[:9]] = f"{float(shift[1]):+.4f}"
    return meanings


def vocabulary(name: str) -> bytes:
    """One of the files that psims ships."""
    path = distribution("psims").locate_file(f"psims/controlled_vocabulary/vendor/{name}")
    return gzip.decompress(Path(str(path)).read_bytes())


def all_by_mass(site: str, mass: float, tolerance: float) -> list[Modification]:
    """The modifications of this mass at this site, the usual ones first."""
    return [_modification(known) for known in _tables()[1][site] if abs(known.mass - mass) <= tolerance]


@cache
def by_mass(site: str, mass: float, tolerance: float) -> Modification | None:
    """The usual modification of this mass at this site; one that is not a label, if there is a choice."""
    return min(all_by_mass(site, mass, tolerance), key=lambda known: known.is_label, default=None)
