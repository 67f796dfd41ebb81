import csv

import numpy as np
import pytest
from pyteomics import mass
from scipy.io import netcdf_file
from scipy.stats import median_abs_deviation, poisson
from simulated import Study, column, one

from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.demo.acquisition import Ions, Method, record
from isoduck.warehouse.demo.writers import write_mzml
from isoduck.warehouse.export.kinds import export
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.definitions import with_inputs

BOTH = pytest.mark.parametrize("features", ["traced", "gistool"])
PAIRS = "select round(mz, 2), charge, round(mass_shift), rank from pairs where rank < 5 order by all"


def cluster(mz, charge, height, apex=60, below=0.0):
    """A peptide's isotopes are close to Poisson. `below` is an impurity one isotope down."""
    shares = poisson.pmf(np.arange(9), mz * charge / 1800) / poisson.pmf(0, mz * charge / 1800)
    heights = height * np.append(below, shares)
    return Ions(mz + np.arange(-1, 9) * 1.003 / charge, heights, np.full(10, float(apex)))


def quantified(warehouse, tmp_path, clusters, label, change=lambda scan: scan, **settings):
    ions, rng = Ions(*map(np.concatenate, zip(*clusters, strict=True))), np.random.default_rng(0)
    method = Method(offset_ppm=0, resolution=20_000, scatter_ppm=2)
    write_mzml(tmp_path / "run.mzML", [change(record(ions, rt, method, rng)) for rt in np.arange(0, 120.0)])
    warehouse.quantify(tmp_path / "run.mzML", label=label, **settings)
    return warehouse


@BOTH
def test_figure_6_the_overlap_correction_moves_the_ratio_toward_one(empty, tmp_path, features):
    doublet = [cluster(761.45, 2, 200), cluster(761.45 + 3.01006 / 2, 2, 200)]
    quantified(empty, tmp_path, doublet, "propionyl-13c3", features=features, enrichment=1)
    plain, apex, by_scan, best, kappa, sites, rank = one(
        empty,
        "select log2_uncorrected, log2_apex_ratio, log2_scan_ratio, log2_ratio, kappa, sites, rank "
        "from pairs where rank < 5",
    )
    assert plain == pytest.approx(np.log2(1 + (1522 / 1800) ** 3 / 6), abs=0.05)
    assert max(abs(apex), abs(by_scan), abs(best)) < plain / 2
    assert (sites, rank) == (1, 1)
    assert kappa == pytest.approx(1 - 2**apex if apex > 0 else 2**-apex - 1)


FOUR = [cluster(674.37 + 3.01006 * i, 1, height) for i, height in enumerate([300, 300, 250, 250])]


def test_figure_7_six_pairings_resolve_to_two(empty, tmp_path):
    sister = [cluster((674.37 + 3.01006 * i + 1.00728) / 2, 2, 6) for i in (2, 3)]
    quantified(empty, tmp_path, FOUR + sister, "propionyl-13c3")
    links = with_inputs(relations()["feature_links"], lambda source: f"from {source.table}")
    assert one(empty, f"select count(*) from ({links}) where charge = 1 and decoy = 0") == 6
    assert empty.sql(PAIRS).fetchall() == [(340.7, 2, 3, 2), (674.37, 1, 3, 1), (680.39, 1, 3, 2)]
    assert column(empty, "select rescued_by from pairs where charge = 1 order by mz") == ["elimination", "sister"]


def test_without_a_sister_the_intensity_product_decides(empty, tmp_path):
    quantified(
        empty,
        tmp_path,
        [cluster(674.37 + 3.01006 * i, 1, h) for i, h in enumerate([400, 400, 60])],
        "n+3.01006,K+3.01006",
    )
    assert empty.sql(PAIRS).fetchall() == [(674.37, 1, 3, 4), (674.37, 1, 6, 4.5), (677.38, 1, 3, 4.5)]


