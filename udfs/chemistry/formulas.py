"""Elemental compositions. A key is an element ("C") or one of its isotopes ("13C")."""

import re
from functools import cache

from pyteomics import mass

Composition = dict[str, int]

PROTON: float = mass.nist_mass["H+"][0][0]
RESIDUES: dict[str, Composition] = {code: dict(atoms) for code, atoms in mass.std_aa_comp.items() if len(code) == 1}
TERMINI: dict[str, Composition] = {"n": {"H": 1}, "c": {"H": 1, "O": 1}}
SITES = RESIDUES | TERMINI

# ProForma writes [13C6]C-6, Unimod writes 13C(6) C(-6).
_TERM = re.compile(r"\s*(?:\[(\d+[A-Z][a-z]?)(-?\d+)?\]|(\d*[A-Z][a-z]?)(?:\((-?\d+)\)|(-?\d+))?)\s*")


class ChemistryError(ValueError):
    """A formula, peptide or label that cannot be understood."""


def parse_formula(text: str) -> Composition:
    composition: Composition = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if not term:
            raise ChemistryError(f'cannot read the formula "{text}"; write it like C2H4 or [13C6]C-6')
        atom = term[1] or term[3]
        atom_mass(atom)
        composition[atom] = composition.get(atom, 0) + int(term[2] or term[4] or term[5] or 1)
        position = term.end()
    return {atom: count for atom, count in composition.items() if count}


def write_formula(composition: Composition) -> str:
    return "".join(f"[{atom}{n}]" if is_isotope(atom) else f"{atom}{n}" for atom, n in composition.items())


def is_isotope(atom: str) -> bool:
    return atom[0].isdigit()


def element_of(atom: str) -> str:
    return atom.lstrip("0123456789")


@cache
def atom_mass(atom: str) -> float:
    element = element_of(atom)
    try:
        return float(mass.nist_mass[element][int(atom.removesuffix(element) or 0)][0])
    except KeyError:
        raise ChemistryError(f'"{atom}" is not an element or isotope; deuterium is written 2H') from None


def mass_of(composition: Composition) -> float:
    return sum(atom_mass(atom) * count for atom, count in composition.items())


def natural_isotopes(element: str) -> list[tuple[float, float]]:
    """Each stable isotope's mass above the monoisotopic one, and its abundance."""
    isotopes = mass.nist_mass[element]
    return [(m - isotopes[0][0], share) for number, (m, share) in isotopes.items() if number and share]


SITE_MASSES = {site: mass_of(atoms) for site, atoms in SITES.items()}
NEUTRON = atom_mass("13C") - atom_mass("C")
