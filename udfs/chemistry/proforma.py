"""The part of ProForma that search engines write: modifications on residues and termini.

pyteomics' parser is not used, because it resolves names through vocabularies that it tries to download.
"""

import re
from dataclasses import dataclass
from functools import cache

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.formulas import ChemistryError, mass_of, parse_formula
from isoduck.udfs.chemistry.unimod import Modification

MASS_TOLERANCE = 0.005  # engines round to 3 or 4 decimals; the closest labels (13C6, 2H4 13C2) are 0.012 apart

_TAG = r"\[(?:[^\[\]]|\[[^\[\]]*\])+\]"
_PEPTIDE = re.compile(rf"(?:((?:{_TAG})+)-)?((?:[A-Z](?:{_TAG})*)+)(?:-((?:{_TAG})+))?(?:/\d+)?")
_RESIDUE = re.compile(rf"([A-Z])((?:{_TAG})*)")
_TAGS = re.compile(_TAG)
_SHIFT = re.compile(r"(?:obs:)?([+-]\d+(?:\.(\d*))?)", re.IGNORECASE)


@dataclass(frozen=True)
class Change:
    """All that was written on one site."""

    mass: float
    tolerance: float  # follows the number of decimals given
    named: tuple[Modification, ...]


@dataclass(frozen=True)
class Peptidoform:
    sites: str  # the residues between "n" and "c", the termini
    changes: dict[int, Change]  # by position in `sites`


def parse_peptide(text: str) -> Peptidoform:
    parts = _PEPTIDE.fullmatch(text)
    if not parts:
        raise ChemistryError(f'"{text}" is not a ProForma peptide such as [Acetyl]-PEPM[+15.9949]IDEK')
    tagged = [("n", parts[1]), *_RESIDUE.findall(parts[2]), ("c", parts[3])]
    changes = {position: _change(tags) for position, (_, tags) in enumerate(tagged) if tags}
    return Peptidoform("".join([site for site, _ in tagged]), changes)


def write_peptide(sites: str, names: dict[int, list[str]]) -> str:
    pieces = ["", *sites[1:-1], ""]
    for position, here in names.items():
        tags = "".join(f"[{name}]" for name in here)
        pieces[position] += {"n": f"{tags}-", "c": f"-{tags}"}.get(sites[position], tags)
    return "".join(pieces)


@cache
def _change(tags: str) -> Change:
    total, tolerance, named = 0.0, MASS_TOLERANCE, []
    for tag in _TAGS.findall(tags):
        text = tag[1:-1].split("|")[0].strip()
        if text.upper().startswith("MOD:"):  # one that is only a mass is named by that mass, like any other shift
            text = _named(text).name
        if shift := _SHIFT.fullmatch(text):
            total += float(shift[1])
            tolerance = max(tolerance, 0.51 * 10.0 ** -len(shift[2] or ""))
        elif not text.lower().startswith("info:"):
            named.append(_named(text))
            total += named[-1].mass
    return Change(total, tolerance, tuple(named))


def _named(text: str) -> Modification:
    if text.lower().startswith("formula:"):
        composition = parse_formula(text.partition(":")[2])
        return Modification(text, mass_of(composition), composition)
    if known := unimod.by_name(re.sub(r"^[Uu]:(?=\d+$)", "unimod:", text).removeprefix("U:")):
        return known
    raise ChemistryError(f'Unimod has no modification "{text}"; give its signed mass shift, as in M[+15.9949]')
