import numpy as np
import pytest
from scipy.stats import false_discovery_control
from simulated import Study, assert_intervals_fit, column, one, table_file

from isoduck.warehouse import Warehouse


def test_known_ratios_are_recovered(silac, results):
    errors, _ = silac.errors(results)
    assert len(errors) == 36
    assert np.abs(errors).max() < 0.12
    errors, ends = silac.errors(results, "peptide_ratios")
    assert_intervals_fit(errors, ends)
    assert np.median(np.abs(errors)) < 0.04


def test_the_changed_proteins_are_called(silac, results):
    changed = {protein for (protein, _), ratio in silac.truth.items() if ratio}
    assert set(column(results, "select protein from protein_ratios where q_value < 0.01")) == changed
    p, q = zip(*results.sql("select p_value, q_value from protein_ratios").fetchall(), strict=True)
    assert q == pytest.approx(false_discovery_control(p))


def test_the_run_is_learned(silac, results):
    offset, width, limit = one(results, "select offset_ppm, peak_width, detection_limit from runs")
    assert offset == pytest.approx(silac.method.offset_ppm, abs=0.3)
    assert width == pytest.approx(1.177 * silac.method.peak_sd * (1 + 4 / 3), rel=0.1)
    assert limit == pytest.approx(1000, rel=0.1)


def test_every_charge_and_channel_is_extracted_whichever_was_identified(results):
    assert one(results, "select count(*) from psms where charge = 1") == 0
    assert one(results, "select count(*) from ion_ratios where charge = 1") > 50
    light_only = "select peptide from psms group by peptide having bool_and(channel = 'light')"
    assert one(results, f"select count(channel_intensity) from peptide_ratios where peptide in ({light_only})") > 20


def test_chromatograms_lead_back_to_centroids(results):
    matched, total = one(
        results,
        """select count(centroids.mz), count(*) from (from chromatograms where target_id = 100) as cells
        left join centroids on centroids.run = cells.run and centroids.scan = cells.scan
            and centroids.intensity = cells.intensity and abs(centroids.mz - cells.mz) < 0.05""",
    )
    assert matched >= 0.98 * total > 0


def test_uneven_mixing_is_normalised_even_when_all_changes_go_one_way(tmp_path):
    study = Study(tmp_path, changes=[0, 0, 1, 0, 2])
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run1", study.amounts * [1, 1.5]), label="silac-k8r10")
        assert one(warehouse, "select log2_offset from normalization") == pytest.approx(np.log2(1.5), abs=0.02)


def test_an_absent_channel_gives_a_bound(tmp_path):
    study = Study(tmp_path, proteins=12, changes=[0, 20, 0, -20])
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run1"), label="silac-k8r10")
        query = "select status, log2_ratio, ci_low, ci_high, light_intensity from protein_ratios where protein = ?"
        status, ratio, low, high, light = one(warehouse, query, ["DEMO002"])
        assert (status, low, high, light) == ("lower_bound", ratio, np.inf, None)
        assert 5 < ratio < 20
        status, ratio, low, high, _ = one(warehouse, query, ["DEMO004"])
        assert (status, low, high) == ("upper_bound", -np.inf, ratio)


def test_label_free_intensities_follow_the_amounts(tmp_path):
    study = Study(tmp_path, proteins=10, label="none", identified=1.0)
    study.add_run("once")
    study.add_run("thrice", 3 * study.amounts)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="none")
        for relation, key in (("peptide_intensities", "peptide"), ("protein_intensities", "protein")):
            folds = f"select max(intensity) / min(intensity) as fold from {relation} group by {key}"
            folds += " having count(intensity) = 2"
            assert one(warehouse, f"select median(fold) from ({folds})") == pytest.approx(3, rel=0.08)
        assert one(warehouse, "select count(*) from peptide_ratios") == 0


def test_protein_groups(empty, silac, tmp_path):
    (tmp_path / "p.fasta").write_text(
        ">A\nAAAAAAKCCCCCCKDDDDDDK\n>part\nAAAAAAK\n>B\nDDDDDDKEEEIEEK\n>CON__C\nFFFK\n>weak\nGGGGGGK\n"
    )
    hits = {"AAAAAAK": "x", "CCCCCCK": "x", "DDDDDDK": "x", "EEELEEK": "x", "FFFK": "x", "HHHHHHK": "engine",
            "YYYYYYK": "DECOY_A", "GGGGGGK": "x", "NNNNNN": "engine"}  # fmt: skip
    rows = [("run1", 1 + i, 2, peptide, protein, 20 - i) for i, (peptide, protein) in enumerate(hits.items())]
    matches = table_file(tmp_path / "m.tsv", *rows)
    empty.quantify(silac.inputs / "run1.mzML", matches, tmp_path / "p.fasta", label="silac-k8r10", fdr=0.5)
    groups = empty.sql(
        "select protein, members, is_contaminant, q_value from protein_groups where not is_decoy order by all"
    )
    assert groups.fetchall() == [
        ("A", ["A", "part"], False, 0),
        ("B", ["B"], False, 0),
        ("CON__C", ["CON__C"], True, 0),
        ("engine", ["engine"], False, 0),
        ("weak", ["weak"], False, 0.2),
    ]
    assert column(empty, "select sequence from peptide_ratios where is_shared") == ["DDDDDDK"]
    assert "weak" not in column(empty, "select protein from protein_ratios")
    assert one(empty, "select log2_ratio, status from peptide_ratios where sequence = 'NNNNNN'") == (
        None,
        "no_label_site",
    )
    assert one(empty, "select log2_ratio, status from peptide_ratios where sequence = 'HHHHHHK'") == (None, "no_signal")


def test_a_shared_peptide_is_left_out_of_its_proteins(copy, tmp_path):
    query = "select peptides from protein_ratios where protein = 'DEMO001'"
    before = one(copy, query)
    first, second = (
        one(copy, "select min(sequence) from peptide_ratios where protein = ? and status = 'measured'", [protein])
        for protein in ("DEMO001", "DEMO002")
    )
    (tmp_path / "m.fasta").write_text(f">extra\n{first}WWWWWWK\n")
    copy.quantify(tmp_path / "m.fasta", table_file(tmp_path / "m.tsv", ("run1", 1, 2, "WWWWWWK", "extra", 9)))
    assert one(copy, query) == before - 1
    assert column(
        copy, "select is_shared from peptide_ratios where sequence in ? order by protein", [[first, second]]
    ) == [True, False]
