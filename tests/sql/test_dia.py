"""DIA, on simulated b and y ions whose masses come from pyteomics."""

from itertools import pairwise

import numpy as np
import pytest
from mzml_files import fragment_terms, spectrum, write
from pyteomics import mass
from simulated import column, one, table_file

from isoduck.warehouse import Warehouse

# Peptide: apex in seconds and log2 of heavy over light. The channels of the last two fall in different windows.
PEPTIDES = {
    "LVNELTEFAK": (50, 2),
    "AEFVEVTK": (60, 0),
    "YLYEIAGK": (70, -3),
    "HLVDEPQNLAK": (55, 1),
    "QTALVELLK": (65, -1),
}
EDGES = [450, 470, 505, 510.5, 560, 634.3, 680]
K8 = 8.014199


def fragments(sequence, shift):
    for size in range(3, len(sequence) - 1):
        yield mass.fast_mass(sequence[:size], ion_type="b", charge=1), 0.3
        yield mass.fast_mass(sequence[-size:], ion_type="y", charge=1) + shift, 1 / (1 + abs(size - 5))


def dia(path, *cycles, heavy=True, interferences=(), jumps=None):
    """The cycles are lists of windows, which take turns. An interference is a precursor m/z and a peptide whose light
    fragments it has. With `jumps` there are MS1 scans, and from 60 s on both levels read so many ppm higher."""
    rng, spectra = np.random.default_rng(3), []
    for cycle in range(50):
        windows = cycles[cycle % len(cycles)]
        ms1_scale, ms2_scale = 1 + np.array(jumps or (0, 0)) * 1e-6 * (cycle >= 24)
        if jumps:
            solvent = np.linspace(900, 1200, 10) * rng.normal(ms1_scale, 3e-7, 10)
            spectra.append(spectrum(f"scan={len(spectra) + 1}", solvent, [1e4] * 10, seconds=2.5 * cycle))
        for place, (low, high) in enumerate(windows):
            time, peaks = 2.5 * (cycle + place / len(windows)), dict.fromkeys(rng.uniform(200, 1200, 45), 1.2)
            for sequence, (apex, ratio) in PEPTIDES.items():
                own = mass.fast_mass(sequence, charge=2)
                others = [(mz, 0, 1200) for mz, like in interferences if like == sequence]
                for precursor, shift, amount in ((own, 0, 400), (own + K8 / 2, K8, 400 * 2**ratio * heavy), *others):
                    height = amount * np.exp(-(((time - apex) / 5) ** 2) / 2)
                    if low <= precursor < high:
                        for mz, share in fragments(sequence, shift):
                            for isotope, part in enumerate([1, mz / 1850, (mz / 1850) ** 2 / 2]):
                                key = round(mz + 1.00335 * isotope, 4)
                                peaks[key] = peaks.get(key, 0) + height * share * part * rng.normal(1, 0.04)
            mz, height = np.array(sorted(peak for peak in peaks.items() if peak[1] >= 1)).T
            terms = fragment_terms((low + high) / 2, (high - low) / 2)
            spectra.append(
                spectrum(
                    f"scan={len(spectra) + 1}",
                    mz * rng.normal(ms2_scale + 3e-6, 1e-6, len(mz)),
                    100 * height,
                    terms,
                    time,
                )
            )
    return write(path, *spectra)


def report(folder):
    rows = [("a", sequence, 2, f"P{i}", 0.001, apex / 60) for i, (sequence, (apex, _)) in enumerate(PEPTIDES.items())]
    return table_file(
        folder / "report.tsv", *rows, header="Run\tModified.Sequence\tPrecursor.Charge\tProtein.Group\tQ.Value\tRT"
    )


@pytest.fixture(scope="module")
def quantified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dia")
    with Warehouse(folder / "study.duckdb") as warehouse:
        run = dia(folder / "a.mzML", list(pairwise(EDGES)))
        warehouse.quantify(run, report(folder), label="silac-k8r10", method="relex")
        yield warehouse


