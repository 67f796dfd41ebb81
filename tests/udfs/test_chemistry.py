import math
import re

import numpy as np
import pyarrow as pa
import pytest
from pyteomics import mass
from scipy.stats import binom

from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.envelopes import Peptides, Purity, bins_for, envelopes
from isoduck.udfs.chemistry.formulas import ChemistryError, parse_formula
from isoduck.udfs.chemistry.labels import parse_label
from isoduck.udfs.chemistry.skeletons import read_peptide


# The masses are Unimod's.
@pytest.mark.parametrize(
    ("label", "site", "masses"),
    [
        ("silac-k8r10", "K", [0, 8.014199]),
        ("silac-k8r10", "R", [0, 10.008269]),
        ("silac-k6r6", "R", [0, 6.020129]),
        ("silac-k4r6-k8r10", "K", [0, 4.025107, 8.014199]),
        ("dimethyl-0-4", "n", [28.0313, 32.056407]),
        ("dimethyl-0-6", "K", [28.0313, 34.063117]),
        ("dimethyl-0-8", "K", [28.0313, 36.07567]),
        ("dimethyl-0-4-8", "n", [28.0313, 32.056407, 36.07567]),
        ("15n", "R", [0, 3.98814]),
        ("13c", "F", [0, 9.030193]),
        ("18o", "c", [0, 4.008491]),
        ("icat-d8", "C", [442.224991, 450.275205]),
        ("icat-13c9", "C", [227.126991, 236.157185]),
        ("propionyl-13c3", "K", [56.026215, 59.036279]),
        ("acetyl-d3", "n", [42.010565, 45.029395]),
        ("methyl-d3", "E", [14.01565, 17.03448]),
        ("K+8.0142,R+10.0083", "R", [0, 10.008269]),
        ("K+4.0251;K+8.0142", "K", [0, 4.025107, 8.014199]),
        ("nK+7.77", "n", [0, 7.77]),
        ('[channels.light]\n[channels.heavy]\nKR = "13C(6) C(-6)"', "R", [0, 6.020129]),
    ],
)
def test_label_masses(label, site, masses):
    assert [channel.mass_at(site) for channel in parse_label(label).channels] == pytest.approx(masses, abs=1e-5)


def test_a_shift_is_explained_by_heavy_atoms():
    heavy = parse_label("K+8.0142,n+6.0377").channels[1]
    assert heavy.tags["K"].composition == parse_formula("[13C6]C-6[15N2]N-2")
    assert heavy.tags["n"].composition == {"2H": 6, "H": -6}


@pytest.mark.parametrize(
    "label", ["silac", "B+8", "K+", "K+8,K+6", "K+0.006", "[channels.heavy]\nK = 'C'", "[channels.light]\nK = 'Xx2'"]
)
def test_bad_labels_are_refused(label):
    with pytest.raises(ChemistryError):
        parse_label(label)


