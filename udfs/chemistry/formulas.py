"""Elemental compositions. A key is an element ("C") or one of its isotopes ("13C")."""

import re
from functools import cache

Composition = dict[str, int]

# pyteomics has these too, and is asked for other elements, but importing it takes half a second of every command.
PROTON = 1.00727646677
_ISOTOPES = {  # NIST: mass and abundance, the monoisotopic one first
    "H": [(1.00782503207, 0.999885), (2.0141017778, 0.000115)],
    "C": [(12.0, 0.9893), (13.0033548378, 0.0107)],
    "N": [(14.0030740048, 0.99636), (15.0001088982, 0.00364)],
    "O": [(15.99491461956, 0.99757), (16.9991317, 0.00038), (17.999161, 0.00205)],
    "S": [(31.972071, 0.9499), (32.97145876, 0.0075), (33.9678669, 0.0425), (35.96708076, 0.0001)],
    "Se": [(79.9165213, 0.4961), (73.9224764, 0.0089), (75.9192136, 0.0937), (76.919914, 0.0763),
           (77.9173091, 0.2377), (81.9166994, 0.0873)],
}  # fmt: skip
_CHNO = {
    "G": (2, 3, 1, 1), "A": (3, 5, 1, 1), "S": (3, 5, 1, 2), "P": (5, 7, 1, 1), "V": (5, 9, 1, 1), "T": (4, 7, 1, 2),
    "C": (3, 5, 1, 1), "L": (6, 11, 1, 1), "I": (6, 11, 1, 1), "J": (6, 11, 1, 1), "N": (4, 6, 2, 2), "D": (4, 5, 1, 3),
    "Q": (5, 8, 2, 2), "K": (6, 12, 2, 1), "E": (5, 7, 1, 3), "M": (5, 9, 1, 1), "H": (6, 7, 3, 1), "F": (9, 9, 1, 1),
    "R": (6, 12, 4, 1), "Y": (9, 9, 1, 2), "W": (11, 10, 2, 1), "U": (3, 5, 1, 1), "O": (12, 19, 3, 2),
}  # fmt: skip
_BESIDES = {"C": {"S": 1}, "M": {"S": 1}, "U": {"Se": 1}}
RESIDUES: dict[str, Composition] = {
    code: dict(zip("CHNO", counts, strict=True)) | _BESIDES.get(code, {}) for code, counts in _CHNO.items()
}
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


def _isotopes(element: str) -> list[tuple[float, float]]:
    if element in _ISOTOPES:
        return _ISOTOPES[element]
    from pyteomics.mass import nist_mass

    stable = [isotope for number, isotope in nist_mass.get(element, {}).items() if number and isotope[1]]
    return sorted(stable, key=lambda isotope: -isotope[1])


@cache
def atom_mass(atom: str) -> float:
    element = element_of(atom)
    number = int(atom.removesuffix(element) or 0)
    for mass, _ in _isotopes(element):
        if number in (0, round(mass)):
            return mass
    raise ChemistryError(f'"{atom}" is not an element or a stable isotope; deuterium is written 2H')


def mass_of(composition: Composition) -> float:
    return sum(atom_mass(atom) * count for atom, count in composition.items())


def natural_isotopes(element: str) -> list[tuple[float, float]]:
    """Each stable isotope's mass above the monoisotopic one, and its abundance."""
    return [(mass - atom_mass(element), share) for mass, share in _isotopes(element)]


SITE_MASSES = {site: mass_of(atoms) for site, atoms in SITES.items()}