@pytest.mark.parametrize(("method", "tolerance"), [("envelope", 0.1), ("relex", 0.15)])
def test_ratios_without_any_ms1_scan(quantified, method, tolerance):
    found = dict(
        quantified.sql(
            "select sequence, log2_ratio from peptide_ratios_by_method where method = ?", [method]
        ).fetchall()
    )
    assert found == pytest.approx({sequence: ratio for sequence, (_, ratio) in PEPTIDES.items()}, abs=tolerance)


@pytest.mark.parametrize("fragment_jump", [30, 0])
def test_fragments_follow_a_jump_of_the_mass_error_if_they_share_it(empty, tmp_path, fragment_jump):
    run = dia(tmp_path / "a.mzML", list(pairwise(EDGES)), jumps=(30, fragment_jump))
    empty.quantify(run, report(tmp_path), label="silac-k8r10", features="none")
    found = dict(empty.sql("select sequence, log2_ratio from peptide_ratios").fetchall())
    assert found == pytest.approx({sequence: ratio for sequence, (_, ratio) in PEPTIDES.items()}, abs=0.1)
    spans = "select min(rt) < 56 and max(rt) > 64 from fragment_chromatograms where peptide = 'AEFVEVTK' and is_in_peak"
    assert one(empty, spans)


def test_b_ions_count_only_where_the_windows_tell_the_channels_apart(quantified):
    query = "select distinct peptide from fragment_ratios where fragment like 'b%' order by 1"
    assert column(quantified, query) == ["HLVDEPQNLAK", "QTALVELLK"]


def test_cycle_time_and_points_per_peak(quantified):
    scheme, windows, cycle, points = one(
        quantified, "select scheme, windows, cycle_time, points_per_peak from acquisitions"
    )
    assert (scheme, windows, cycle) == ("variable", 6, pytest.approx(2.5))
    assert points == pytest.approx(2 * 2.355 * 5 / 2.5, rel=0.15)


@pytest.mark.parametrize(("scheme", "step"), [("fixed", 60), ("overlapping", 30)])
def test_other_schemes_without_a_label(empty, tmp_path, scheme, step):
    run = dia(tmp_path / "a.mzML", [(low, low + 60) for low in range(440, 640, step)], heavy=False)
    empty.quantify(run, report(tmp_path), label="none")
    assert one(empty, "select scheme from acquisitions") == scheme
    assert one(empty, "select count(intensity) from peptide_intensities") == len(PEPTIDES)


def test_relex_marks_proteins_of_one_peptide(quantified):
    query = "select distinct status from protein_ratios_by_method where method = 'relex' and log2_ratio is not null"
    assert column(quantified, query) == ["single_peptide"]


def test_staggered_windows_are_demultiplexed(empty, tmp_path):
    """LVNELTEFAK is at m/z 582 and 586. The window from 560 also holds a precursor with its light fragments."""
    even, odd = ([(low, low + 40) for low in range(first, 660, 40)] for first in (440, 420))
    run = dia(tmp_path / "a.mzML", even, odd, interferences=[(570, "LVNELTEFAK")])
    empty.quantify(run, report(tmp_path), label="silac-k8r10")
    assert one(empty, "select scheme, width, demultiplexed_width from acquisitions") == ("overlapping", 40, 20)
    found = dict(empty.sql("select sequence, log2_ratio from peptide_ratios").fetchall())
    assert found == pytest.approx({sequence: ratio for sequence, (_, ratio) in PEPTIDES.items()}, abs=0.25)


def test_a_fragment_is_divided_among_the_segments_that_explain_it(empty):
    """Segments 1 to 5 hold 0, 30, 10, 0 and 0 of it, and each window spans two."""
    spectra = [{"scan": i, "rt": 0.0, "first_segment": i, "last_segment": i + 1} for i in range(1, 5)]
    query = "select demultiplex([1, 2, 3, 4], [500, 500, 500, 700], [30, 40, 10, 1], ?, 10)"
    pieces = {(p["scan"], p["segment"]): p["intensity"] for p in one(empty, query, [spectra]) if p["mz"] == 500}
    assert {key: height for key, height in pieces.items() if height > 3} == pytest.approx(
        {(1, 2): 30, (2, 2): 30, (2, 3): 10, (3, 3): 10}, abs=3
    )