@pytest.mark.parametrize(
    ("written", "label", "peptide", "channel", "status"),
    [
        ("PEPTIDEK", "silac-k8r10", "PEPTIDEK", "light", "usable"),
        ("PEM[+15.9949]K[+8.0142]", "silac-k8r10", "PEM[Oxidation]K", "heavy", "usable"),
        ("PEM[+16]K[+8]", "silac-k8r10", "PEM[Oxidation]K", "heavy", "usable"),
        ("C[MOD:00397]K", "none", "C[Carbamidomethyl]K", "light", "usable"),
        ("PEK[UNIMOD:259]", "silac-k8r10", "PEK", "heavy", "usable"),
        ("AK[+50.0248]ER[+10.0083]", "silac-k8r10", "AK[Acetyl]ER", "heavy", "usable"),
        ("AK[+42.0106]ER", "silac-k8r10", "AK[Acetyl]ER", "light", "usable"),
        ("AK[GG][Label:13C(6)15N(2)]E", "silac-k8r10", "AK[GG]E", "heavy", "usable"),
        ("A[+0.9970]C[+58.0185]R[+3.9881]", "15n", "AC[Carbamidomethyl]R", "heavy", "usable"),
        ("[+32.0564]-PEK[+32.0564]", "dimethyl-0-4-8", "PEK", "medium", "usable"),
        ("A[+36.0757]EK[+36.0757]", "dimethyl-0-4-8", "AEK", "heavy", "usable"),
        ("[+42.0106]-AEK[+36.0757]", "dimethyl-0-8", "[Acetyl]-AEK", "heavy", "usable"),
        ("[+14.0157]-PEK[+28.0313]", "dimethyl-0-4", "PEK", "light", "usable"),
        ("[+18.0378]-PEK[+36.0757]", "dimethyl-0-4-8", "PEK", "heavy", "usable"),
        ("P[+17.0316]ER", "dimethyl-0-6", "PER", "heavy", "usable"),
        ("[+32.0564]-PER", "dimethyl-0-4", "PER", "heavy", "usable"),
        ("Q[-17.0265]AER", "dimethyl-0-4", "Q[Gln->pyro-Glu]AER", None, "no_label_site"),
        ("[+32.0564]-AEK[+32.0564]", "nK+4.0251", "[Dimethyl]-AEK[Dimethyl]", "heavy", "usable"),
        ("PEK-[+4.0085]", "18o", "PEK", "heavy", "usable"),
        ("PEK[+4.0085]", "18o", "PEK", "heavy", "usable"),
        ("PES[+123.4567]K", "silac-k8r10", "PES[+123.4567]K", "light", "usable"),
        ("PEPTIDE", "silac-k8r10", "PEPTIDE", None, "no_label_site"),
        ("AK[+8.0142]ER", "silac-k8r10", "AK[Label:13C(6)15N(2)]ER", None, "label_mismatch"),
        ("PEK[+6.0201]", "silac-k8r10", "PEK[Label:13C(6)]", None, "label_mismatch"),
        ("PEK[+8.0142]", "none", "PEK[Label:13C(6)15N(2)]", None, "label_mismatch"),
        ("PEXK", "silac-k8r10", "PEXK", None, "unknown_residue"),
    ],
)
def test_channels_are_recognised(written, label, peptide, channel, status):
    found = read_one(written, label)
    assert (found["peptide"], found["channel"], found["status"]) == (peptide, channel, status)


@pytest.mark.parametrize(
    ("peptide", "label"),
    [
        ("[+28.0313]-AEK[+32.0564]", "dimethyl-0-4"),
        ("[+36.0757]-AEK[+28.0313]", "dimethyl-0-4-8"),
        ("[+14.0157]-PEK[+36.0757]", "dimethyl-0-8"),
        ("[+56.0262]-AEK[+59.0363]", "propionyl-13c3"),
        ("[+45.0294]-AEK[+42.0106]", "acetyl-d3"),
        ("AC[+227.127]C[+236.1572]K", "icat-13c9"),
        ("AE[+14.0157]K-[+17.0345]", "methyl-d3"),
        ("AKEK[+8.0142]", "silac-k8r10"),
    ],
)
def test_a_peptide_with_light_and_heavy_tags_fits_no_channel(peptide, label):
    assert recognise(peptide, parse_label(label), None, None)["status"] == "label_mismatch"


def test_an_n_terminal_proline_takes_one_methyl_group():
    label = parse_label("dimethyl-0-4")
    sites = recognise("[+14.0157]-PEK[+28.0313]", label, None, None)["form"]["open_sites"]
    assert [channel.mass_on(sites) for channel in label.channels] == pytest.approx([42.04695, 48.08461], abs=1e-4)


@pytest.mark.parametrize("label", ["silac-k8r10", "15n", "18o"])
@pytest.mark.parametrize("start", ["", "G", "GG[+14.0157]", "[Acetyl]-AG", "AK[GG]G", "S[Formula:[13C2]H2]"])
def test_plain_stretches_come_back_whole(label, start):
    letters = re.sub(r"\[.*\]-?", "", start) + "GLMSGGKAEGVR"
    found = read_one(f"{start}GLM[Oxidation]SGGKAEGVR", label)
    assert (found["sequence"], found["form"]["chain"]) == (letters, f"n{letters}c")
    assert found["peptide"].endswith("GLM[Oxidation]SGGKAEGVR")
    if "[" not in start:
        assert found["form"]["mass"] == pytest.approx(mass.calculate_mass(sequence=letters) + 15.994915, abs=1e-5)


def test_the_mass_of_the_whole_peptide_tells_a_hidden_label():
    light = mass.calculate_mass(sequence="ALEVIPGAR")
    assert [read_one("ALEVIPGAR", "silac-k8r10", light + shift)["channel"] for shift in (0, 10)] == ["light", "heavy"]


