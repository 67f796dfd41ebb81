"""Thermo raw files, through a stand-in for opentfraw that misreads them in the ways that its README lists."""

import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from simulated import column, one

from isoduck.warehouse import IsoduckError

UNSET = "precursor_mz isolation_target_mz isolation_width charge master_scan_number faims_cv trailer"
MS1 = dict.fromkeys(UNSET.split()) | {
    "ms_level": 1, "polarity": "+", "analyzer": "ITMS", "scan_mode": "centroid", "retention_time": 2,
    "filter_string": "ITMS + c NSI Full ms [350.0000-1500.0000]", "low_mz": 350.0, "high_mz": 1500.0,
    "mz": np.array([400.0, 500, 900]), "intensity": np.array([300.0, 100, 600]),
    "total_ion_current": 1000, "base_peak_mz": 900.0, "base_peak_intensity": 600,
}  # fmt: skip
# The second isotope peak of a doubly charged ion was isolated.
MS2 = MS1 | {
    "ms_level": 2, "filter_string": "ITMS + c NSI d Full ms2 652.9000@cid35.00 [170.0000-1320.0000]",
    "precursor_mz": 652.4, "isolation_target_mz": 652.4, "isolation_width": 0.7, "charge": 2,
    "master_scan_number": 1, "low_mz": 170.0, "high_mz": 1320.0,
}  # fmt: skip
AS_MS1 = MS1 | {"low_mz": 170.0, "high_mz": 1320.0}
NEGATIVE = {"polarity": "-"}
PRECURSOR = "select precursor_mz, isolation_low, isolation_high from spectra where ms_level = 2"


def peaks(mz, intensity):
    return {"mz": np.array(mz, float), "intensity": np.array(intensity, float)}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.raw").write_bytes(b"\x01\xa1" + "Finnigan".encode("utf-16-le"))
    return tmp_path / "a.raw"


@pytest.fixture
def load(empty, path, monkeypatch):
    """Returns the notes on the file."""

    def load(*scans):
        raw = SimpleNamespace(first_scan=1, last_scan=len(scans), num_scans=len(scans))
        raw.scan = lambda number: scans[number - 1] | {"scan_number": number}
        raw.scan_parameters = lambda number: scans[number - 1]["trailer"]
        monkeypatch.setitem(sys.modules, "opentfraw", SimpleNamespace(RawFile=lambda name: raw))
        empty.load(path)
        return " ".join(column(empty, "select unnest(notes) from sources"))

    return load


def test_it_needs_its_extra(empty, path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opentfraw", None)
    with pytest.raises(IsoduckError, match=r"\[thermo\]"):
        empty.load(path)


def test_the_window_is_centred_on_the_isolated_peak(empty, load):
    assert load(MS1, MS2) == ""
    assert one(empty, PRECURSOR) == pytest.approx((652.4, 652.55, 653.25))
    assert one(empty, "select rt, points from spectra where scan = 1") == (120, 3)
    assert column(empty, "select analyzer from runs") == ["ion trap"]


def test_a_precursor_read_as_a_half_comes_from_the_filter(empty, load):
    load(MS1, MS2 | {"precursor_mz": 0.5, "isolation_target_mz": 0.5})
    assert one(empty, PRECURSOR) == pytest.approx((652.9, 652.55, 653.25))


@pytest.mark.parametrize(
    ("scans", "cause"),
    [
        ([AS_MS1 | NEGATIVE], "polarity"),
        ([MS2 | NEGATIVE], "polarity"),
        ([AS_MS1 | {"trailer": {"Master Scan Number:": 1, "Monoisotopic M/Z:": 652.4}}], "MS1 but have a precursor"),
        ([AS_MS1 | {"high_mz": 1000.0 + 10 * i} for i in range(30)], "vary in scan range"),
        ([MS2 | {"precursor_mz": 0.5, "filter_string": "ITMS + c Full ms2 0.5000"}], "no possible precursor"),
        ([MS2 | {"precursor_mz": 811.3}], "far from their isolation window"),
        ([MS2 | {"precursor_mz": 35.0, "filter_string": "ITMS + c Full ms2 35.0000"}], "outside the MS1 scan"),
        ([MS1 | peaks([400, 500, 900], [900, 100, 600])], "their own totals"),
        ([MS1 | peaks([400, 500, 900], [150, 50, 300])], "their own totals"),
        ([MS1 | peaks([400, 500], [300, 100])], "their own totals"),  # the scan before it was not cropped
        ([MS2 | peaks([], [])], "their own totals"),
    ],
)
def test_a_misread_file_is_refused(empty, load, scans, cause):
    with pytest.raises(IsoduckError, match=f"(?s)a.raw cannot be trusted.*{cause}.*msconvert"):
        load(MS1, *scans)
    assert one(empty, "select count(*) from spectra") == 0


@pytest.mark.parametrize(
    "scans",
    [
        [MS1, MS2, MS1 | NEGATIVE, MS2 | NEGATIVE],
        [MS1 | NEGATIVE, MS2 | NEGATIVE],
        [MS2 | {"master_scan_number": None}],
        [MS1 | {"low_mz": 400.0 + 10 * i, "high_mz": 410.0 + 10 * i} for i in range(30)],
        [MS1 | {"trailer": {"Master Scan Number:": -1, "Monoisotopic M/Z:": 445.12}}],
    ],
    ids=["switching", "negative", "no MS1", "SIM", "MS1 with a monoisotopic m/z"],
)
def test_unusual_methods_are_believed(load, scans):
    assert re.sub(r"2 spectra are of negative ions[^.]*\.", "", load(*scans)) == ""


def test_a_few_odd_scans_give_a_warning(load):
    assert "1 scans, from 61 on, have a polarity" in load(*[MS1] * 60, AS_MS1 | NEGATIVE)


@pytest.mark.parametrize("kept", [peaks([400, 500], [300, 100]), peaks([900], [600])], ids=["low end", "base peak"])
def test_a_cropped_file_is_loaded_with_a_warning(load, kept):
    assert "cropped: 2 scans" in load(MS1 | kept, MS1 | kept)
