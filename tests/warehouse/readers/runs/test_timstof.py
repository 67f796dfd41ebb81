"""Bruker folders, and frames with ion mobility from any format."""

import sys

import numpy as np
import pytest
from mzml_files import array, fragment_terms, spectrum, term, write
from simulated import column, one, table_file
from timstof_folders import Frame, spread, write_folder

from isoduck.udfs.signal.frames import centroid_frame
from isoduck.warehouse import IsoduckError

PEAKS = "select mz, intensity, mobility from centroids where scan = ? order by round(mz), mobility"
MS1 = Frame(60, *spread([500.25, 500.25, 820.4], [9000, 3000, 6000], [0.8, 0.9, 1.3]))
PRECURSOR = (7, 582.319, 2, 0.9)  # LVNELTEFAK
FRAMES = [MS1, *(Frame(60 + i / 10, *spread([300.2, 951.48], [700, 1400], 0.9), precursor=PRECURSOR) for i in (1, 2))]


def near(*peaks):
    return [
        (pytest.approx(mz, rel=5e-6), pytest.approx(height, rel=0.02), pytest.approx(mobility, abs=0.001))
        for mz, height, mobility in peaks
    ]


def with_mobilities(xml, values, kind=1003006):
    return xml.replace("</spectrum>", array(values, kind) + "</spectrum>")


def test_a_folder_is_one_run_and_stays_untouched(empty, tmp_path):
    folder = write_folder(tmp_path / "runs" / "a b?.d", FRAMES, accumulation_ms=50.0)
    before = {path: path.stat().st_mtime_ns for path in (folder, *folder.iterdir())}
    empty.load(tmp_path / "runs")
    assert one(empty, "select run, analyzer, spectra, survey_scans from runs") == ("a b?", "time-of-flight", 2, 1)
    # Half the usual accumulation counts twice, and the precursor's two frames are added up.
    assert empty.sql(PEAKS, [1]).fetchall() == near((500.25, 18000, 0.8), (500.25, 6000, 0.9), (820.4, 12000, 1.3))
    assert empty.sql(PEAKS, [2]).fetchall() == near((300.2, 2800, 0.9), (951.48, 5600, 0.9))
    described = "select native_id, precursor_mz, precursor_charge, mobility from spectra where ms_level = 2"
    assert one(empty, described) == ("precursor=7", 582.319, 2, pytest.approx(0.9))
    assert empty.load(folder, folder / "analysis.tdf").loaded == []
    assert {path: path.stat().st_mtime_ns for path in (folder, *folder.iterdir())} == before


def test_each_window_of_a_dia_frame_is_a_spectrum(empty, tmp_path):
    windows = (800, 25, 1.0, 1.5), (450, 25, 0.65, 0.99)
    empty.load(write_folder(tmp_path / "a.d", [MS1._replace(windows=windows)]))
    ranges = "select isolation_low, round(mobility_low, 2), round(mobility_high, 2) from spectra order by scan"
    assert empty.sql(ranges).fetchall() == [(787.5, 1.0, 1.5), (437.5, 0.65, 0.99)]
    assert empty.sql(PEAKS, [1]).fetchall() == near((820.4, 6000, 1.3))


def cut(folder, size):
    (folder / "analysis.tdf_bin").write_bytes((folder / "analysis.tdf_bin").read_bytes()[:size])


@pytest.mark.parametrize(
    ("stated", "damage", "cause"),
    [
        ({}, lambda folder: (folder / "analysis.tdf_bin").unlink(), "analysis.tdf_bin is missing"),
        ({}, lambda folder: cut(folder, -5), "cut off"),
        ({}, lambda folder: cut(folder, 0), "ends before the last frame"),
        ({}, lambda folder: (folder / "analysis.tdf").write_text("no database"), "damaged"),
        ({"TimsCompressionType": 3}, lambda folder: None, "compression 3"),
        ({"SchemaVersionMajor": 1}, lambda folder: None, "early format"),
    ],
)
def test_a_bad_folder_says_how_to_convert_it_and_leaves_nothing(empty, tmp_path, stated, damage, cause):
    damage(folder := write_folder(tmp_path / "a.d", FRAMES, **stated))
    with pytest.raises(IsoduckError, match=f"(?s)a.d .*{cause}.*msconvert"):
        empty.load(folder)
    assert one(empty, "select (select count(*) from spectra) + (select count(*) from centroids)") == 0