def test_an_invisible_label_is_told_by_the_stated_channel_or_the_mass():
    label, light = parse_label("15n"), mass.calculate_mass(sequence="ALEVIPR")
    assert recognise("ALEVIPR", label, "heavy", None)["channel"] == "heavy"
    assert recognise("ALEVIPR", label, None, light + 9.97)["channel"] == "heavy"
    assert recognise("ALEVIPR", label, None, light + 1.003)["channel"] == "light"
    assert recognise("ALEVIPR", parse_label("dimethyl-0-4"), None, light)["status"] == "label_mismatch"
    assert recognise("PEK[+8.0142]", parse_label("silac-k8r10"), "light", None)["status"] == "label_mismatch"


def envelope_of(peptide, label, channel, **purity):
    scheme = parse_label(label)
    peptides = Peptides.of(pa.array([recognise(peptide, scheme, None, None)["form"]]))
    masses, shares, _ = envelopes(peptides, scheme.channels[channel], Purity(**purity), bins_for(peptides, scheme))
    return masses[0], shares[0]


def test_an_envelope_agrees_with_the_isotopologues_of_pyteomics():
    composition = mass.Composition(sequence="ACMK") + mass.Composition(formula="C2H3NO")
    masses, shares = envelope_of("AC[Carbamidomethyl]MK", "none", 0)
    mono = mass.calculate_mass(composition=composition)
    expected = np.zeros((2, 4))
    for c13, h2, n15, o17, o18, s33, s34 in np.ndindex(4, 3, 3, 2, 2, 3, 2):
        heavy = {"C": {13: c13}, "H": {2: h2}, "N": {15: n15}, "O": {17: o17, 18: o18}, "S": {33: s33, 34: s34}}
        form = {f"{e}[{a}]": n for e, counts in heavy.items() for a, n in counts.items()}
        form |= {
            f"{e}[{a}]": composition[e] - sum(heavy[e].values())
            for e, a in zip("CHNOS", (12, 1, 14, 16, 32), strict=True)
        }
        if min(form.values()) >= 0 and (step := round((exact := mass.calculate_mass(composition=form)) - mono)) < 4:
            share = mass.isotopic_composition_abundance(composition=form)
            expected[:, step] += share, share * exact
    first = np.argmin(np.abs(masses - mono))
    assert shares[first : first + 4] == pytest.approx(expected[0], rel=1e-3)
    assert masses[first : first + 4] == pytest.approx(expected[1] / expected[0], abs=1e-5)


def test_enrichment_is_binomial():
    masses, shares = envelope_of("ALEVIPR", "15n", 1, enrichment=0.9)
    composition = mass.Composition(sequence="ALEVIPR")
    nitrogens = composition.pop("N")
    others = mass.calculate_mass(composition=composition, average=True)
    assert shares.sum() == pytest.approx(1)
    assert shares @ masses == pytest.approx(others + nitrogens * (14.003074 + 0.9 * 0.997035), abs=1e-3)
    lightest = mass.isotopic_composition_abundance(formula="C[12]36H[1]64O[16]10") * binom.pmf(0, nitrogens, 0.9)
    assert shares[np.argmin(np.abs(masses - mass.calculate_mass(sequence="ALEVIPR")))] == pytest.approx(
        lightest, rel=0.01
    )


def test_incorporation_and_proline_conversion_move_whole_sites():
    masses, pure = envelope_of("APK", "silac-k8r10", 1)
    _, flawed = envelope_of("APK", "silac-k8r10", 1, incorporation=0.9, proline_conversion=0.2)
    top = np.argmax(pure)
    assert masses[top] == pytest.approx(mass.calculate_mass(sequence="APK") + 8.014199, abs=1e-4)
    assert flawed[top] / pure[top] == pytest.approx(0.9 * 0.8, abs=0.002)
    assert math.isclose(flawed[top - 8] / flawed[top], 0.1 / 0.9, rel_tol=0.1)
    assert math.isclose(flawed[top + 6] / flawed[top], 0.2 / 0.8, rel_tol=0.1)


def read_one(peptide, label, weight=None):
    return read_peptide(*(pa.array([value]) for value in (peptide, label, None, weight)))[0].as_py()