def test_a_family_is_a_whole_chain_of_shared_features(empty):
    """Each doublet shares a feature with the next. Only 100 stands out from all that are lower."""
    products = [12, 4, 100, 11, 5, 10]
    claims = [
        f"('a', {i}, {i + side}, true, {product}, null::double)"
        for i, product in enumerate(products)
        for side in (0, 1)
    ]
    columns = "run, multiplet_id, part, is_contested, height_product, confirming_level"
    query = f"""with multiplet_claims({columns}) as (values {", ".join(claims)})
        select unsettled_rank from ({relations()["rescued_multiplets"].sql}) order by multiplet_id"""
    lower = [[other for other in products if other < own] for own in products]
    stands_out = [
        len(rest) > 1 and own > np.mean(rest) + 2 * np.std(rest, ddof=1)
        for own, rest in zip(products, lower, strict=True)
    ]
    assert column(empty, query) == [4 if flag else 4.5 for flag in stands_out]
    assert not stands_out[0]  # as it would beside its neighbour alone


def test_doublets_of_single_scans_are_joined_and_judged_by_equation_5(empty, tmp_path):
    def interfere(scan):
        is_heavy = (scan.rt == 61) & (scan.mz > 604.2) & (scan.mz < 608)
        return scan._replace(intensity=scan.intensity * np.where(is_heavy, 1.7, 1))

    doublets = [cluster(600.3, 2, 200), cluster(604.3071, 2, 400)]
    doublets += [cluster(600.3, 2, 300, apex=100), cluster(604.3071, 2, 75, apex=100)]
    quantified(empty, tmp_path, doublets, "silac-k8r10", interfere, features="gistool")
    found = empty.sql("select doublet_id, log2_ratio, kappa, rank from scan_pairs order by rt").fetchall()
    assert [row[1:] for row in found] == [pytest.approx(row, rel=0.06) for row in [(1, -1, 1), (-2, 3, 1)]]
    query = "select rt, 2 ^ -log2_ratio, is_outlier from scan_doublets where doublet_id = ?"
    times, ratios, flags = np.array(empty.sql(query, [found[0][0]]).fetchall()).T
    is_outlier = np.abs(ratios - np.median(ratios)) > 5 * median_abs_deviation(ratios)
    assert list(flags) == list(is_outlier)
    assert 61 in times[is_outlier].round()
    assert 2 ** -found[0][1] == pytest.approx(np.median(ratios[~is_outlier]), rel=1e-3)


def test_omega_counts_the_chemical_noise_of_its_own_region(empty, tmp_path):
    def soil(scan):
        rng = np.random.default_rng(int(scan.rt))
        mz = np.concatenate([scan.mz, rng.uniform(420, 500, 50), rng.uniform(620, 700, 50)])
        heights = np.concatenate([scan.intensity, rng.normal(2000, 100, 50), rng.normal(10_000, 500, 50)])
        return scan._replace(mz=np.sort(mz), intensity=heights[np.argsort(mz)])

    clusters = [cluster(mz, 2, 300) for mz in (410.2, 610.3, *np.arange(710, 1200, 20) * 1.0005)]
    quantified(empty, tmp_path, clusters, "none", soil, features="gistool")
    query = """select median(list_sum(heights) / omega) from scan_clusters join spectra using (run, scan)
        where abs(rt - 60) < 3 and round(mz) in (410, 610) group by round(mz) order by round(mz)"""
    assert column(empty, query) == pytest.approx([2000, 10_000], rel=0.1)


