import csv
import shutil

import numpy as np
import pytest
from openpyxl import Workbook
from scipy import stats
from simulated import Study, column, contents, one, table_file

from isoduck.udfs.signal.alignment import align
from isoduck.udfs.statistics.label_free import levels_of
from isoduck.udfs.statistics.moderation import variance_prior
from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.pipeline import scoping
from isoduck.warehouse.readers.tables.design import read_design
from isoduck.warehouse.storage.catalog import relations

HEADER = "run\texperiment\tchannel\tcondition\treplicate"
CHANGES = np.resize([0, 0, 0, 1.5, 0, -3, 0, 0, 0, 20], 30)


def changes(warehouse, condition="treated", versus="control"):
    query = (
        "select log2_change, status, q_value from protein_changes where condition = ? and versus = ? order by protein"
    )
    return [np.array(values) for values in zip(*warehouse.sql(query, [condition, versus]).fetchall(), strict=True)]


def assert_changes(warehouse, tolerance):
    change, status, q = changes(warehouse)
    assert list(status) == ["lower_bound" if true == 20 else "measured" for true in CHANGES]
    assert change[CHANGES < 20] == pytest.approx(CHANGES[CHANGES < 20], abs=tolerance)
    assert change[CHANGES == 20].min() > 3
    assert q[CHANGES != 0].max() < 0.05
    assert (q[CHANGES == 0] < 0.05).sum() <= 2


@pytest.fixture(scope="module")
def swapped(tmp_path_factory):
    study, rng, rows = Study(tmp_path_factory.mktemp("swap"), 30, CHANGES, identified=0.3), np.random.default_rng(1), []
    for i in range(4):
        order = slice(None, None, -1 if i % 2 else 1)
        study.add_run(f"run{i}", (study.amounts * 2 ** rng.normal(0, 0.08, (30, 2)))[:, order], delay=8 * i)
        rows += [
            (f"run{i}", f"run{i}", c, name, i)
            for c, name in zip(["light", "heavy"][order], ["control", "treated"], strict=True)
        ]
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(
            study.inputs,
            label="silac-k8r10",
            design=table_file(study.database.with_name("d.tsv"), *rows, header=HEADER),
        )
    return study, rows


@pytest.fixture
def swaps(swapped, tmp_path):
    with Warehouse(shutil.copy(swapped[0].database, tmp_path / "swaps.duckdb")) as warehouse:
        yield warehouse


def test_label_swaps_are_turned_the_right_way(swaps):
    assert_changes(swaps, 0.25)
    assert one(swaps, "select forward, swapped from label_swaps where protein = 'DEMO006'") == pytest.approx(
        (-3, -3), abs=0.3
    )
    assert one(swaps, "select count(*), min(correlation) > 0.95 from replicate_correlations") == (6, True)
    assert one(swaps, "select max(empirical_p) from protein_changes where protein = 'DEMO006'") < 0.01
    assert one(swaps, "select median(log2_change) from peptide_changes where protein = 'DEMO004'") == pytest.approx(
        1.5, abs=0.2
    )


def test_transferred_ratios_are_marked_and_right(swapped, swaps):
    where = "is_transferred and experiment = 'run0' and status = 'measured'"
    errors, _ = swapped[0].errors(swaps, "peptide_ratios", where)
    assert len(errors) > 40
    assert np.median(np.abs(errors)) < 0.15
    assert (
        one(swaps, "select median(n) from (select count(distinct run) as n from feature_groups group by group_id)") == 4
    )


