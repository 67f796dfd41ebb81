"""Isobaric tags, on simulated spectra with known ratios."""

import numpy as np
import pytest
from mzml_files import fragment_terms, spectrum, write
from simulated import column, one, table_file

from isoduck.udfs.chemistry.kits import KITS
from isoduck.warehouse import IsoduckError

# From the suppliers' sheets.
TMT6 = {
    "126": 126.127726,
    "127": 127.124761,
    "128": 128.134436,
    "129": 129.131471,
    "130": 130.141145,
    "131": 131.138180,
}
AMOUNTS = {"P1": [1, 1, 1, 1, 1, 1], "P2": [1, 0.05, 2, 4, 8, 0.5]}
PEPTIDES = {"LVNELTEFAK": "P1", "AEFVEVTK": "P1", "YLYEIAGK": "P2", "HLVDEPQNLIK": "P2", "QTALVELLK": "P2"}
BELOW, ABOVE = 2, 6  # percent of each reagent that is one isotope off


def study(folder, level=2, impure=()):
    """An impure precursor has a neighbour three times its height, whose reporters are all equal."""
    rng, spectra, matches = np.random.default_rng(1), [], []
    for i, (sequence, protein) in enumerate(PEPTIDES.items()):
        mz, true = 600.0 + 20 * i, 1e5 * (np.array(AMOUNTS[protein]) + 3 * (sequence in impure))
        seen = np.convolve(true, [BELOW / 100, 1 - (BELOW + ABOVE) / 100, ABOVE / 100], "same") * rng.normal(1, 0.01, 6)
        reporters, scan = ([*TMT6.values(), 300.0], [*seen, 100.0]), 10 * i + 2
        spectra.append(
            spectrum(f"scan={scan - 1}", [mz, mz + 0.27, mz + 0.5017], [60, 300 * (sequence in impure), 40], seconds=i)
        )
        spectra.append(
            spectrum(f"scan={scan}", *(reporters if level == 2 else ([300], [1])), fragment_terms(mz, 0.7), i + 0.1)
        )
        if level == 3:
            spectra.append(spectrum(f"scan={scan + 1}", *reporters, fragment_terms(300, 1, 3, f"scan={scan}"), i + 0.2))
        matches.append(("a", scan, 2, f"[TMT6plex]-{sequence}[TMT6plex]", protein, 1))
    table_file(folder / "sheet.txt", *((name, 0, BELOW, ABOVE, 0) for name in TMT6), header="Mass Tag\t-2\t-1\t+1\t+2")
    return write(folder / "a.mzML", *spectra), table_file(folder / "a.tsv", *matches)


def second_protein(warehouse):
    return dict(warehouse.sql("select channel, 2 ^ log2_ratio from protein_ratios where protein = 'P2'").fetchall())


def test_reporter_masses_are_the_suppliers():
    assert KITS["tmt6"].reporters == pytest.approx(TMT6, abs=2e-5)
    assert KITS["tmt18"].reporters["135N"] == pytest.approx(135.151600, abs=2e-5)
    assert KITS["tmt11"].reporters["131C"] == pytest.approx(131.144500, abs=2e-5)
    assert KITS["itraq8"].reporters["121"] == pytest.approx(121.122, abs=1e-3)
    assert all(len(kit.reporters) == int(name.removeprefix("tmt").removeprefix("itraq")) for name, kit in KITS.items())


@pytest.mark.parametrize("level", [2, 3])
def test_known_ratios_come_back_once_impurities_are_corrected(empty, tmp_path, level):
    empty.quantify(*study(tmp_path, level), label="TMT6plex")
    assert second_protein(empty)["127"] > 0.12
    assert "poor_calibration" not in column(empty, "select topic from warnings")
    empty.quantify(impurities=str(tmp_path / "sheet.txt"))
    assert second_protein(empty) == pytest.approx(dict(zip(list(TMT6)[1:], AMOUNTS["P2"][1:], strict=True)), rel=0.05)


def test_the_design_chooses_the_reference_and_conditions_are_compared(empty, tmp_path):
    conditions = ["control", "other", "pool", "treated", "treated", "control"]
    rows = [
        ("a", "a", f"TMT{name}", condition, i) for i, (name, condition) in enumerate(zip(TMT6, conditions, strict=True))
    ]
    design = table_file(tmp_path / "d.txt", *rows, header="run\texperiment\tchannel\tcondition\treplicate")
    empty.quantify(
        *study(tmp_path), label="tmt6", design=design, impurities=str(tmp_path / "sheet.txt"), normalize="none"
    )
    assert one(empty, "select reference from reference_channels") == "128"
    assert second_protein(empty)["126"] == pytest.approx(0.5, rel=0.03)
    query = "select log2_change from protein_changes where (protein, condition, versus) = ('P2', 'treated', 'control')"
    assert one(empty, query) == pytest.approx(3, abs=0.1)


def test_impure_precursors_are_left_out(empty, tmp_path):
    empty.quantify(*study(tmp_path, impure=["QTALVELLK"]), label="tmt6")
    assert column(empty, "select purity from precursor_purities order by scan") == [1, 1, 1, 1, 0.25]
    assert column(empty, "select distinct status from peptide_ratios where sequence = 'QTALVELLK'") == [
        "impure_precursor"
    ]
    empty.quantify(min_purity=0.2)
    assert column(empty, "select distinct status from peptide_ratios") == ["measured"]


def test_spectra_without_reporters_are_refused(empty, silac):
    with pytest.raises(IsoduckError, match='"run1" have no tmt10 reporter ions'):
        empty.quantify(silac.inputs / "run1.mzML", label="tmt10")
