import shutil

import numpy as np
import pytest
from scipy.stats import norm
from simulated import Study, column, one

from isoduck.warehouse import Curation, IsoduckError, Warehouse

METHODS = ["asapratio", "envelope", "prorata", "relex"]


@pytest.fixture(scope="module")
def compared(silac, tmp_path_factory):
    with Warehouse(shutil.copy(silac.database, tmp_path_factory.mktemp("methods") / "all.duckdb")) as warehouse:
        warehouse.quantify(method="asapratio")
        computed = {step for step, _ in warehouse.quantify(method=["prorata", "relex"]).computed}
        assert "envelope_fits" not in computed
        yield warehouse


@pytest.mark.parametrize("method", METHODS)
def test_each_method_recovers_known_ratios(silac, compared, method):
    where = f"method = '{method}' and status = 'measured'"
    normalized = "(select * replace (log2_normalized as log2_ratio) from protein_ratios_by_method)"
    errors, _ = silac.errors(compared, normalized, where)
    assert len(errors) == 36
    assert np.median(np.abs(errors)) < 0.1
    assert one(compared, f"select count(*) from peptide_ratios_by_method where {where}") > 400
    assert one(compared, "select count(*) from protein_ratios") == 36


def test_the_methods_differ(compared):
    assert (
        one(compared, "select count(distinct log2_ratio) from protein_ratios_by_method where protein = 'DEMO004'") == 4
    )


def test_asapratio_cuts_light_charges(compared):
    query = "select max(share) filter (status = 'low_weight'), min(share) filter (status = 'used') from ({})"
    cut, kept = one(
        compared,
        query.format("select status, weight / max(weight) over (partition by target_id) as share from asap_charges"),
    )
    assert cut < 0.1 <= kept


def test_proratas_profile_likelihood(compared):
    ratio, v = np.array(
        compared.sql("select log2_ratio, log2_snr from prorata_ions where protein = 'DEMO009'").fetchall()
    ).T
    grid, sd = np.arange(-70, 71)[:, None] / 10, 1.2 - 0.2 * np.minimum(v, 4)
    mean = np.sign(grid) * np.where(v >= 4, np.abs(grid), np.minimum(np.abs(grid), 1.2 * v))
    curve = np.log(0.85 * (norm.cdf(ratio + 0.05, mean, sd) - norm.cdf(ratio - 0.05, mean, sd)) + 0.15 / 141).sum(1)
    within = grid[curve >= curve.max() - 1.96, 0]
    query = "select log2_ratio, ci_low, ci_high from protein_ratios_by_method "
    query += "where method = 'prorata' and protein = 'DEMO009'"
    assert one(compared, query) == pytest.approx((grid[curve.argmax(), 0], within[0] - 0.1, within[-1] + 0.1))


def test_prorata_scatters_less_as_the_profile_snr_rises_and_can_be_refitted(tmp_path):
    study = Study(
        tmp_path,
        proteins=60,
        changes=[2.32],
        level=80,
        label="15n",
        resolution=1400,
        scatter_ppm=60,
        noise_peaks=2500,
        seconds=1200,
    )
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run"), label="15n", method="prorata", prorata_mixture=2.32)
        scatter = column(
            warehouse,
            "select mad(log2_ratio) from prorata_peaks where log2_snr between 1 and 4 "
            "group by floor(log2_snr) order by floor(log2_snr)",
        )
        assert scatter == sorted(scatter, reverse=True)
        source, slope = one(warehouse, "select source, sd_slope from prorata_models")
        assert (source, slope > 0) == ("refitted", True)


def test_corrections_apply_to_every_method_survive_and_can_be_undone(tmp_path):
    study = Study(tmp_path, proteins=6, changes=[0], identified=1.0)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run"), label="silac-k8r10", method="all", features="none")
        everything = "select peptide, method, round(log2_ratio, 6) from peptide_ratios_by_method order by all"
        before = warehouse.sql(everything).fetchall()
        query = (
            "select peptide from psms where status = 'accepted' group by peptide having count(*) = 4 order by 1 limit 5"
        )
        gone, one_charge, one_match, bounded, raised = column(warehouse, query)
        scan = one(warehouse, "select min(scan) from psms where peptide = ?", [one_match])
        apex = one(warehouse, "select rt from elution_peaks where peptide = ? and status = 'measured'", [bounded])
        height = one(warehouse, "select max(height) from asap_peaks where peptide = ? and charge = 2", [raised])
        corrections = [
            Curation("wrong", gone),
            Curation("crowded", one_charge, charge=2),
            Curation("poor spectrum", run="run", scan=scan),
            Curation("shoulder", bounded, "run", bounds=(apex - 4, apex + 4)),
            Curation("one charge", raised, charge=3),
            Curation("solvent", raised, "run", charge=2, channel="heavy", background=height / 3),
        ]
        numbers = [warehouse.curate(correction) for correction in corrections]
        warehouse.quantify(fdr=0.011)
        assert (
            column(warehouse, "select status from peptide_ratios_by_method where peptide = ?", [gone])
            == ["excluded"] * 4
        )
        assert one(warehouse, "select len(psm_ids) from elution_peaks where peptide = ?", [one_match]) == 3
        for relation in ("ion_ratios", "asap_peaks", "prorata_peaks", "relex_peaks"):
            assert 2 not in column(warehouse, f"select charge from {relation} where peptide = ?", [one_charge])
        for relation in ("elution_peaks", "asap_peaks", "prorata_peaks", "relex_peaks"):
            limits = one(warehouse, f"select min(rt_start), max(rt_end) from {relation} where peptide = ?", [bounded])
            assert limits == pytest.approx((apex - 4, apex + 4), abs=study.method.cycle)
        # A regression with an intercept is blind to a constant, so only the methods that take areas must fall.
        query = (
            "select log2_ratio from peptide_ratios_by_method where peptide = ? and method in ('envelope', 'asapratio')"
        )
        assert max(column(warehouse, query, [raised])) < -0.5
        for wrong in (Curation("typo", "WWWWK"), Curation("", gone), Curation("half", gone, background=1)):
            with pytest.raises(IsoduckError):
                warehouse.curate(wrong)
        for number in numbers:
            warehouse.undo(number)
        warehouse.quantify(fdr=0.01)
        assert warehouse.sql(everything).fetchall() == before
        assert one(warehouse, "select count(undone_at) from curations") == 6
        warehouse.quantify(method="none")
        assert column(warehouse, "select distinct method from protein_ratios_by_method") == ["envelope"]
