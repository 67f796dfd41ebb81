"""Roll-ups are kept by experiment, and recomputing stops where nothing has changed. The result is a fresh run's."""

import shutil

import duckdb
import numpy as np
import pytest
from comparing import differences, results_of, unmatched_rows
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.pipeline import scoping
from isoduck.warehouse.pipeline.rolling_up import RollUp
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import relations, tables_read

HEADER = "Raw file\tModified sequence\tCharge\tProteins\tReverse\tRetention time\tScore\tIntensity L\tIntensity H"
RUNS = [f"run{number:02}" for number in range(0, 80, 2)]
PEPTIDES = {f"{'A' * (i % 3 + 4)}{'G' * (i // 3)}K": f"P{i // 3}" for i in range(36)}


def write_table(folder, run, more=()):
    """Each run has a peptide of its own too."""
    rng, rows = np.random.default_rng(number := int(run[3:])), []
    for peptide, proteins in [*PEPTIDES.items(), (f"SS{'T' * number}R", f"OWN{number}"), *more]:
        light = 2 ** rng.normal(22, 1)
        rows.append(
            (run, f"_{peptide}_", 2, proteins, "", 10, 100, light, light * 2 ** rng.normal(proteins == "P0", 0.2))
        )
    return table_file(folder / f"{run}.txt", *rows, header=HEADER)


def write_design(folder, runs, treated="treated"):
    rows = [(run, *side, run[3:]) for run in sorted(runs) for side in (("light", "control"), ("heavy", treated))]
    return table_file(folder / "design.tsv", *rows, header="run\tchannel\tcondition\treplicate")


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    with Warehouse(folder / "study.duckdb") as warehouse:
        warehouse.quantify(*(write_table(folder, run) for run in RUNS), design=write_design(folder, RUNS))
    return folder


@pytest.fixture
def study(tables, tmp_path):
    with Warehouse(shutil.copy(tables / "study.duckdb", tmp_path)) as warehouse:
        yield warehouse


def renewed(warehouse, change):
    """By step, the parts that the change has computed."""
    before = one(warehouse, "select max(finished_at) from _steps.result_parts")
    change()
    query = "select step, list(part order by part) from _steps.result_parts where finished_at > ? group by step"
    return dict(warehouse.sql(query, [before]).fetchall())


def test_one_more_experiment_leaves_most_alone_and_gives_the_result_of_a_fresh_run(study, tables, tmp_path):
    """It lies in the middle, brings a new protein, and shows that run04's own peptide is in that too."""
    new = write_table(tmp_path, "run41", [("SSTTTTR", "OWN4;OWN41"), ("VVVVK", "OWN4")])
    design = write_design(tmp_path, [*RUNS, "run41"])
    parts = renewed(study, lambda: study.quantify(new, design=design))
    assert parts["ion_measurements"] == ["run41"]
    assert parts["peptide_intensities"] == parts["protein_intensities"] == ["run04", "run41"]
    assert len(parts["assay_levels"]) <= 2 < one(study, "select count(distinct error_group) from _steps.error_groups")
    assert one(study, "select is_shared from peptide_ratios where experiment = 'run04' and peptide = 'SSTTTTR'")
    with Warehouse(tmp_path / "fresh.duckdb") as fresh:
        fresh.quantify(*(tables / f"{run}.txt" for run in RUNS), new, design=design)
        assert differences(results_of(study), results_of(fresh)) == {}
        assert one(fresh, "select log2_change from protein_changes where protein = 'P0'") == pytest.approx(1, abs=0.1)


def test_without_a_design_only_the_last_group_gets_new_ratios(study, tmp_path):
    study.quantify(design="none")
    parts = renewed(study, lambda: study.quantify(write_table(tmp_path, "run99")))
    group = "select error_group from _steps.error_groups where experiment = 'run99'"
    last = column(study, f"select experiment from _steps.error_groups where error_group = ({group}) order by 1")
    assert parts["protein_ratios"] == parts["peptide_ratios"] == last
    assert len(last) < len(RUNS) * 0.7


def test_a_renamed_condition_is_tested_again_on_the_same_levels_and_ratios(study, tmp_path):
    parts = renewed(study, lambda: study.quantify(design=write_design(tmp_path, RUNS, "drug")))
    assert "protein_tests" in parts
    assert not parts.keys() & {"ion_measurements", "ion_errors", "assay_levels", "peptide_ratios", "protein_ratios"}
    assert column(study, "select distinct condition from protein_changes") == ["drug"]


def test_a_run_that_is_only_loaded_enters_no_batch_that_spans_its_name(study, tmp_path, monkeypatch):
    before = study.sql("from protein_ratios").fetchall()
    study.quantify(normalize="none")
    study.load(table_file(tmp_path / "waiting.tsv", ("run41", 1, 2, "AAAAK", "P0", 1)))
    monkeypatch.setattr(scoping, "PSMS_PER_BATCH", 500)
    assert len(renewed(study, lambda: study.quantify(normalize="median"))["protein_ratios"]) == len(RUNS)
    assert unmatched_rows(before, study.sql("from protein_ratios").fetchall()) == []


def test_the_released_way_to_batch_a_step_still_gives_all_its_rows(study, monkeypatch):
    monkeypatch.setattr(scoping, "PSMS_PER_BATCH", 500)
    queries = scoping.by_experiment(study.connection, Task(relations()["peptide_ratios"], None, "", {}, {}))
    counts = [one(study, f"select count(*) from ({query})") for query in queries]
    assert (len(counts), sum(counts)) == (3, 37 * len(RUNS))


