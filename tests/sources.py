"""One small study, control against treated, as each kind of source records it.

Each protein of SUSPECTS has a peptide that reads twice too high in the treated sample. That peptide elutes once more,
a minute later, at the true 1:1.
"""

from typing import NamedTuple

import numpy as np
from mzml_files import chromatogram, fragment_terms, spectrum, write
from pyteomics import mass
from scipy.stats import poisson
from simulated import table_file

K8, APEX, SECOND_APEX, HEIGHT = 8.014199, 40, 100, 1e5
TIMES = np.arange(0, 141, 2.0)
SUSPECTS = {
    "peptide": "LVNELTEFAK",
    "charge": "AEFVEVTGK",
    "scan": "YLYEIAGGK",
    "bounds": "HLVDEPQNLAK",
    "background": "QTALVELLGK",
}
SOUND = {"peptide": "DLGEEHFSGK", "charge": "SLHTLFGDEK", "scan": "TVMENFVAFVDK"}
FILLERS = [f"{a}{b}VEDSTLGK" for a in "GSVNFW" for b in "ADHY"]  # to align runs on
TMT6 = [126.127726, 127.124761, 128.134436, 129.131471, 130.141145, 131.138180]
PSM_HEADER = "run\tscan\tcharge\tpeptide\tprotein\tscore"


class Peptide(NamedTuple):
    sequence: str
    protein: str
    fold: float
    apex: float

    def mz(self, is_heavy):
        return mass.fast_mass(self.sequence, charge=2) + is_heavy * K8 / 2

    def y_ions(self, is_heavy):
        return {n: mass.fast_mass(self.sequence[-n:], ion_type="y", charge=1) + is_heavy * K8 for n in range(4, 8)}

    def height(self, time, is_treated):
        first, second = (np.exp(-(((time - apex) / 4) ** 2) / 2) for apex in (self.apex, SECOND_APEX))
        return HEIGHT * (self.fold**is_treated * first + (self.fold != 1) * second)


PEPTIDES = [Peptide(s, protein, 2, APEX) for protein, s in SUSPECTS.items()]
PEPTIDES += [Peptide(s, protein, 1, APEX + 10) for protein, s in SOUND.items()]


def _spectrum(number, peaks, time, rng, terms=None):
    mz, height = np.array([*peaks, *((mz, 150) for mz in rng.uniform(200, 1200, 45))]).T
    mz, height = mz * rng.normal(1, 1e-6, len(mz)), height * rng.normal(1, 0.02, len(mz))
    kept = [i for i in np.argsort(mz) if height[i] > 100]
    return spectrum(f"scan={number}", mz[kept], height[kept], terms, time)


def _isotopes(sequence, is_heavy, mz, charge, height):
    atoms = mass.Composition(sequence=sequence)
    extra_neutrons = 0.0108 * (atoms["C"] - 6 * is_heavy) + 0.0037 * atoms["N"] + 0.0007 * atoms["O"]
    return [(mz + i * 1.003 / charge, height * share) for i, share in enumerate(poisson.pmf(range(4), extra_neutrons))]


def _psms(folder, run, peptides, scans, spell=str):
    rows = [(run, scan, 2, spell(p.sequence), p.protein, 1) for p, scan in zip(peptides, scans, strict=True)]
    return table_file(folder / f"{run}.tsv", *rows, header=PSM_HEADER)


def _dda(folder, run, peptides, channels):
    """`channels` holds (is_heavy, is_treated)."""
    rng, spectra, scans = np.random.default_rng(len(run)), [], {}
    for time in TIMES:
        ions = [(p.sequence, heavy, p.mz(heavy), 2, p.height(time, up)) for p in peptides for heavy, up in channels]
        peaks = [peak for ion in ions if ion[-1] > 100 for peak in _isotopes(*ion)]
        spectra.append(_spectrum(len(spectra) + 1, peaks, time, rng))
        for p in (p for p in peptides if p.apex == time):
            scans[p] = len(spectra) + 1
            spectra.append(_spectrum(scans[p], [], time + 0.1, rng, fragment_terms(p.mz(False), 0.7)))
    return [write(folder / f"{run}.mzML", *spectra), _psms(folder, run, peptides, [scans[p] for p in peptides])]


def _design(folder, *rows):
    return table_file(folder / "design.tsv", *rows, header="run\tchannel\tcondition")