def test_a_new_design_recomputes_only_roll_ups_and_technical_replicates_count_once(swapped, swaps, tmp_path):
    rows = [(*row[:4], row[4] // 2) for row in swapped[1]]
    assert {run for _, run in swaps.quantify(design=table_file(tmp_path / "d.tsv", *rows, header=HEADER)).computed} == {
        None
    }
    assert column(swaps, "select distinct replicates from protein_changes") == [2]
    swaps.quantify(design=table_file(tmp_path / "d.tsv", *((*row[:4], 1) for row in rows), header=HEADER))
    assert column(swaps, "select distinct p_basis from protein_changes") == ["measurement"]
    assert "no_replicates" in column(swaps, "select topic from warnings")


def test_roll_ups_are_the_same_one_experiment_or_some_entities_at_a_time(swaps, monkeypatch):
    monkeypatch.setattr(scoping, "PSMS_PER_BATCH", 1)
    monkeypatch.setattr(scoping, "LEVELS_PER_ROUND", one(swaps, "select count(*) // 3 from _steps.assay_levels"))
    steps = [name for name, step in relations().items() if step.stored_by or step.in_rounds_of]
    before = contents(swaps)
    for name in steps:
        swaps.sql(f"delete from {relations()[name].table}")
        for records in ("step_results", "_steps.result_parts"):
            swaps.sql(f"delete from {records} where step = ?", [name])
    assert [name for name, _ in swaps.quantify().computed] == steps
    changed = {table for table, checksum in contents(swaps).items() if checksum != before[table]}
    assert changed == {"main.history", "main.step_results", "_steps.result_parts"}


def test_fractions_combine_and_are_not_matched_with_each_other(swapped, swaps, tmp_path):
    rows = [(run, f"e{i % 2}", channel, name, i % 2, i // 2) for run, _, channel, name, i in swapped[1]]
    swaps.quantify(design=table_file(tmp_path / "d.tsv", *rows, header=HEADER + "\tfraction"))
    assert column(swaps, "select distinct experiment from protein_ratios order by 1") == ["e0", "e1"]
    assert column(swaps, "select list(run order by run) from alignments group by reference order by 1") == [
        ["run0", "run1"],
        ["run2", "run3"],
    ]


def test_a_shared_reference_links_experiments_with_different_labels(tmp_path):
    study = Study(tmp_path, 12, [0])
    change, standard = np.resize([0, 0, 2, 0, 0, -1], 12), np.resize([1, 0.5, 2, 1.5], 12)
    with Warehouse(study.database) as warehouse:
        for run, label, fold in (("a", "silac-k8r10", 1), ("b", "15n", 2.0**change)):
            warehouse.quantify(
                *study.add_run(run, 200 * np.column_stack([np.ones(12) * fold, standard]), label=label), label=label
            )
        rows = [
            ("a", "a", "light", "control", 1),
            ("b", "b", "light", "treated", 1),
            ("a", "a", "H", "spike", 1),
            ("b", "b", "H", "spike", 1),
        ]
        warehouse.quantify(design=table_file(tmp_path / "d.tsv", *rows, header=HEADER), normalize="none")
        assert one(warehouse, "select basis, through from contrasts where condition = 'treated'") == (
            "reference",
            "spike",
        )
        assert changes(warehouse)[0] == pytest.approx(change, abs=0.1)


def test_a_bad_design_names_the_row_and_changes_nothing(swapped, swaps, tmp_path):
    rows, before = swapped[1], contents(swaps)
    for bad, message in [
        ([*rows, ("run9", "x", "light", "c", 1)], 'line 10: the run "run9" is not loaded'),
        (rows[:6], 'leaves out the loaded run "run3"'),
        ([*rows, rows[0]], "line 10: the channel light .* line 2"),
        ([("run0", "run0", "medium", "c", 1), *rows], 'line 2: the run "run0" has no channel "medium"'),
        ([(row[0], "all", *row[2:]) for row in rows], "line 4: the experiment"),
    ]:
        with pytest.raises(IsoduckError, match=message):
            swaps.quantify(design=table_file(tmp_path / "d.tsv", *bad, header=HEADER))
        assert contents(swaps) == before


def test_the_usual_questions(swapped, swaps):
    assert one(swaps, "select count(*) from protein_across('DEMO004')") == 4
    assert one(
        swaps, "select difference from compare_experiments('run0', 'run1') where protein = 'DEMO004'"
    ) == pytest.approx(-3, abs=0.5)
    assert one(swaps, 'select count(*), min(cardinality("values")) from protein_matrix()') == (30, 4)
    in_matrix = one(swaps, 'select sum(list_count(map_values("values"))) from protein_matrix()')
    assert in_matrix == one(swaps, "select count(*) from protein_values where status = 'measured'") < 30 * 4
    swaps.attach(swapped[0].database, "old")
    assert one(swaps, "select count(*) from compare_changes('old') where log2_change = other_log2_change") == 30
    count, sequences, observable, empai = one(
        swaps, "select * exclude (experiment, protein, gene) from spectral_counts order by experiment, protein limit 1"
    )
    assert count >= sequences
    assert empai == pytest.approx(10 ** (sequences / observable) - 1)


def test_label_free_with_peptides_that_are_truly_absent(tmp_path):
    study, rng, rows = Study(tmp_path, 30, [0], label="none", identified=0.4), np.random.default_rng(2), []
    for i in range(6):
        log2 = np.minimum(CHANGES * (1 if i % 2 else -1), 0) + rng.normal(0, 0.08, 30) + rng.normal(0, 0.5)
        study.add_run(f"run{i}", 400 * 2 ** log2[:, None], delay=10 * i, offset_ppm=i)
        rows.append((f"run{i}", "treated" if i % 2 else "control"))
    with Warehouse(study.database) as warehouse:
        for normalize in ("median", "intensity"):
            design = table_file(tmp_path / "d.tsv", *rows, header="run\tcondition")
            warehouse.quantify(study.inputs, label="none", design=design, normalize=normalize)
            assert_changes(warehouse, 0.4)
        assert one(warehouse, "select max(median_residual) from alignments") < 1
        assert one(warehouse, "select max(offset_ppm) - min(offset_ppm) from alignments") == pytest.approx(5, abs=0.3)
        assert one(warehouse, "select avg(is_transferred::int) from peptide_intensities") > 0.25


def test_wrong_transfers_stay_within_the_stated_rate_in_a_crowded_run(tmp_path):
    rate = 0.01
    study = Study(tmp_path, 300, [0], label="none", seconds=90)
    absent = np.arange(300) % 2 == 1
    study.add_run("donor")
    study.add_run("acceptor", study.amounts * np.where(absent, 1e-9, 1)[:, None], identified=0.15)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="none", transfer_fdr=rate)
        query = "select protein from transfers "
        query += "join (select distinct peptide, protein from peptide_intensities) using (peptide) "
        proteins = column(warehouse, query + "where is_accepted and run = 'acceptor'")
        assert len(proteins) > 400
        assert np.mean([absent[int(protein[4:]) - 1] for protein in proteins]) <= rate


def test_alignment_follows_a_warp_through_wrong_landmarks():
    rng = np.random.default_rng(0)
    times = rng.uniform(0, 3000, 400)
    true = times + 60 * np.sin(times / 500) + 100
    knots, aligned, residuals = align(
        times, true + np.where(rng.random(400) < 0.3, rng.uniform(-400, 400, 400), rng.normal(0, 2, 400))
    )
    assert np.median(np.abs(np.interp(times, knots, aligned) - true)) < 1
    assert np.all(np.diff(aligned) > 0)
    assert np.quantile(np.abs(residuals), 0.35) == pytest.approx(0.6745 * 2, rel=0.35)


def test_levels_come_from_shared_ions_only():
    levels, is_tied = levels_of(
        np.array([[10, 20, 15, np.nan], [11, np.nan, 16, np.nan], [np.nan, 23, np.nan, np.nan], [np.nan] * 3 + [5]])
    )
    assert levels[1:3] - levels[0] == pytest.approx([1, 3], abs=1e-3)
    assert list(is_tied) == [True, True, True, False]


def test_the_variance_prior_is_recovered():
    variances = 0.04 * stats.f.rvs(4, 6, size=20_000, random_state=0)
    assert variance_prior(variances, np.full(20_000, 4.0)) == pytest.approx(
        {"prior_variance": 0.04, "prior_degrees": 6}, rel=0.1
    )


def test_a_wide_table_joins_the_comparisons_and_its_odd_peptides_are_found(empty, tmp_path):
    rng, runs = np.random.default_rng(0), ["a1", "a2", "a3", "b1", "b2", "b3"]
    with (tmp_path / "ions.csv").open("w", newline="") as out:
        writer = csv.writer(out)
        writer.writerow(["Sequence", "Proteins", "Charge", *runs])
        for p, change in enumerate(CHANGES):
            for k, stem in enumerate(["AAK", "CCK", "DDK", "EEK", "S[Phospho]K"]):
                log2 = rng.normal(20, 1) + rng.normal(0, 0.05, 6) - np.repeat([change + 2 * (p == 0 and k == 4), 0], 3)
                writer.writerow(
                    [
                        "GHLMNPQVWY"[p // 10] + "GHLMNPQVWY"[p % 10] + stem,
                        f"P{p:02}",
                        2,
                        *(2**v if v > 10 else "NA" for v in log2),
                    ]
                )
    empty.load(tmp_path / "ions.csv")
    rows = [(run, "control" if run < "b" else "treated") for run in runs]
    empty.quantify(design=table_file(tmp_path / "d.tsv", *rows, header="run\tcondition"))
    change, status, _ = changes(empty)
    assert change[CHANGES < 20] == pytest.approx(CHANGES[CHANGES < 20], abs=0.15)
    assert set(status[CHANGES == 20]) == {"lower_bound"}
    assert one(empty, "select protein, peptides from discordant_proteins") == ("P00", ["GGS[Phospho]K"])
    assert one(
        empty, "select log2_relative from peptide_deviations where is_modified and protein = 'P00'"
    ) == pytest.approx(2, abs=0.2)


def test_maxquant_evidence_and_a_diann_report(empty, tmp_path):
    header = (
        "Modified sequence\tProteins\tRaw file\tCharge\tRetention time\tRatio H/L\tIntensity L\tIntensity H\tReverse"
    )
    rows = [
        ("_(ac)AM(ox)K_", "P1", "old", 2, 10.5, 4, 100, 400, ""),
        ("_CCR_", "P1", "old", 2, 11, 0.25, 50, 200, ""),
        ("_KK_", "", "old", 2, 1, 1, 1, 1, "+"),
    ]
    diann = "Run\tProtein.Group\tModified.Sequence\tPrecursor.Charge\tQ.Value\tRT\tPrecursor.Quantity"
    report = table_file(
        tmp_path / "report.tsv",
        ("dia", "P1", "AC(UniMod:4)K", 2, 0.001, 3, 70),
        ("dia", "P1", "DDK", 2, 0.2, 3, 9),
        header=diann,
    )
    outcome = empty.quantify(table_file(tmp_path / "evidence.txt", *rows, header=header), report)
    assert "In 1 of 3 rows MaxQuant's ratio" in outcome.notices[0]
    assert empty.sql("select peptide, log2_ratio from peptide_ratios order by 1").fetchall() == [
        ("CCR", pytest.approx(2)),
        ("[Acetyl]-AM[Oxidation]K", pytest.approx(2)),
    ]
    assert one(empty, "select peptide, intensity from peptide_intensities where experiment = 'dia'") == (
        "AC[Carbamidomethyl]K",
        70,
    )


def test_sdrf_and_xlsx(tmp_path):
    header = "Source Name\tcharacteristics[biological replicate]\tcomment[data file]"
    header += "\tcomment[label]\tcomment[fraction identifier]"
    rows = [
        (source, 1, f"f{fraction}.RAW", label, fraction, factor, "not applicable")
        for fraction in (1, 2)
        for source, label, factor in (
            ("s1", "SILAC light", "rest"),
            ("s2", "AC=PRIDE:0000617;NT=SILAC heavy K:13C(6)", "run"),
        )
    ]
    samples = read_design(
        table_file(tmp_path / "sdrf.tsv", *rows, header=header + "\tfactor value[a]\tFactor Value[b]"), []
    )
    assert [tuple(sample[1:7]) for sample in samples[1:3]] == [
        ("f1", "f1", "heavy", "run", "1", "1"),
        ("f2", "f1", "light", "rest", "1", "2"),
    ]
    book = Workbook()
    for row in (["My design"], [], ["Run", "Channel", "Condition", "Replicate"], ["a.mzML", "TMT127N", "é", 2.0]):
        book.active.append(row)
    book.save(tmp_path / "design.xlsx")
    assert [tuple(sample[:7]) for sample in read_design(tmp_path / "design.xlsx", [])] == [
        (4, "a", "a", "127N", "é", "2", None)
    ]


def test_two_channels_of_a_triplex_are_compared_where_the_light_one_is_absent(tmp_path):
    study = Study(tmp_path, 12, [0], label="dimethyl-0-4-8", seconds=200)
    change, light = np.resize([0, 0, 2, 0, 0, -1], 12), np.resize([1, 1, 1e-9, 1, 1, 1, 1, 1e-9], 12)
    study.add_run("a", 300 * np.column_stack([light, np.ones(12), 2.0**change]))
    rows = [("a", "a", *names, 1) for names in (("light", "zero"), ("medium", "control"), ("heavy", "treated"))]
    with Warehouse(study.database) as warehouse:
        design = table_file(tmp_path / "d.tsv", *rows, header=HEADER)
        warehouse.quantify(study.inputs, label="dimethyl-0-4-8", design=design, normalize="none")
        assert changes(warehouse)[0] == pytest.approx(change, abs=0.1)
        assert list(changes(warehouse, "control", "zero")[1] == "lower_bound") == list(light < 1)