def test_no_step_in_parts_reads_the_whole_design_or_numbers_that_shift():
    in_parts = [name for name, step in relations().items() if step.stored_by]
    assert len(in_parts) > 10
    assert [name for name in in_parts if {"design", "entities"} & set(tables_read(name))] == []


def test_rows_in_doubt_are_hidden_from_every_client_and_then_used_again(study, tmp_path):
    ratios = one(study, "select count(*) from protein_ratios")
    study.load(table_file(tmp_path / "more.tsv", ("run00", 1, 2, "PEK", "P1", 1)))
    study.close()
    with duckdb.connect(study.path, read_only=True) as plain:
        assert plain.sql("from protein_ratios").fetchall() == plain.sql("from protein_changes").fetchall() == []
    with Warehouse(study.path) as warehouse:
        assert renewed(warehouse, warehouse.quantify)["peptide_intensities"] == ["run00"]
        assert one(warehouse, "select count(*) from protein_ratios") == ratios
        assert column(warehouse, "from _steps.stand_ins") == []


def test_an_interrupted_roll_up_shows_no_batch_and_keeps_the_finished_ones(study, monkeypatch):
    insert = RollUp._insert

    def interrupted(self, cursor, batch, **options):
        if self._task.step.name == "protein_ratios" and RUNS[-1] in batch.parts[-1].runs:
            raise KeyboardInterrupt
        insert(self, cursor, batch, **options)

    monkeypatch.setattr(scoping, "PSMS_PER_BATCH", 500)
    monkeypatch.setattr(RollUp, "_insert", interrupted)
    with pytest.raises(KeyboardInterrupt):
        study.quantify(normalize="none")
    assert one(study, "select count(*) from protein_ratios") == 0
    monkeypatch.undo()
    assert 0 < len(renewed(study, study.quantify)["protein_ratios"]) < len(RUNS) / 2
    assert one(study, "select count(*), count_if(log2_offset = 0) from protein_ratios") == (13 * len(RUNS),) * 2


@pytest.mark.parametrize("psms_per_batch", [500, 10**6])
def test_a_roll_up_that_runs_out_of_memory_is_tried_again_from_what_is_stored(study, monkeypatch, psms_per_batch):
    insert, failed = RollUp._insert, []

    def failing_once(self, cursor, batch, **options):
        insert(self, cursor, batch, **options)
        if self._task.step.name == "protein_ratios" and RUNS[-1] in batch.parts[-1].runs and not failed:
            failed.append(batch)
            raise duckdb.OutOfMemoryException

    monkeypatch.setattr(scoping, "PSMS_PER_BATCH", psms_per_batch)
    monkeypatch.setattr(RollUp, "_insert", failing_once)
    study.quantify(normalize="none")
    assert failed
    assert one(study, "select count(*), count_if(log2_offset = 0) from protein_ratios") == (13 * len(RUNS),) * 2


def test_rows_that_were_deleted_by_hand_are_not_taken_for_a_result(study, tmp_path):
    study.sql("delete from peptide_ratios where experiment = 'run00'")
    study.quantify(design=write_design(tmp_path, RUNS, "drug"))
    assert one(study, "select count(*) from peptide_ratios") == 37 * len(RUNS)


def test_only_what_a_relation_needs_is_computed_and_the_rest_says_so(tables, tmp_path, isoduck):
    database, paths = tmp_path / "s.duckdb", [tables / f"{run}.txt" for run in RUNS]
    code, out, err = isoduck(
        "quantify", database, *paths, "--design", tables / "design.tsv", "--for", "protein_changes"
    )
    assert (code, "1 up and 0 down" in out, "to compute the rest" in out) == (0, True, True)
    assert "Only what protein_changes needs was computed" in err
    for command in (["sql", "select count(*) from peptide_changes"], ["report", "--out", tmp_path / "report"]):
        code, _, err = isoduck(command[0], database, *command[1:])
        assert (code, "Run isoduck quantify without it" in err) == (1, True)
    assert "left to compute" in isoduck("info", database)[1]
    with duckdb.connect(database, read_only=True) as plain, pytest.raises(duckdb.Error, match="--for protein_changes"):
        plain.sql("select protein from protein_ratios where log2_ratio > 0 and experiment = 'run00'").fetchall()
    with Warehouse(database) as warehouse, Warehouse(tables / "study.duckdb", read_only=True) as whole:
        computed = {step for step, _ in warehouse.quantify().computed}
        assert {"peptide_fits", "peptide_intensities", "protein_ratios"} <= computed
        assert not {"assay_levels", "protein_fits"} & computed
        assert differences(results_of(warehouse), results_of(whole)) == {}


def test_a_relation_that_does_not_exist_cannot_be_asked_for(study):
    with pytest.raises(IsoduckError, match="Did you mean protein_changes"):
        study.quantify(only_for="protein_change")


def test_among_many_small_tables_a_repeated_one_counts_once_and_a_bad_one_fails_alone(tables, tmp_path, isoduck):
    (bad := write_table(tmp_path, "run01")).write_text(bad.read_text().replace("\t2\t", "\ttwo\t"))
    again = shutil.copy(tables / "run00.txt", tmp_path / "again.txt")
    code, out, err = isoduck("load", tmp_path / "s.duckdb", tables / "run00.txt", bad, again, tables / "run02.txt")
    assert (code, "run01.txt, line 2" in err, out.count("37 rows in run")) == (1, True, 2)
    with Warehouse(tmp_path / "s.duckdb") as warehouse:
        assert warehouse.sql("select run, count(*) from psms group by 1 order by 1").fetchall() == [
            ("run00", 37),
            ("run02", 37),
        ]
