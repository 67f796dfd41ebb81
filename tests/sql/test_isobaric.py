"""Isobaric tags, on simulated spectra with known ratios."""

import numpy as np
import pytest
from mzml_files import fragment_terms, spectrum, term, write
from simulated import column, computed_through, one, table_file

from isoduck.udfs.chemistry.kits import KITS
from isoduck.warehouse import IsoduckError
from isoduck.warehouse.readers.tables.channels import channel_name, smallest_kit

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
    assert KITS["tmt35"].reporters["127D"] == pytest.approx(127.134003, abs=2e-5)
    assert KITS["tmt35"].reporters["135CD"] == pytest.approx(135.160846, abs=2e-5)
    assert KITS["tmt35"].reporters.keys() - KITS["tmt32"].reporters.keys() == {"134C", "135N", "135CD"}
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


def reporter_scans(warehouse, folder, *fragment_spectra):
    """Each is its terms, and whether it has reporters. Returns by MS2 scan the scan that they are read from."""
    peaks = {True: ([*TMT6.values(), 300.0], [1e4] * 7), False: ([300.0], [1e4])}
    spectra = [spectrum(f"scan={i}", *peaks[has], terms, i / 5) for i, (terms, has) in enumerate(fragment_spectra, 1)]
    computed_through("reporter_intensities", warehouse, write(folder / "a.mzML", *spectra), label="tmt6")
    return dict(warehouse.sql("select distinct scan, reporter_scan from reporter_intensities").fetchall())


def ms3(parent, peptide_mz=None, filter_string=None):
    stated = f"<precursor>{term(1000744, peptide_mz)}</precursor>" * bool(peptide_mz)
    return fragment_terms(333, 1, 3, f"scan={parent}") + stated + term(1000512, filter_string) * bool(filter_string)


@pytest.mark.parametrize(
    "states",
    [
        lambda mz: {"peptide_mz": mz},
        lambda mz: {"filter_string": f"FTMS + c NSI sps d Full ms3 {mz:.2f}@cid35.00 333.00@hcd55.00 [100-500]"},
    ],
)
def test_an_ms3_goes_to_the_ms2_of_its_precursor_whatever_it_names(empty, tmp_path, states):
    ms2 = [(fragment_terms(mz, 0.7), False) for mz in (500.123, 600.456, 700.789)]
    named_wrongly = [(ms3(2, **states(mz)), True) for mz in (500.123, 600.456, 650)]
    assert reporter_scans(empty, tmp_path, *ms2, *named_wrongly) == {1: 4, 2: 5}


def test_each_spectrum_takes_its_ms3_or_else_itself_or_else_its_partner(empty, tmp_path):
    first, second, third = (fragment_terms(mz, 0.7) for mz in (500, 600, 700))
    spectra = [(first, True), (ms3(1), True), (second, True), (third, False), (third, True)]
    assert reporter_scans(empty, tmp_path, *spectra) == {1: 2, 3: 3, 4: 5, 5: 5}


def test_the_deuterated_channels_are_known_by_their_names():
    assert [channel_name(name) for name in ("TMTpro-127D", "tmt128nd", "135CD")] == ["127D", "128ND", "135CD"]
    assert (smallest_kit(["126", "128ND"]), smallest_kit(["135N", "128ND"])) == ("tmt32", "tmt35")