def _labelled(folder, files):
    design = _design(folder, ("a", "light", "control"), ("a", "heavy", "treated"))
    return files, {"label": "silac-k8r10", "design": design, "enrichment": 1}


def silac(folder):
    return _labelled(folder, _dda(folder, "a", PEPTIDES, [(False, False), (True, True)]))


def label_free(folder):
    peptides = PEPTIDES + [Peptide(s, s, 1, 20 + 4 * i) for i, s in enumerate(FILLERS)]
    files = _dda(folder, "control", peptides, [(False, False)]) + _dda(folder, "a", peptides, [(False, True)])
    design = _design(folder, ("control", "light", "control"), ("a", "light", "treated"))
    return files, {"label": "none", "design": design}


def _fragment_spectra(folder, windows):
    """Returns the run, and the scan at each peptide's apex."""
    rng, spectra, scans = np.random.default_rng(1), [], {}
    for time in TIMES:
        for centre, half in windows:
            inside = [(p, heavy) for p in PEPTIDES for heavy in (False, True) if abs(p.mz(heavy) - centre) < half]
            ions = [
                (p.sequence[-n:], heavy, mz, 1, p.height(time, heavy) / 4)
                for p, heavy in inside
                for n, mz in p.y_ions(heavy).items()
            ]
            peaks = [peak for ion in ions if ion[-1] > 100 for peak in _isotopes(*ion)]
            spectra.append(_spectrum(len(spectra) + 1, peaks, time, rng, fragment_terms(centre, half)))
            scans |= {p: len(spectra) for p, heavy in inside if p.apex == time and not heavy}
    return write(folder / "a.mzML", *spectra), [scans[p] for p in PEPTIDES]


def dia(folder):
    run, scans = _fragment_spectra(folder, [(500, 50), (600, 50), (700, 50)])
    return _labelled(folder, [run, _psms(folder, "a", PEPTIDES, scans)])


def _transitions(folder):
    rows = [
        (p.sequence, 2, p.mz(heavy), mz, p.protein, "heavy" if heavy else "light", f"y{n}", p.apex)
        for p in PEPTIDES
        for heavy in (False, True)
        for n, mz in p.y_ions(heavy).items()
    ]
    header = "peptide\tcharge\tprecursor_mz\tproduct_mz\tprotein\tchannel\tfragment\trt"
    return table_file(folder / "transitions.tsv", *rows, header=header)


def prm(folder):
    run, _ = _fragment_spectra(folder, [(p.mz(heavy), 0.7) for p in PEPTIDES for heavy in (False, True)])
    return _labelled(folder, [run, _transitions(folder)])


def srm(folder):
    rng = np.random.default_rng(1)
    traces = [
        chromatogram(p.mz(heavy), mz, TIMES, p.height(TIMES, heavy) / 4 + rng.normal(200, 20, len(TIMES)))
        for p in PEPTIDES
        for heavy in (False, True)
        for mz in p.y_ions(heavy).values()
    ]
    return _labelled(folder, [write(folder / "a.mzML", chromatograms=traces), _transitions(folder)])


def tmt(folder):
    rng, spectra = np.random.default_rng(1), []
    for number, p in enumerate(PEPTIDES, 1):
        reporters = zip(TMT6, HEIGHT * np.repeat([1, p.fold], 3), strict=True)
        spectra.append(_spectrum(number, reporters, number, rng, fragment_terms(p.mz(False), 0.7)))
    psms = _psms(folder, "a", PEPTIDES, range(1, 9), lambda sequence: f"[TMT6plex]-{sequence}[TMT6plex]")
    design = _design(folder, *(("a", 126 + i, "control" if i < 3 else "treated") for i in range(6)))
    return [write(folder / "a.mzML", *spectra), psms], {"label": "tmt6", "design": design}


def imported(folder):
    header = "Raw file\tMS/MS scan number\tModified sequence\tProteins\tCharge\tReverse\tIntensity L\tIntensity H"
    rows = [("a", i, f"_{p.sequence}_", p.protein, 2, "", HEIGHT, HEIGHT * p.fold) for i, p in enumerate(PEPTIDES, 1)]
    files, settings = _labelled(folder, [table_file(folder / "evidence.txt", *rows, header=header)])
    return files, {"design": settings["design"]}
