"""Whole simulated runs of an instrument that does not do what is expected of it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from mzml_files import term
from simulated import Study, column, one

from isoduck.reports.data import builtin
from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.demo.acquisition import acquire
from isoduck.warehouse.demo.writers import write_mzml, write_pepxml

JUMPS = ((110, 22), (150, -10), (210, -12))


def topics(warehouse):
    return dict(warehouse.sql("select topic, message from warnings").fetchall())


def write_changed_run(study, change, amounts=None):
    """`change` takes the scans and PSMs, and returns those to write."""
    amounts = study.amounts if amounts is None else amounts
    scans, hits = change(*acquire(study.sample, amounts[study.sample.parents], study.method, 1))
    write_mzml(study.inputs / "a.mzML", scans)
    write_pepxml(study.inputs / "a.pep.xml", "a", hits, scans)
    return scans


@pytest.fixture(scope="module")
def jumping(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("jumping"), proteins=12, mass_jumps=JUMPS)
    study.add_run("a")
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10")
        yield study, warehouse


def test_the_mass_error_is_followed_scan_by_scan_and_the_user_is_told(jumping):
    study, warehouse = jumping
    times, offsets = zip(*warehouse.sql("select rt, offset_ppm from mass_calibration").fetchall(), strict=True)
    assert offsets == pytest.approx([study.method.offset_ppm + study.method.jump_at(rt) for rt in times], abs=0.8)
    assert one(warehouse, "select mass_jumps, failed_checks, tolerance_ppm < 10 from runs") == (3, [], True)
    assert "+22 ppm at 1.8 min" in topics(warehouse)["mass_jump"]


def test_the_results_are_those_of_the_same_run_without_jumps(jumping, empty, tmp_path):
    study, warehouse = jumping
    Study(tmp_path / "steady", proteins=12).add_run("a")
    empty.quantify(tmp_path / "steady" / "inputs", label="silac-k8r10")
    assert np.median(np.abs(study.errors(warehouse, "peptide_ratios")[0])) < 0.04
    for query in (
        "select count(*) from features",
        "select count(*) from pairs where rank <= 3",
        "select sum(intensity) from chromatograms where is_in_peak",
        "select sum(light_intensity) from peptide_ratios",
    ):
        assert one(warehouse, query) == pytest.approx(one(empty, query), rel=0.02)
    areas = f"select sum(trace.top) from (select unnest(traces) as trace from ({builtin('survey_evidence')}))"
    assert one(warehouse, areas) == pytest.approx(one(empty, areas), rel=0.02)


def test_a_drift_is_followed_and_is_no_jump(empty, tmp_path):
    study = Study(tmp_path, proteins=12, mass_jumps=tuple((second, 0.05) for second in range(300)))
    study.add_run("a")
    empty.quantify(study.inputs, label="silac-k8r10")
    assert {"calibration_drift", "mass_jump"} & topics(empty).keys() == {"calibration_drift"}
    assert one(empty, "select median(abs(after_ppm)) from mass_errors") < 0.7
    assert one(empty, "select count(*) / (select count_if(status = 'accepted') from psms) from pair_matches") > 0.85


def test_pairs_of_split_scan_ranges_are_each_measured_in_their_own_scans(empty, tmp_path):
    study = Study(tmp_path, proteins=12, cycle=0.8)

    def limits(scan):
        return (300, 720) if round(scan.rt / 0.8) % 2 else (680, 1500)

    def split(scans, hits):
        kept = [scan.isolation or (scan.mz > limits(scan)[0]) & (scan.mz < limits(scan)[1]) for scan in scans]
        parts = zip(scans, kept, strict=True)
        return [s if s.isolation else s._replace(mz=s.mz[k], intensity=s.intensity[k]) for s, k in parts], hits

    def filter_string(scan):
        return "" if scan.isolation else term(1000512, "FTMS + p NSI Full ms [{}-{}]".format(*limits(scan)))

    scans, path = iter(write_changed_run(study, split)), study.inputs / "a.mzML"
    path.write_text(re.sub("<scanList", lambda _: filter_string(next(scans)) + "<scanList", path.read_text()))
    empty.quantify(study.inputs, label="silac-k8r10")
    assert one(empty, "select avg((status = 'no_signal')::int) from elution_peaks") < 0.03
    assert one(empty, "select peak_width from runs") == pytest.approx(2.355 * 3.5 * 7 / 6, rel=0.15)
    assert np.median(np.abs(study.errors(empty, "peptide_ratios")[0])) < 0.05


def test_a_stretch_without_precursors_fails_the_run(empty, tmp_path):
    def without_spray(scans, hits):
        return [s._replace(mz=s.mz[:3], intensity=s.intensity[:3]) if 100 < s.rt < 190 else s for s in scans], hits

    write_changed_run(study := Study(tmp_path, proteins=12), without_spray)
    empty.quantify(study.inputs, label="silac-k8r10", features="none")
    assert one(empty, "select failed_checks from runs") == ["missing_precursors"]
    start, end = map(float, re.match(r"From (.*) to (.*) min.*spray", topics(empty)["missing_precursors"]).groups())
    assert (100 / 60 <= start < 2.2, 2.6 < end <= 190 / 60) == (True, True)
    assert "spray" in one(empty, f"select advice from ({builtin('run_checks')}) where name = 'precursor peaks'")


def test_charges_with_other_ratios_fail_the_run(empty, tmp_path):
    study = Study(tmp_path, proteins=12, changes=[0])

    def with_other_triple_charges(scans, hits):
        """Each charge is acquired with its own mixture."""
        amounts, runs = study.amounts[study.sample.parents], []
        for charges, mixture in (([1, 1, 0], [1, 1]), ([0, 0, 1], [1, 5])):
            sample = replace(study.sample, response=study.sample.response * charges)
            runs.append([scan for scan in acquire(sample, amounts * mixture, study.method, 1)[0] if not scan.isolation])
        both = [
            a._replace(mz=np.append(a.mz, b.mz), intensity=np.append(a.intensity, b.intensity))
            for a, b in zip(*runs, strict=True)
        ]
        return sorted(both + [scan for scan in scans if scan.isolation], key=lambda scan: scan.rt), hits

    write_changed_run(study, with_other_triple_charges)
    empty.quantify(study.inputs, label="silac-k8r10", features="none")
    assert one(empty, "select failed_checks from runs") == ["charges_disagree"]


def test_an_empty_light_channel_teaches_no_deuterium_shift_and_is_named(empty, tmp_path):
    study = Study(tmp_path, proteins=12, label="silac-k4r6-k8r10", empty_channels=("light",), deuterium_shift=0.4)
    study.add_run("a")
    empty.quantify(study.inputs, label=study.method.label, features="none")
    shift, peptides = one(empty, "select distinct deuterium_shift, deuterium_peptides from label_quality")
    assert (shift, peptides > 10) == (pytest.approx(0.4, abs=0.05), True)  # between medium and heavy
    assert "channel light" in topics(empty)["silent_channel"]


def test_an_impurity_is_not_learned_from_peptides_that_cannot_show_it(empty, tmp_path):
    study = Study(tmp_path, proteins=12, changes=[1.5], label="silac-k4r6-k8r10")

    def with_single_sites(scans, hits):
        return scans, [hit for hit in hits if len(re.findall("[KR]", hit.sequence)) == 1]

    write_changed_run(study, with_single_sites)
    empty.quantify(study.inputs, label=study.method.label, features="none")
    learned = "select distinct incorporation, incorporation_peptides, enrichment_peptides > 10 from label_quality"
    assert one(empty, f"{learned} where channel_index > 0") == (1, 0, True)


@pytest.fixture
def ten_plex(tmp_path):
    return Study(tmp_path, proteins=12, label="tmt10", level=100)


def test_shifted_reporters_that_jump_are_read_and_an_empty_channel_is_named(empty, ten_plex, tmp_path):
    ten_plex.add_run("a", reporter_shifts=0.004, mass_jumps=((150, 25),), empty_channels=("129N",))
    empty.quantify(ten_plex.inputs, label="tmt10", features="none")
    errors, _ = ten_plex.errors(empty)
    assert (len(errors), np.abs(errors).max() < 0.15) == (12 * 8, True)
    assert {"mass_jump", "moved_reporters"} <= topics(empty).keys()
    assert "channel 129N." in topics(empty)["silent_channel"]
    assert "injection" not in " ".join(topics(empty).values())
    assert one(empty, "select tolerance_ppm from runs") < 20  # learned, though it has no calibrants

    names = column(empty, "select channel from channels")
    rows = [f"a\t{name}\t{'empty' if name == '129N' else 'ab'[i % 2]}" for i, name in enumerate(names)]
    (design := tmp_path / "design.tsv").write_text("\n".join(["run\tchannel\tcondition", *rows]))
    empty.quantify(design=design)
    assert one(empty, "select failed_checks from runs") == []


def test_a_run_whose_spectra_mostly_lack_reporters_fails(empty, ten_plex):
    def without_late_reporters(scans, hits):
        return [
            s._replace(mz=s.mz[-9:], intensity=s.intensity[-9:]) if s.isolation and s.rt > 90 else s for s in scans
        ], hits

    write_changed_run(ten_plex, without_late_reporters)
    empty.quantify(ten_plex.inputs, label="tmt10", features="none")
    assert one(empty, "select failed_checks from runs") == ["missing_reporters"]


def test_a_ten_plex_at_low_resolution_is_refused(empty, ten_plex):
    ten_plex.add_run("a", resolution=10_000)
    with pytest.raises(IsoduckError, match=r'"a" cannot be told apart.*resolution'):
        empty.quantify(ten_plex.inputs, label="tmt10")
