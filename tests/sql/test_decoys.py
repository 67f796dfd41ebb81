"""Negative controls: what wrong label shifts find decides what the right ones must show."""

import numpy as np
import pytest
from simulated import Study, column, one

from isoduck.warehouse import Warehouse
from isoduck.warehouse.demo.acquisition import acquire
from isoduck.warehouse.demo.writers import write_mzml, write_pepxml


@pytest.fixture(scope="module")
def unlabelled(tmp_path_factory):
    """A crowded run in which every peptide is light, and loses water in the source."""
    study = Study(tmp_path_factory.mktemp("unlabelled"), proteins=120, seconds=200, resolution=20_000, scatter_ppm=3)
    scans, hits = acquire(
        study.sample, (study.amounts.max(axis=1)[:, None] * [1, 0])[study.sample.parents], study.method, 1
    )
    for i, scan in enumerate(scans):
        is_strong = scan.intensity > 20_000
        mz = np.append(scan.mz, scan.mz[is_strong] - 18.01056 / 2)
        order = np.argsort(mz)
        scans[i] = scan._replace(
            mz=mz[order], intensity=np.append(scan.intensity, scan.intensity[is_strong] / 15)[order]
        )
    write_mzml(study.inputs / "run.mzML", scans)
    write_pepxml(study.inputs / "run.pep.xml", "run", hits, scans)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10")
        yield warehouse


def test_an_unlabelled_run_has_no_sure_pairs_and_says_so(unlabelled):
    at_label, at_decoys = one(unlabelled, "select multiplets, decoy_multiplets from pair_quality")
    assert at_label > 20
    assert at_decoys > 10
    assert one(unlabelled, "select count(*) from pairs where rank <= 3") <= 5
    assert one(unlabelled, "select count(*) from pairs where q_value < 0.05") == 0
    assert "looks_unlabelled" in column(unlabelled, "select topic from warnings")


def test_chance_partners_become_bounds_that_hold(unlabelled):
    seen, decoys_seen = one(unlabelled, "select partners_seen, decoys_seen from partner_evidence")
    assert seen > 0
    assert decoys_seen > 0
    assert column(unlabelled, "select distinct status from peptide_ratios where log2_ratio is not null") == [
        "upper_bound"
    ]


def test_a_labelled_run_keeps_its_pairs_and_partners(results):
    assert one(results, "select avg((q_value < 0.01)::integer) from pairs where rank <= 3") > 0.95
    assert one(results, "select count(*) from pairs where rank < 5 and q_value is null") == 0
    q_values = column(results, "select q_value from pairs where rank < 5 order by log_odds desc, q_value")
    assert q_values == sorted(q_values)
    assert one(results, "select least_signal_to_noise from partner_evidence") == 0
    assert "looks_unlabelled" not in column(results, "select topic from warnings")


def test_decoys_reach_no_result(results):
    assert one(results, "select count(*) from _steps.envelope_fits where target_id < 0") > 100
    for relation in ("elution_peaks", "peak_profiles", "peak_envelopes", "ion_ratios"):
        assert one(results, f"select min(target_id) from {relation}") > 0