def test_table_1_the_shift_counts_lysines_and_the_n_terminus(empty, tmp_path):
    table = {"DAFLGSFLYEYSR": 0.71, "FKDLGEEHFK": 0.96, "HLVDEPQNLIK": 0.96, "KQTALVELLK": 0.98, "LGEYGFQNALIVR": 0.91}
    clusters = []
    for apex, (sequence, ratio) in zip(range(20, 101, 20), table.items(), strict=True):
        sites = sequence.count("K") + 1
        mz = mass.fast_mass(sequence, charge=2) + sites * 42.01057 / 2
        clusters += [cluster(mz, 2, 300 * ratio, apex), cluster(mz + sites * 3.01883 / 2, 2, 300, apex)]
    quantified(empty, tmp_path, clusters, "acetyl-d3", features="gistool")
    found = empty.sql(
        "select charge, sites - 1, 2 ^ -log2_ratio from scan_pairs where rank <= 3 order by mz"
    ).fetchall()
    printed = [(2, 2, 0.98), (2, 2, 0.96), (2, 1, 0.96), (2, 0, 0.91), (2, 0, 0.71)]
    assert found == [pytest.approx(row, rel=0.07) for row in printed]


@BOTH
def test_an_impure_label_is_one_pair(empty, tmp_path, features):
    quantified(
        empty,
        tmp_path,
        [cluster(600.3, 2, 200), cluster(604.3071, 2, 400, below=0.08)],
        "silac-k8r10",
        features=features,
    )
    assert empty.sql(PAIRS).fetchall() == [(600.3, 2, 8, 1)]
    assert one(empty, "select count(*) from features") == 2


@BOTH
def test_a_large_peptide_is_not_paired_with_its_own_fifth_isotope(empty, tmp_path, features):
    quantified(empty, tmp_path, [cluster(1001.5, 3, 500)], "18o", features=features)
    assert empty.sql("select round(mz, 2), rank from pairs").fetchall() == [(1001.5, 5)]


def test_overlapping_charges_are_separated_over_time(empty, tmp_path):
    quantified(empty, tmp_path, [cluster(748.64, 3, 100), cluster(748.974, 2, 60, apex=62)], "none")
    found = empty.sql("select round(mz, 2), charge, dot_product > 0.98 from features order by mz").fetchall()
    assert found == [(748.64, 3, True), (748.97, 2, True)]
    own, whole = one(empty, "select height, raw_height from feature_isotopes where feature_id = 2 and isotope = 0")
    assert own == pytest.approx(60_000, rel=0.25)
    assert whole > 2 * own


def test_the_width_and_fractional_mass_filters(empty, tmp_path):
    peptides = [cluster(mz, 1, 100) for mz in (500.27, 620.33, 740.39)]
    quantified(empty, tmp_path, [*peptides, cluster(560.8, 1, 100)], "none")
    assert empty.sql("select round(mz, 1), status from rejected_features").fetchall() == [(560.8, "forbidden_mass")]
    empty.quantify(min_peak_width=100)
    assert set(column(empty, "select status from rejected_features")) == {"too_narrow"}


def test_when_most_masses_are_forbidden_the_calibration_is_blamed(empty, tmp_path):
    quantified(empty, tmp_path, [cluster(mz, 1, 100) for mz in (500.77, 620.83, 740.39)], "none")
    assert one(empty, "select count(*) from features") == 3
    assert "fractional_mass" in column(empty, "select topic from warnings")


def test_triplex_with_a_deuterium_shift(tmp_path):
    study = Study(tmp_path, proteins=12, changes=[2], label="dimethyl-0-4-8", deuterium_shift=0.3)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.add_ms1_run("run"), label="dimethyl-0-4-8")
        rows = warehouse.sql(
            "select median(log2_ratio), count(*) from pairs where rank <= 3 group by channel order by 1"
        ).fetchall()
        assert [ratio for ratio, _ in rows] == pytest.approx([1, 2], abs=0.05)
        assert min(count for _, count in rows) > len(study.sample.sequences)
        shift, false_rate = one(warehouse, "select deuterium_shift, false_pair_rate from pair_quality")
        assert shift == pytest.approx(0.3, rel=0.1)
        assert false_rate < 0.02


