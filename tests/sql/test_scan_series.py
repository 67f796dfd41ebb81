"""MS1 scans of different kinds stay apart, and jumps of the mass error show in the scans alone."""

import numpy as np
import pytest
from mzml_files import fragment_terms, spectrum, term, write
from simulated import column, computed_through, one

IONS = np.linspace(420, 780, 12)
FULL = "FTMS + p NSI Full ms [400.00-1600.00]"


def described(filter_string, level_terms=None):
    return (level_terms or term(1000511, 1) + term(1000127)) + term(1000512, filter_string)


def series_of(warehouse, folder, filters):
    """The series of each scan in turn; None for one that is left out."""
    scans = [spectrum(f"scan={i}", IONS, [1e4] * 12, described(text), i) for i, text in enumerate(filters, 1)]
    computed_through("ms1_scans", warehouse, write(folder / "a.mzML", *scans))
    return column(warehouse, "select series_id from spectra left join _steps.ms1_scans using (scan) order by scan")


@pytest.mark.parametrize(
    ("cycle", "series"),
    [
        (["FTMS + p NSI cv=-65.00 Full ms [400.0-1600.0]", "FTMS + p NSI cv=-45,00 Full ms [400,0-1600,0]"], [0, 1]),
        (["FTMS + p NSI Full ms [300.00-800.00]", "FTMS + p NSI Full ms [750.00-1600.00]"], [0, 1]),
        (["FTMS - p NSI Full ms [200.00-2000.00]", FULL], [None, 0]),
        ([FULL, "FTMS + p NSI SIM ms [500.00-520.00]"], [0, None]),
        ([FULL, "ITMS + c NSI Full ms [400.00-1600.00]"], [0, None]),
        ([FULL, "FTMS + p NSI sid=35.00 Full ms [400.00-1600.00]"], [0, None]),
        ([FULL, "FTMS + p NSI SIM msx ms [400.00-430.00, 900.00-950.00, 1500.00-1600.00]"], [0, None]),
        ([FULL, "FTMS + p NSI Full lock ms [400.00-1600.00]"], [0, 0]),
        (["FTMS - p NSI Full ms [400.00-1600.00]"], [0]),
    ],
)  # fmt: skip
def test_the_filter_string_tells_kinds_of_scan_apart(empty, tmp_path, cycle, series):
    assert series_of(empty, tmp_path, cycle * 6) == series * 6


def test_segments_of_a_method_are_one_series(empty, tmp_path):
    assert series_of(empty, tmp_path, ["FTMS + p NSI Full ms [300.00-1000.00]"] * 15 + [FULL] * 15) == [0] * 30


def test_a_range_that_only_repeats_the_peaks_is_no_kind_of_scan(empty, tmp_path):
    own = [IONS[i % 3 : 12 - i % 2] for i in range(12)]
    ranges = [term(1000511, 1) + term(1000127) + term(1000501, mz[0]) + term(1000500, mz[-1]) for mz in own]
    scans = [spectrum(f"scan={i + 1}", mz, [1e4] * len(mz), ranges[i], i) for i, mz in enumerate(own)]
    computed_through("ms1_scans", empty, write(tmp_path / "a.mzML", *scans))
    assert one(empty, "select count(*), count(distinct series_id) from _steps.ms1_scans") == (12, 1)


def test_a_survey_scan_is_the_one_named_if_that_can_have_held_the_precursor(empty, tmp_path):
    surveys = [described(f"FTMS + p NSI cv={voltage} Full ms [400-1600]") for voltage in (-45, -45, -65)]
    parents = ["scan=1", "scan=3", ""]
    fragments = [described("FTMS + c NSI cv=-45 d Full ms2", fragment_terms(500, 1, 2, name)) for name in parents]
    scans = [spectrum(f"scan={i}", IONS, [1e4] * 12, terms, i) for i, terms in enumerate(surveys + fragments, 1)]
    computed_through("ms2_surveys", empty, write(tmp_path / "a.mzML", *scans))
    assert column(empty, "select survey_scan from _steps.ms2_surveys order by scan") == [1, 2, 2]


def jumps_of(warehouse, folder, errors, dead=()):
    rng, scans = np.random.default_rng(0), []
    for i, error in enumerate(errors):
        mz, heights = IONS * (1 + rng.normal(error, 0.5, 12) * 1e-6), [1e4] * 12
        if i in dead:
            mz, heights = np.sort(rng.uniform(1880, 1890, 150)), rng.uniform(100, 500, 150)
        scans.append(spectrum(f"scan={i + 1}", mz, heights, seconds=i))
    computed_through("ms1_scans", warehouse, write(folder / "a.mzML", *scans))
    return column(warehouse, "select jump_ppm from _steps.ms1_scans order by scan")


def test_jumps_count_from_the_usual_level_and_are_seen_across_scans_without_spray(empty, tmp_path):
    errors = np.array([20] * 5 + [5] * 20 + [-25] + [5] * 9 + [5] * 10 + [35] * 5)
    assert jumps_of(empty, tmp_path, errors, dead=range(35, 45)) == pytest.approx(errors - 5, abs=1)


def test_neither_drift_nor_jitter_of_whole_scans_is_a_jump(empty, tmp_path):
    errors = np.linspace(0, 20, 100) + np.random.default_rng(1).normal(0, 2, 100)
    assert set(jumps_of(empty, tmp_path, errors)) == {0}
