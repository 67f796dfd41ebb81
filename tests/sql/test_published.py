import shutil

import numpy as np
import pytest
from scipy.signal import savgol_filter
from scipy.stats import norm
from simulated import Study, column, one, table_file

from isoduck.warehouse import Warehouse
from isoduck.warehouse.storage.catalog import relations, tables_read
from isoduck.warehouse.storage.definitions import with_inputs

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


def test_the_covariance_chromatogram_is_equation_1_and_bounds_the_peak(compared):
    query = """select light_intensity, channel_intensity, covariance, smoothed, is_in_peak from prorata_chromatograms
        where ion_id = (select arg_max(ion_id, log2_snr) from prorata_peaks where status = 'measured') order by rt"""
    light, heavy, covariance, smoothed, is_in_peak = np.array(compared.sql(query).fetchall(), float).T
    assert covariance == pytest.approx((light - light.min()) * (heavy - heavy.min()), rel=1e-5)
    assert smoothed == pytest.approx(np.maximum(savgol_filter(covariance, 7, 2, mode="nearest"), 0), abs=1)
    first, last = np.flatnonzero(is_in_peak)[[0, -1]]
    assert first < smoothed.argmax() < last
    assert max(smoothed[first], smoothed[last]) < 0.01 * smoothed.max()


def test_the_chromatographic_snr_is_height_over_the_noise_beside_the_peak(compared):
    query = """select times, light, first_match, last_match, rt_start, rt_end, peak_width, light_snr
        from relex_peaks join trace_pairs using (run, ion_id) join _steps.calibrations using (run)
        where isfinite(light_snr) order by light_snr desc limit 1"""
    pairs = with_inputs(relations()["trace_pairs"], lambda source: f"from {source.table}")
    times, light, first, last, start, end, width, snr = one(compared, f"with trace_pairs as ({pairs}) {query}")
    times, light = np.array(times), np.array(light)
    inside = (times > start - 0.01) & (times < end + 0.01)
    beside = light[~inside & (times >= first - 3 * width) & (times <= last + 4 * width)]
    assert snr == pytest.approx((light[inside].max() - beside.mean()) / beside.std(ddof=1), rel=1e-4)


def test_prorata_adds_replicates_and_convolves_through_a_reference(tmp_path):
    """Two runs hold `one` against the reference, one of them swapped, and a third holds `two` against it."""
    study = Study(tmp_path, proteins=3, changes=[1, 0, -1], seconds=150)
    study.add_run("a")
    study.add_run("b", study.amounts[:, ::-1])
    study.add_run("c", study.amounts * [1, 4])
    rows = [("a", "ref", "one"), ("b", "one", "ref"), ("c", "ref", "two")]
    samples = [(run, channel, row[i]) for run, *row in rows for i, channel in enumerate(("light", "heavy"))]
    design = table_file(tmp_path / "design.tsv", *samples, header="run\tchannel\tcondition")
    with Warehouse(study.database) as warehouse:
        settings = {"method": "prorata", "features": "none", "normalize": "none"}
        warehouse.quantify(study.inputs, label="silac-k8r10", design=design, **settings)
        query = """select list(log_likelihood order by log2_ratio) from prorata_likelihoods
            where protein = 'DEMO001' group by experiment order by experiment"""
        a, b, c = map(np.array, column(warehouse, query))
        query = """select basis, log2_change, log_likelihoods from prorata_changes
            where protein = 'DEMO001' and condition = ? and versus = ?"""
        added = a + b[::-1] - (a + b[::-1]).max()
        assert one(warehouse, query, ["one", "ref"]) == (
            "direct",
            pytest.approx(1, abs=0.21),
            pytest.approx(added, abs=1e-3),
        )
        basis, change, curve = one(warehouse, query, ["two", "one"])
        convolved = np.convolve(np.exp(c - c.max()), np.exp(added)[::-1])
        assert (basis, change) == ("reference", pytest.approx(2, abs=0.21))
        assert np.exp(curve) == pytest.approx(convolved / convolved.max(), abs=1e-3)


def test_asapratio_does_not_depend_on_the_learned_peak_width(compared):
    assert not {"calibrations", "run_traits"} & {*tables_read("asap_peaks"), *tables_read("asap_widths")}
    # A bell of 3.5 s that falls a third more slowly has an area of 10.2 times its height.
    assert one(compared, "select peak_width from _steps.asap_widths") == pytest.approx(10.2, abs=1.3)