def test_table_2_an_ms_only_run_with_matches_from_a_second_run(tmp_path):
    light_over_heavy = np.array([5.0, 1.0, 1.0, 10, 6.8, 0.33, 2.6])
    tof = {"resolution": 10_000, "scatter_ppm": 6, "offset_ppm": 15}
    study = Study(tmp_path, proteins=7, changes=-np.log2(light_over_heavy), label="propionyl-13c3", **tof)
    _, matches = study.add_run("msms", delay=40)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.add_ms1_run("ms"), matches, label="propionyl-13c3", share_ids=[("msms", "ms")])
        measured = column(warehouse, "select 2 ^ -log2_ratio from protein_ratios order by protein")
        assert measured == pytest.approx(light_over_heavy, rel=0.15)
        assert one(warehouse, "select count(log2_ratio) / count(*) from peptide_ratios") > 0.9
        assert warehouse.quantify().computed == []
        with pytest.raises(IsoduckError, match="left side of --share-ids"):
            warehouse.quantify(serve=[("other", "ms")])


def test_linked_pairs_have_their_peptides_ratio(silac, results):
    linked = """select protein, pairs.channel, pairs.log2_ratio, 0 as ci_low, 0 as ci_high
        from pair_matches join pairs using (run, feature_id)
        join (select peptide, protein from peptide_ratios) using (peptide) where rank <= 3"""
    errors, _ = silac.errors(results, f"({linked})", "true")
    assert len(errors) > 0.85 * one(results, "select count(*) from psms where status = 'accepted'")
    assert np.median(np.abs(errors)) < 0.05


def test_the_inclusion_list_has_changed_pairs_and_singlets_without_a_match(empty, tmp_path):
    even = [cluster(mz + shift, 2, 100) for mz in (450.25, 480.26, 510.27) for shift in (0, 4.0071)]
    changed = [cluster(600.3, 2, 20), cluster(604.3071, 2, 200), cluster(700.35, 2, 100), cluster(464.7348, 2, 100)]
    quantified(empty, tmp_path, even + changed, "silac-k8r10")
    (tmp_path / "m.tsv").write_text("run\trt\tcharge\tpeptide\tprotein\nrun\t60\t2\tPEPTIDEK\tP\n")
    empty.quantify(tmp_path / "m.tsv")
    export(empty, "inclusion-list", tmp_path / "list.csv")
    rows = sorted(csv.DictReader((tmp_path / "list.csv").read_text().splitlines()), key=lambda row: row["mz"])
    assert [(row["mz"][:5], row["charge"], row["reason"]) for row in rows] == [
        ("604.3", "2", "changed"),
        ("700.3", "2", "singlet"),
    ]
    assert all(float(row["rt_start"]) < 55 and float(row["rt_end"]) > 65 for row in rows)


def test_andi_applies_scale_factors_and_trusts_the_scan_index(empty, tmp_path):
    with netcdf_file(tmp_path / "run.cdf", "w") as file:
        file.experiment_type = "Centroided Mass Spectrum"
        file.createDimension("scan", 2)
        file.createDimension("point", 3)
        for name, values in {"scan_acquisition_time": [1, 2], "scan_index": [0, 2], "point_count": [1, 1]}.items():
            file.createVariable(name, "i", ("scan",))[:] = values
        for name, scale in {"mass_values": 0.25, "intensity_values": 10.0}.items():
            variable = file.createVariable(name, "h", ("point",))
            variable[:], variable.scale_factor = [1601, 1602, 2000], scale
    assert "index was followed" in empty.load(tmp_path / "run.cdf").notices[0]
    assert empty.sql("select scan, mz, intensity from centroids").fetchall() == [
        (1, 400.25, 16010),
        (1, 400.5, 16020),
        (2, 500, 20000),
    ]
    (tmp_path / "cut.cdf").write_bytes((tmp_path / "run.cdf").read_bytes()[:-8])
    with pytest.raises(IsoduckError, match="cut off"):
        empty.load(tmp_path / "cut.cdf")
