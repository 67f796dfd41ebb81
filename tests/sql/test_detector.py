"""Runs with a real instrument's faults, whose true form the simulator knows."""

import re
import shutil

import numpy as np
import pytest
from simulated import Study, assert_intervals_fit, column, one

from isoduck.reports import write_report
from isoduck.warehouse import Warehouse
from isoduck.warehouse.demo.acquisition import Scan, recorded_height
from isoduck.warehouse.demo.writers import write_mzml

FAULTS = {
    "weak_loss": 1.0,
    "full_scale": 3000,
    "side_lobes": 0.02,
    "second_hump": 0.2,
    "overload": 0.4,
    "sulphur_loss": 0.3,
}
PAIR_ERRORS = """
    select avg(pairs.log2_ratio), any_value(protein)
    from pairs join pair_matches using (run, feature_id) join peptide_ratios using (peptide)
    where rank <= 3 group by feature_id"""


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("rough"), proteins=48, level=900, spray_scatter=0.2, **FAULTS)
    study.add_run("run")
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10")
    return study


@pytest.fixture
def corrected(rough):
    with Warehouse(rough.database, read_only=True) as warehouse:
        yield warehouse


def stretch(study, rows):
    """By how much tenfold ratios read too large, in log2. Each row is a ratio and its protein."""
    ratios, truths = np.array([(ratio, study.truth[protein, "heavy"]) for ratio, protein in rows]).T
    return np.median(((ratios - truths) * np.sign(truths))[np.abs(truths) > 3])


@pytest.mark.parametrize(("used_for", "within"), [("ratios", 0.1), ("features", 0.2)])
def test_the_curve_is_the_detectors(rough, corrected, used_for, within):
    true = np.geomspace(1, 1e4, 500)
    recorded = recorded_height(true, rough.method)
    curve = "select level, gain from detector_response where used_for = ? and level between 2 and 1000"
    level, gain = np.array(corrected.sql(curve, [used_for]).fetchall()).T
    errors = np.log2(gain / np.interp(level, recorded, recorded / true))
    assert np.ptp(np.log2(gain)) > 0.6
    assert np.abs(errors - np.median(errors)).max() < within


def test_ratios_and_pairs_are_corrected_unless_told_not_to(rough, corrected, tmp_path):
    peptides = "select log2_ratio, protein from peptide_ratios where status = 'measured' and protein is not null"
    assert abs(stretch(rough, corrected.sql(peptides).fetchall())) < 0.07
    assert abs(stretch(rough, corrected.sql(PAIR_ERRORS).fetchall())) < 0.12
    assert_intervals_fit(*rough.errors(corrected))
    with Warehouse(shutil.copy(rough.database, tmp_path / "linear.duckdb")) as linear:
        linear.quantify(detector="linear")
        assert one(linear, "select count(*) from detector_response") == 0
        assert stretch(rough, linear.sql(peptides).fetchall()) > 0.25
        assert stretch(rough, linear.sql(PAIR_ERRORS).fetchall()) > 0.25


def test_the_curves_error_does_not_average_out_over_peptides(corrected):
    narrowest = """
        with by_ion as (
            select peptide, max(shared_error) - min(shared_error) as shared from ion_measurements group by peptide, ion
        ),
        by_protein as (
            select protein, min(shared) as shared from by_ion join peptide_ratios using (peptide) group by protein
        )
        select min((ci_high - ci_low) / (2 * 1.96 * shared)), median(shared)
        from protein_ratios join by_protein using (protein)
        where abs(log2_ratio) > 3 and status = 'measured'"""
    widths, error = one(corrected, narrowest)
    assert widths >= 1
    assert error > 0.003


def test_a_linear_detector_is_left_alone(results):
    assert results.sql("select distinct used_for, gain from detector_response order by all").fetchall() == [
        ("features", 1),
        ("ratios", 1),
    ]
    assert one(results, "select count(*) from _steps.side_lobes") == 0
    assert one(results, "select count(*) from _steps.fine_structure_losses") == 0


