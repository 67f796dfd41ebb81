"""Runs of MS/MS spectra alone, whose b and y ions come from pyteomics."""

from typing import NamedTuple

import numpy as np
from mzml_files import spectrum, term, write
from pyteomics import mass, parser

from isoduck.udfs.chemistry.residues import random_residues

PROTON = 1.007276
CARBAMIDOMETHYL = {"C": 57.021464}


class Ion(NamedTuple):
    sequence: str
    shifts: dict  # by residue letter, n or c; or by position, from 1
    charge: int = 2
    isotope: int = 0  # the peak that was picked
    is_charge_stated: bool = True

    def residue_masses(self):
        masses = np.array([mass.std_aa_mass[r] + self.shifts.get(r, 0) for r in self.sequence])
        masses += [self.shifts.get(i, 0) for i in range(1, len(masses) + 1)]
        masses[0] += self.shifts.get("n", 0)
        masses[-1] += self.shifts.get("c", 0)
        return masses


def proteome(count, seed=0):
    rng = np.random.default_rng(seed)
    return {f"P{seed}_{i}": "M" + random_residues(rng, 300) + "K" for i in range(count)}


def fasta(path, proteins):
    path.write_text("".join(f">{name}\n{chain}\n" for name, chain in proteins.items()))
    return path


def digest(proteins, rule="[KR](?!P)"):
    pieces = (parser.cleave(chain, rule, regex=True, min_length=8, max_length=22) for chain in proteins.values())
    return sorted(set().union(*pieces))


def precursor(mz, charge, half_width=0.7):
    window = term(1000827, mz) + term(1000828, half_width) + term(1000829, half_width)
    ion = term(1000744, mz) + (term(1000041, charge) if charge else "")
    return f"{term(1000511, 2)}{term(1000127)}<precursor>{window}{ion}</precursor>"


def run_of(path, ions, offset_ppm=0.0, fragment_sd_ppm=3.0, seen=0.8, noise_peaks=40, seed=0, jump_ppm=0.0):
    """Scan n is ions[n - 1]. Its time follows from its residues. From 500 s on, all m/z are `jump_ppm` higher."""
    rng, spectra = np.random.default_rng(seed), []
    for number, ion in enumerate(ions, 1):
        b = np.cumsum(ion.residue_masses())
        whole = b[-1] + 18.010565
        fragments = np.append(b[:-1], whole - b[:-1]) + PROTON
        fragments = fragments[rng.random(len(fragments)) < (seen if np.isscalar(seen) else rng.uniform(*seen))]
        mz = np.append(
            fragments * rng.normal(1, fragment_sd_ppm * 1e-6, len(fragments)), rng.uniform(150, 1500, noise_peaks)
        )
        heights = np.append(rng.lognormal(6, 0.8, len(fragments)), rng.lognormal(5, 0.6, noise_peaks))
        picked = ((whole + 1.00335 * ion.isotope) / ion.charge + PROTON) * (1 + rng.normal(offset_ppm, 1.5) * 1e-6)
        time = 300 + 60 * sum(map(ion.sequence.count, "LIFVW")) + rng.normal(0, 10)
        picked, mz = (value * (1 + jump_ppm * (time > 500) * 1e-6) for value in (picked, mz))
        terms = precursor(picked, ion.charge * ion.is_charge_stated)
        spectra.append(spectrum(f"scan={number}", np.sort(mz), heights[np.argsort(mz)], terms, time))
    return write(path, *spectra)