def test_without_the_extra_the_error_names_it(empty, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opentimstdf", None)
    with pytest.raises(IsoduckError, match=r"\[bruker\]"):
        empty.load(write_folder(tmp_path / "a.d", FRAMES))


FRAGPIPE = "Spectrum Peptide Assigned_Modifications Charge Protein Retention Observed_Mass Ion_Mobility Entry_Name"
SAGE = "filename scannr peptide charge proteins rt expmass spectrum_q ion_mobility"
MAXQUANT = "Raw_file Modified_sequence Charge Reverse Proteins Retention_time MS/MS_scan_number 1/K0"
DIANN = "Run Modified.Sequence Precursor.Charge Q.Value Protein.Group RT IM"


@pytest.mark.parametrize(
    ("header", "row", "scan", "mobility"),
    [
        (FRAGPIPE, ("a.00007.00007.2", "LVNELTEFAK", "", 2, "P1", 60.0, 1162.6234, 0.91, "P1"), 2, 0.9),
        (SAGE, ("a.d", 6, "LVNELTEFAK", 2, "P1", 1.0, 1162.6234, 0.001, 0.88), 2, 0.9),
        (SAGE, ("a.d", 2, "AEFVEVTK", 2, "P1", 3.0, 921.4807, 0.001, 0.88), None, 0.88),
        (MAXQUANT, ("a", "_LVNELTEFAK_", 2, "", "P1", 1.1, 2, 0.91), None, 0.91),
        (DIANN, ("a", "LVNELTEFAK", 2, 0.001, "P1", 1.1, 0.92), None, 0.92),
        (DIANN, ("a", "LVNELTEFAK", 2, 0.001, "P1", 1.1, 0), None, None),
    ],
)
def test_psms_find_their_precursor_and_never_one_that_only_has_their_number(
    empty, tmp_path, header, row, scan, mobility
):
    header = header.replace(" ", "\t").replace("_", "_" if header == SAGE else " ")
    empty.load(write_folder(tmp_path / "a.d", FRAMES), table_file(tmp_path / "psms.tsv", row, header=header))
    assert one(empty, "select scan, round(mobility, 3), status from psms") == (scan, mobility, "accepted")


def test_mzml_frames_keep_their_mobility_and_range(empty, tmp_path):
    limits = (
        "<userParam name='ion mobility lower limit' value='0.7'/><userParam name='ion mobility upper limit' value='1'/>"
    )
    terms = fragment_terms(500, 12) + limits
    empty.load(
        write(tmp_path / "a.mzML", with_mobilities(spectrum("merged=1", MS1.mz, MS1.intensity, terms), MS1.mobility))
    )
    assert empty.sql(PEAKS, [1]).fetchall() == near((500.25, 9000, 0.8), (500.25, 3000, 0.9), (820.4, 6000, 1.3))
    assert one(empty, "select mobility_low, mobility_high from spectra") == (0.7, 1)


def test_single_mobility_scans_become_frames(empty, tmp_path):
    scans = [
        spectrum(f"frame={frame} scan={i}", [500.0], [100], term(1000511, 1) + term(1002815, mobility), frame)
        for frame in (1, 2)
        for i, mobility in enumerate([0.801, 0.8, 0.799, 0.7])
    ]
    empty.load(write(tmp_path / "a.mzML", *scans))
    assert column(empty, "select scan from spectra order by rt") == [1, 5]
    assert empty.sql(PEAKS, [5]).fetchall() == near((500, 100, 0.7), (500, 300, 0.8))


def test_mobility_in_only_some_scans_is_left_out_with_a_notice(empty, tmp_path):
    frame = with_mobilities(spectrum("scan=1", [500], [10]), [0.8])
    outcome = empty.load(write(tmp_path / "a.mzML", frame, spectrum("scan=2", [500], [10])))
    assert one(empty, "select count(*), count(mobility) from centroids") == (2, 0)
    assert "Only some of its MS1" in outcome.notices[0]


def test_a_run_that_was_stored_summed_can_be_loaded_again(empty, tmp_path):
    path = write(tmp_path / "a.mzML", with_mobilities(spectrum("scan=1", [500], [10]), [0.8]))
    empty.load(path)
    empty.sql("update stored_centroids set mobility = null")
    empty.sql("update sources set notes = ['1 spectra have ion-mobility values, and were summed over mobility.']")
    assert "--replace" in one(empty, "select message from warnings where topic = 'summed_mobility'")
    assert empty.load(path).loaded == []
    assert empty.load(path, replace=True).loaded == [path]
    assert one(empty, "select count(mobility) from centroids") == 1


def test_single_ions_of_a_raw_frame_gather_into_their_peaks_and_strays_are_dropped():
    rng, ions = np.random.default_rng(1), [(600.3, 0.9, 3000), (600.3, 0.96, 300), (600.35, 0.9, 100)]
    mz = np.concatenate([*(mz * rng.normal(1, 9e-6, n) for mz, _, n in ions), rng.uniform(300, 1200, 500)])
    mobility = np.concatenate([*(rng.normal(own, 0.009, n) for _, own, n in ions), rng.uniform(0.6, 1.6, 500)])
    peaks = centroid_frame(mz, np.full(len(mz), 50.0), mobility, drops_noise=True)
    found = sorted(zip(*peaks, strict=True), key=lambda peak: -peak[1])
    assert found[:3] == [pytest.approx((mz, 50 * n, own), rel=0.03) for mz, own, n in ions]
    assert sum(height for _, height, _ in found[3:]) < 0.01 * peaks.intensity.sum()
    assert centroid_frame(mz, np.ones(len(mz)), mobility, drops_noise=False).intensity.sum() == len(mz)
