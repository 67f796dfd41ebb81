import gzip
import shutil

import duckdb
import pytest
from simulated import Study, column, contents, one, table_file

from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.pipeline import runner
from isoduck.warehouse.storage.catalog import relations


def test_a_repeated_command_does_nothing(copy, silac, tmp_path):
    copy.load(silac.inputs)  # the copy learns the way from its folder to the files
    before = contents(copy)
    (tmp_path / "run1.mzML.gz").write_bytes(gzip.compress((silac.inputs / "run1.mzML").read_bytes(), 1))
    outcome = copy.quantify(silac.inputs, tmp_path / "run1.mzML.gz", label="silac-k8r10")
    assert (outcome.loaded, outcome.computed) == ([], [])
    assert contents(copy) == before


def test_one_more_run_computes_that_run_and_the_roll_ups(copy, tmp_path):
    outcome = copy.quantify(*Study(tmp_path).add_run("run2"))
    assert {run for _, run in outcome.computed} == {"run2", None}
    assert column(copy, "select distinct experiment from protein_ratios order by all") == ["run1", "run2"]


def test_a_setting_recomputes_only_what_depends_on_it(copy):
    assert {run for _, run in copy.quantify(contaminant_pattern="DEMO00[12]").computed} == {None}
    assert column(copy, "select protein from protein_ratios where is_contaminant") == ["DEMO001", "DEMO002"]
    computed = {step for step, _ in copy.quantify(tolerance_ppm=7).computed}
    assert {"envelope_fits", "protein_ratios"} <= computed
    assert not {"psms", "protein_groups", "ms1_scans"} & computed
    assert one(copy, "select tolerance_ppm from runs") == 7
    assert copy.quantify().computed == []


def test_results_come_back_the_same_from_stored_centroids(tmp_path):
    study = Study(tmp_path, proteins=8)
    files = study.add_run("run1")
    query = "select peptide, round(log2_ratio, 6), round(ci_low, 6) from peptide_ratios order by all"
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*files, label="silac-k8r10")
        first = warehouse.sql(query).fetchall()
        shutil.rmtree(study.inputs)
        warehouse.quantify(fdr=1)
        assert len(warehouse.sql(query).fetchall()) > len(first)
        assert "is gone" in warehouse.quantify(*files, fdr=0.01).notices[0]
        assert warehouse.sql(query).fetchall() == first


def test_provenance(results):
    sql, settings, inputs, rows = one(
        results, "select sql, settings, inputs, row_count from step_results where step = 'psms'"
    )
    assert sql == relations()["psms"].sql
    assert settings == {"fdr": "0.01"}
    assert "competed_matches" in inputs
    assert rows == one(results, "select count(*) from psms")


def test_loading_a_run_keeps_results_and_loading_its_matches_withdraws_them(copy, tmp_path):
    copy.load(*Study(tmp_path, proteins=2).add_run("later"))
    assert one(copy, "select count(*) from protein_ratios") == 36
    outcome = copy.load(table_file(tmp_path / "more.tsv", ("run1", 1, 2, "PEK", "P", 1)))
    assert "out of date" in outcome.notices[-1]
    assert one(copy, "select count(*) from protein_ratios") == 0


def test_an_interrupted_command_shows_nothing_stale_and_resumes(copy, monkeypatch):
    compute = runner.compute

    def interrupted(connection, task, *rest):
        result = compute(connection, task, *rest)
        if task.step.name == "elution_peaks":
            raise KeyboardInterrupt
        return result

    monkeypatch.setattr(runner, "compute", interrupted)
    with pytest.raises(KeyboardInterrupt):
        copy.quantify(peak_width=9)
    assert one(copy, "select (select count(*) from protein_ratios), (select count(*) from elution_peaks)") == (0, 0)
    monkeypatch.undo()
    assert "envelope_fits" not in {step for step, _ in copy.quantify().computed}
    assert one(copy, "select count(*) from protein_ratios") == 36


def test_bad_input_changes_nothing(copy, silac, tmp_path):
    before = contents(copy)
    run, matches = Study(tmp_path, proteins=3).add_run("run_2")
    (tmp_path / "cut.mzML").write_bytes(run.read_bytes()[:-5000])
    (tmp_path / "cut.mzML.gz").write_bytes(gzip.compress(run.read_bytes())[:-5000])
    (tmp_path / "notes.txt").write_text("hello")
    other = shutil.copy(run, tmp_path / "run1.mzML")
    cases = [
        ([tmp_path / "nowhere.mzML"], {}, "nowhere.mzML does not exist"),
        ([tmp_path / "cut.mzML"], {"fdr": 0.5}, "cut.mzML is cut off"),
        ([tmp_path / "cut.mzML.gz"], {}, "cut.mzML.gz is cut off"),
        ([tmp_path / "notes.txt"], {}, "not of a format"),
        ([matches], {}, "(?s)not in copy.duckdb.*--rename run_2=run1"),
        ([other], {}, "--replace"),
        ([], {"label": "silac-k6r6"}, "(?s)contradicts the label.*fit --label silac-k8r10"),
        ([], {"label": "none"}, "contradicts the label"),
        ([], {"label": "dimethyl-0-4"}, "contradicts the label"),
        ([], {"label": "silac"}, "is not one of"),
        ([], {"fdr": 5}, "--fdr cannot be"),
        ([], {"decoy_pattern": "("}, "regular expression"),
    ]
    for paths, options, message in cases:
        with pytest.raises(IsoduckError, match=message):
            copy.quantify(*paths, **options)
        assert contents(copy) == before, message


def test_rename_and_replace(copy, tmp_path):
    run, matches = Study(tmp_path, proteins=3, seed=9).add_run("other")
    copy.quantify(run.rename(tmp_path / "run2.mzML"), matches, rename={"other": "run2"})
    assert one(copy, "select count(log2_ratio) from protein_ratios where experiment = 'run2'") == 3
    copy.load(shutil.copy(tmp_path / "run2.mzML", tmp_path / "run1.mzML"), replace=True)
    assert len(set(column(copy, "select spectra from runs"))) == 1


def test_only_a_memory_limit_that_was_asked_for_stops_a_step(silac, tmp_path, monkeypatch):
    compute_each = runner.compute_each

    def with_too_little(connection, *arguments):
        connection.execute("set memory_limit = '8MB'")
        monkeypatch.undo()
        return compute_each(connection, *arguments)

    database = shutil.copy(silac.database, tmp_path / "copy.duckdb")
    monkeypatch.setattr(runner, "compute_each", with_too_little)
    with Warehouse(database, memory="2GB") as warehouse, pytest.raises(duckdb.OutOfMemoryException):
        warehouse.quantify(tolerance_ppm=9)
    monkeypatch.setattr(runner, "compute_each", with_too_little)
    with Warehouse(database) as warehouse:
        warehouse.quantify()
        assert one(warehouse, "select tolerance_ppm from runs") == 9
        assert one(warehouse, "select count(log2_ratio) from protein_ratios") > 0