def test_side_lobes_make_no_features(rough, corrected):
    """A lobe is known by its place: 2.2 to 3.2 peak widths from a centroid over 50 times as high."""
    lobes = """
        with lobes as (
            select distinct lobe.scan, lobe.mz from centroids as lobe join centroids as parent using (scan)
            where abs(lobe.mz / parent.mz - 1) * ? between 2.2 and 3.2 and lobe.intensity < parent.intensity / 50
        ),
        listed as (select scan, mz from _steps.side_lobes join _steps.ms1_scans using (run, cycle))
        select (select count(*) from lobes semi join listed using (scan, mz)) / (select count(*) from lobes),
            (select count(*) from listed) / (select count(*) from lobes)"""
    found, listed = one(corrected, lobes, [rough.method.resolution])
    assert found > 0.95
    assert listed < 1.25
    beside_stronger = """
        select count(*) from features as weak join features as strong using (charge)
        where abs(weak.mz / strong.mz - 1) * 1e6 between 35 and 75 and abs(weak.rt - strong.rt) < 3
            and weak.height < strong.height / 20"""
    assert one(corrected, beside_stronger) <= 2


def test_a_peak_with_two_humps_is_one_pair(corrected):
    repeats = """
        select count(*) / (select count(*) from pairs where rank <= 3)
        from pairs as first join pairs as later using (charge, mass_shift)
        where abs(first.mz - later.mz) < 0.005 and later.rt - first.rt between 1 and 25
            and greatest(first.rank, later.rank) <= 3"""
    assert one(corrected, repeats) < 0.02
    assert one(corrected, "select quantile_cont(rt_end - rt_start, 0.9) from features where signal_to_noise > 20") > 35


def test_the_report_draws_the_curve(corrected, tmp_path):
    assert "Detector response" in write_report(corrected, tmp_path / "report", evidence=False).read_text("utf-8")


def test_label_free_areas_are_corrected(tmp_path):
    study = Study(tmp_path, proteins=30, label="none", level=200, weak_loss=1.2, seconds=200)
    study.add_run("a")
    study.add_run("b", study.amounts * np.where(np.arange(30) % 3, 1, 1 / 8)[:, None])
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="none")
        drops = """
            select log2(b.intensity / a.intensity)
            from ion_intensities as a join ion_intensities as b using (peptide, charge)
            where a.experiment = 'a' and b.experiment = 'b' and b.intensity < a.intensity / 3 and charge > 1"""
        assert np.median(column(warehouse, drops)) == pytest.approx(-3, abs=0.15)  # as recorded: -3.55


def test_isotopes_with_sulphur_are_expected_to_read_low(corrected):
    third_isotopes = """
        select median(log2(observed / fitted))
        from peak_envelopes join elution_peaks using (run, target_id)
        where channel = 'light' and isotope = 2 and observed > 1e6 and regexp_matches(peptide, 'M|C\\[') = ?"""
    assert one(corrected, third_isotopes, [True]) == pytest.approx(0, abs=0.2)  # uncorrected: log2(0.7) = -0.51
    assert one(corrected, third_isotopes, [False]) == pytest.approx(0, abs=0.1)


def test_the_injection_time_gives_the_limit_of_a_sparse_scan(empty, tmp_path):
    """Each scan has a peak of 1,000 ions and one of 5,000, but the last lacks the lower."""
    times = [10, 20, 50, 100]
    scans = [Scan(rt, np.array([400.0, 500]), np.array([1000, 5000]) / ms) for rt, ms in enumerate(times)]
    write_mzml(path := tmp_path / "run.mzML", [*scans[:-1], Scan(3, np.array([500.0]), np.array([50.0]))])
    term = '<cvParam cvRef="MS" accession="MS:1000927" name="ion injection time" value="{}"/></scan>'
    terms = map(term.format, times)
    path.write_text(re.sub("</scan>", lambda _: next(terms), path.read_text("utf-8")), "utf-8")
    empty.quantify(path, label="none")
    assert column(empty, "select injection_time from spectra order by scan") == [0.01, 0.02, 0.05, 0.1]
    for name in ("detection_limit", "response_unit"):
        assert column(empty, f"select {name} from _steps.ms1_scans order by scan") == pytest.approx([100, 50, 20, 10])
