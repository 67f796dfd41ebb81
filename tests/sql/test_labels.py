"""Known ratios under every kind of label."""

from dataclasses import replace

import numpy as np
import pytest
from simulated import Study, assert_intervals_fit, column, one

from isoduck.udfs.chemistry.envelopes import Purity
from isoduck.warehouse import Warehouse

FOUR = """
[channels.light]
[channels.plus4]
KR = "[15N2]N-2[13C2]C-2"
[channels.plus8]
KR = "[15N2]N-2[13C6]C-6"
[channels.plus12]
KR = "[15N2]N-2[13C6]C-6[2H4]H-4"
"""


def quantified(tmp_path, label, settings=None, **method):
    study = Study(tmp_path, proteins=24, label=label, **method)
    warehouse = Warehouse(study.database)
    warehouse.quantify(*study.add_run("run"), label=label, features="none", **settings or {})
    return study, warehouse


def assert_accurate(study, warehouse, where="true"):
    errors, _ = study.errors(warehouse, where=f"status = 'measured' and {where}")
    assert len(errors) >= 16
    assert np.median(np.abs(errors)) < 0.04
    assert np.mean(np.abs(errors) < 0.2) > 0.9
    assert_intervals_fit(*study.errors(warehouse, "peptide_ratios", "log2_ratio is not null"), 0.88)


def test_icat_labels_only_cysteine(tmp_path):
    study, warehouse = quantified(tmp_path, "icat-d8", deuterium_shift=0.25)
    assert_accurate(study, warehouse)
    assert one(warehouse, "select max(deuterium_shift) from label_quality") == pytest.approx(0.25, rel=0.15)
    query = "select distinct (status, log2_ratio) from peptide_ratios where sequence not like '%C%'"
    assert column(warehouse, query) == [("no_label_site", None)]


def test_methyl_esters(tmp_path):
    assert_accurate(*quantified(tmp_path, "methyl-d3", deuterium_shift=0.1))


@pytest.mark.parametrize(("label", "enrichment"), [("13c", 0.98), ("15n", 0.93)])
def test_metabolic_labels_and_their_enrichment(tmp_path, label, enrichment):
    study, warehouse = quantified(tmp_path, label, purity=Purity(enrichment))
    assert_accurate(study, warehouse)
    assert one(warehouse, "select enrichment from label_quality where channel = 'heavy'") == pytest.approx(
        enrichment, abs=0.002
    )


def test_the_three_forms_of_18o(tmp_path):
    study, warehouse = quantified(tmp_path, "18o", purity=Purity(0.8))
    assert_accurate(study, warehouse)
    mix = one(warehouse, "select heavy_atom_mix from label_quality where channel = 'heavy'")
    assert mix == pytest.approx([0.04, 0.32, 0.64], abs=0.01)


def test_incorporation_and_proline_conversion_are_found_and_can_be_overridden(tmp_path):
    study, warehouse = quantified(tmp_path, "silac-k8r10", purity=Purity(0.99, 0.92, 0.2))
    assert_accurate(study, warehouse)
    query = "select incorporation, proline_conversion from label_quality where channel = 'heavy'"
    assert one(warehouse, query) == pytest.approx((0.92, 0.2), abs=0.015)
    warehouse.quantify(incorporation=1, proline_conversion=0)
    assert one(warehouse, query) == (1, 0)
    assert np.median(study.errors(warehouse)[0]) < -0.2


def test_a_custom_scheme_of_four_channels_and_their_fractions(tmp_path):
    (tmp_path / "four.toml").write_text(FOUR)
    study = Study(tmp_path, proteins=24, label=FOUR)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run"), label=tmp_path / "four.toml", features="none")
        for channel in ("plus4", "plus8", "plus12"):
            assert_accurate(study, warehouse, f"channel = '{channel}'")
        query = "select fraction from protein_fractions join channels using (channel) "
        query += "where protein = 'DEMO006' order by channel_index"
        assert column(warehouse, query) == pytest.approx(study.amounts[5] / study.amounts[5].sum(), abs=0.01)


def test_unit_resolution(tmp_path):
    trap = {"resolution": 1400, "scatter_ppm": 60, "noise_peaks": 2500, "seconds": 600, "purity": Purity(0.97)}
    study, warehouse = quantified(tmp_path, "15n", **trap)
    errors, ends = study.errors(warehouse)
    assert one(warehouse, "select spread_ppm from runs") > 60
    assert len(errors) >= 22
    assert np.median(np.abs(errors)) < 0.08
    assert_intervals_fit(errors, ends, 0.8)


def test_a_dilution_series_keeps_its_order_or_is_marked_as_a_bound(tmp_path):
    folds = -np.log2([1, 3, 10, 30, 100, 300, 1000])
    study = Study(tmp_path, proteins=14, changes=folds, level=150)
    study.method = replace(study.method, identified=1)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run"), label="silac-k8r10", features="none")
        rows = warehouse.sql("select log2_ratio, status from protein_ratios order by protein").fetchall()
        for true, (ratio, status) in zip(np.tile(folds, 2), rows, strict=True):
            assert abs(ratio - true) < 0.6 if status == "measured" else status == "upper_bound" and true < ratio < -5
        assert {rows[6][1], rows[13][1]} == {"upper_bound"}
        query = (
            "select distinct (light_evidence, channel_evidence) from peptide_ratios where protein = ? and status = ?"
        )
        assert column(warehouse, query, ["DEMO007", "upper_bound"]) == [("identified", "absent")]
        assert ("identified", "extracted") in column(warehouse, query, ["DEMO004", "measured"])


def test_an_even_mix_is_not_taken_for_the_unlabelled_part_of_a_heavy_peptide(tmp_path):
    study = Study(tmp_path, changes=[0], level=30_000, purity=Purity(0.995, 0.95), identified=0.3, noise_peaks=20)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run1"), label="silac-k8r10")
        assert one(warehouse, "select count(*) from peptide_ratios where ci_low > 3") == 0
