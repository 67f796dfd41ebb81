"""Identification files that are whole, and still must not be loaded."""

import shutil

import pytest
from mzml_files import spectrum, write
from simulated import Study, column, contents, one, table_file

from isoduck.warehouse import IsoduckError


def test_the_psms_of_a_refused_run_do_not_go_to_the_loaded_one_of_its_name(copy, tmp_path):
    before = contents(copy)
    with pytest.raises(IsoduckError, match=r"(?s)--replace.*run1\.pep\.xml was left out too"):
        copy.quantify(*Study(tmp_path / "other", proteins=3, seed=9).add_run("run1"))
    assert contents(copy) == before


def test_of_two_runs_of_one_name_the_first_keeps_its_own_psms(empty, tmp_path):
    first, second = (Study(tmp_path / name, proteins=2, seed=seed).add_run("run") for seed, name in enumerate("ab"))
    with pytest.raises(IsoduckError, match="Rename one"):
        empty.load(*first, *second)
    assert column(empty, "select path from sources order by source_id") == list(map(str, first))


def test_psms_that_name_no_spectra_of_their_run_are_refused(empty, tmp_path):
    run = write(tmp_path / "r.mzML", spectrum("scan=1", [500.0], [1000.0]))
    with pytest.raises(IsoduckError, match=r"2 of the 2 PSMs.*name no spectrum"):
        empty.load(run, table_file(tmp_path / "m.tsv", ("r", 50, 2, "PEK", "P", 1), ("r", 60, 2, "PAK", "P", 1)))
    assert one(empty, "select list(kind) from sources") == ["run"]


def test_a_further_search_that_names_no_run_is_passed_over_in_a_folder(empty, tmp_path):
    study = Study(tmp_path, proteins=2, seconds=100)
    study.add_run("run1")
    further = table_file(study.inputs / "run1_mascot.tsv", ("run1_mascot", 5, 2, "PEK", "P", 1))
    assert "--rename run1_mascot=run1" in empty.quantify(study.inputs, label="silac-k8r10", features="none").notices[-1]
    with pytest.raises(IsoduckError, match="which is not in"):
        empty.quantify(shutil.move(further, tmp_path))


def test_a_vendors_folder_says_how_to_convert_it(empty, tmp_path):
    (tmp_path / "data" / "sample.raw").mkdir(parents=True)
    (tmp_path / "data" / "sample.raw" / "_FUNC001.DAT").write_bytes(b"\0\1")
    for path in (tmp_path / "data" / "sample.raw", tmp_path / "data"):
        with pytest.raises(IsoduckError, match=r"(?s)Waters.*msconvert"):
            empty.load(path)


def test_a_load_that_outgrows_its_modest_memory_starts_again_with_more(empty, tmp_path, monkeypatch):
    table = table_file(tmp_path / "m.tsv", *(("r", scan, 2, "PEK", "P", 1) for scan in range(1, 2001)))
    monkeypatch.setattr("isoduck.warehouse.pipeline.resources.LOADING_LIMITS", "set memory_limit = '8MB'")
    assert empty.load(table).loaded == [table]
    assert one(empty, "select count(*) from psms") == 2000
