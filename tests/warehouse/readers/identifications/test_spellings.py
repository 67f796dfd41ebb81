"""Modifications and decoys, as programs spell them. The masses are Unimod's and PSI-MOD's."""

import re

import duckdb
import pytest

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.proforma import parse_peptide
from isoduck.warehouse.readers.identifications.decoys import DECOY_NAMES
from isoduck.warehouse.readers.identifications.spellings import tag_names, to_proforma

# fmt: off
NUMBERS = [
    ("S", "79.9663", "+79.9663"), ("S", "79.97", "+79.97"), ("S", "80", "+80"), ("T", "80", "+80"),
    ("S", "167", "+80"), ("T", "181", "+80"), ("Y", "243", "+80"), ("S", "166.9984", "+79.9664"),
    ("M", "15.9949", "+15.9949"), ("M", "147", "+16"), ("M", "147.0354", "+15.9949"), ("P", "113", "+16"),
    ("K", "229.1629", "+229.1629"), ("K", "229", "+229"), ("K", "357", "+229"), ("K", "357.2579", "+229.1629"),
    ("K", "304.2071", "+304.2071"), ("K", "432", "+304"), ("K", "144.1021", "+144.1021"), ("K", "144", "+16"),
    ("K", "114.0429", "+114.0429"), ("K", "242", "+114"), ("K", "237.1771", "+237.1771"), ("K", "156", "+28"),
    ("K", "8.0142", "+8.0142"), ("K", "136", "+8"), ("R", "166", "+10"), ("N", "115", "+1"), ("Q", "111", "-17"),
    ("C", "57.0215", "+57.0215"), ("C", "57", "+57"), ("C", "160", "+57"), ("C", "558", "+455"),
    ("C", "125.0477", "+125.0477"), ("G", "42.0106", "+42.0106"), ("G", "99", "+42"), ("A", "229.1629", "+229.1629"),
    ("n", "230", "+229"), ("n", "43", "+42"), ("n", "42", "+42"), ("n", "42.0106", "+42.0106"),
    ("n", "43.0184", "+42.0106"), ("c", "16", "-1"), ("c", "21", "+4"), ("S", "+167", "+167"), ("", "42.01", "+42.01"),
]
NAMES = {
    "Oxidation (M)": 15.9949, "Acetyl (Protein N-term)": 42.0106, "Lys6": 6.0201, "Label:13C(6)15N(2) (K)": 8.0142,
    "Deamidation (NQ)": 0.9840, "GlyGly (K)": 114.0429, "DimethLys0": 28.0313, "DimethNter4": 32.0564,
    "DimethLys8": 36.0757, "Lys8+TMT6": 237.1771, "TMT10plex-Lys127N": 229.1629, "TMTpro16plex-Nter126C": 304.2071,
    "TMTpro": 304.2071, "TMT18plex": 304.2071, "iTRAQ4plex-Lys114": 144.1021, "Gln->pyro-Glu": -17.0265,
    "Gln->pyro-Glu (N-term Q)": -17.0265, "Obs:+79.9663": 79.9663, "MOD:01715": 229.1629, "MOD:00046": 79.9663,
}
PEPTIDES = {
    "_AEFK_": "AEFK", "K.AEFK2.A": "AEFK", "AEFK[8.01]2": "AEFK[+8.01]", "_AEFK_.2": "AEFK", "AEFK/12": "AEFK",
    "_pSApTpYK_": "S[Phospho]AT[Phospho]Y[Phospho]K", "AoxMK": "AM[Oxidation]K", "[K].AEFK.[-]": "AEFK",
    ".(TMT6plex)AEK.(Amidated)": "[TMT6plex]-AEK-[Amidated]", "-.n[43]AEKc[17].-": "[+42]-AEK",
    "_[Acetyl (Protein N-term)]M[Oxidation (M)]K[Lys6]_": "[Acetyl]-M[Oxidation]K[Label:13C(6)]",
    "R.+229.163AC+57.021K.A": "[+229.163]-AC[+57.021]K", "[Acetyl]-AEK-[-0.984]": "[Acetyl]-AEK-[-0.984]",
}
DECOYS = [
    "DECOY_P1", "DECOY0_sp|P1|A_YEAST", "decoy1-P1", "Random1_P1", "REV__P1", "rev_sp|P1|A_YEAST", "Reverse_P1",
    "XXX_P1", "###REV###P1", "shuffled_P1", "sp|P1_REVERSED|A_YEAST", "sp|rev_P1|A_YEAST", "sp|DECOY_P1|A_YEAST",
    "P1_REVERSED", "P1-decoy", "P1_rev", "sp|P1|A_YEAST_REV",
]
TARGETS = [
    "sp|P04618|REV_HV1H2", "REV1_HUMAN", "sp|Q9UBZ9|REV1_HUMAN", "RND1_HUMAN", "HIV1_REV", "chr1_random", "REV3L",
    "Decoy receptor 3", "sp|O95407|TNF6B_HUMAN decoy receptor 3", "Reverse transcriptase", "Rev-erb",
]
# fmt: on


@pytest.mark.parametrize(("site", "text", "shift"), NUMBERS)
def test_a_number_without_a_sign_is_a_shift_or_a_total(site, text, shift):
    assert tag_names(text, site) == [shift]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_has_its_mass(name):
    assert parse_peptide(to_proforma(f"K[{name}]")).changes[1].mass == pytest.approx(NAMES[name], abs=1e-4)
    assert tag_names(name, "") == tag_names(name, "K")


@pytest.mark.parametrize("text", PEPTIDES)
def test_spellings(text):
    assert to_proforma(text) == PEPTIDES[text]


@pytest.mark.parametrize(
    "text", ["", "2", "AE2FK", "AEM16", "cAEFK", "AEFKc", "ApEK", "AK[]", "AK[+x]", "AE-FK", "AK["]
)
def test_what_is_not_understood_is_refused(text):
    with pytest.raises(ChemistryError):
        to_proforma(text)


def test_decoy_names_in_python_and_in_sql():
    names = DECOYS + TARGETS
    assert [name for name in names if re.search(DECOY_NAMES, name)] == DECOYS
    query = "select list_filter($1, lambda name: regexp_matches(name, $2))"
    assert duckdb.execute(query, [names, DECOY_NAMES]).fetchone() == (DECOYS,)
