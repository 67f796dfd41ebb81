"""A file that a process opens several times, and the lock that keeps other processes out meanwhile."""

import gc
import shutil
import subprocess
import sys
from contextlib import suppress

import duckdb
import pytest
from simulated import one, table_file

from isoduck.reports import write_report
from isoduck.warehouse import IsoduckError, Warehouse

CALLS_A_UDF = "select read_peptide('AK[+8.0142]', 'silac-k8r10', null, null).channel"


def can_another_process_write(path):
    command = [sys.executable, "-c", "import sys, duckdb; duckdb.connect(sys.argv[1])", path]
    return subprocess.run(command, capture_output=True).returncode == 0


@pytest.fixture
def path(blank, tmp_path):
    return shutil.copy(blank, tmp_path / "study.db")


@pytest.mark.parametrize("modes", [(False, False), (False, True), (True, False), (True, True)])
def test_it_can_be_opened_twice_and_stays_locked_until_both_are_closed(path, modes):
    first, second = (Warehouse(path, read_only=read_only) for read_only in modes)
    for writer in (own for own in (first, second) if not own.read_only):
        writer.sql("create or replace table mine as select 7")
        assert [one(own, "from mine") for own in (first, second)] == [7, 7]
    for reader in (own for own in (first, second) if own.read_only):
        with pytest.raises(duckdb.Error, match="read-only"):
            reader.sql("create table theirs as select 1")
    first.close()
    assert one(second, CALLS_A_UDF) == "heavy"
    assert not can_another_process_write(path)
    second.close()
    assert can_another_process_write(path)


def test_one_object_sees_the_settings_that_another_has_changed(copy):
    with Warehouse(copy.path, read_only=True) as other:
        copy.quantify(min_change=0.5)
        assert one(other, "select setting('min_change')") == "0.5"


def test_a_cell_that_is_run_again(path, blank, tmp_path):
    for _ in range(2):
        study = Warehouse(path)
        study.attach(blank, "other")
    relation = study.sql(CALLS_A_UDF)
    del study
    gc.collect()
    assert relation.fetchall() == [("heavy",)]
    del relation
    gc.collect()
    assert can_another_process_write(path)


def test_a_cell_that_deletes_the_file_first_gets_a_new_one(path):
    (earlier := Warehouse(path)).sql("create table mine as select 1")
    path.unlink()
    with Warehouse(path) as study:
        assert one(study, "select count(*) from duckdb_tables() where table_name = 'mine'") == 0
    earlier.close()


def test_a_failure_does_not_delete_a_new_file_that_another_object_has_written_to(tmp_path):
    with suppress(IsoduckError), Warehouse(path := tmp_path / "new.duckdb") as first:
        with Warehouse(path) as second:
            second.sql("create table mine as select 1")
        first.quantify()
    assert path.exists()


def test_nothing_that_is_given_its_path_drops_the_lock(path, tmp_path):
    table_file(tmp_path / "m.tsv", ("a", 1, 2, "PEK", "P", 1))
    with Warehouse(path) as study, Warehouse(tmp_path / "other.duckdb") as other:
        assert len(study.load(tmp_path).loaded) == 1
        for misuse in (
            lambda: study.load(path),
            lambda: study.quantify(analysis=path),
            lambda: study.quantify(label=path),
            lambda: study.quantify(normalize=str(path)),
            lambda: study.export("mztab", path),
            lambda: write_report(study, tmp_path / "report", template=path),
            lambda: other.attach(path, "study"),
        ):
            with pytest.raises(IsoduckError):
                misuse()
        assert not can_another_process_write(path)


def test_a_plain_connection_keeps_its_lock(path):
    with duckdb.connect(path):
        with pytest.raises(IsoduckError, match="already open in this process"):
            Warehouse(path)
        assert not can_another_process_write(path)


def test_an_attached_file_stays_locked_when_it_is_opened_and_closed(path, empty):
    empty.attach(path, "other")
    Warehouse(path, read_only=True).close()
    assert not can_another_process_write(path)


@pytest.mark.parametrize("kept", [100, 20_000, 0.5, -1])
def test_a_file_that_is_cut_off_is_called_so_and_left_alone(path, kept):
    whole = path.read_bytes()
    path.write_bytes(rest := whole[: int(kept * len(whole)) if kept == 0.5 else kept])
    for read_only in (True, False):
        with pytest.raises(IsoduckError, match="is cut off"):
            Warehouse(path, read_only=read_only)
    assert path.read_bytes() == rest


def test_a_file_that_has_shrunk_is_whole_until_a_block_in_use_is_lost(path):
    def fill(rows):
        return f'create table "a ""b"".c" as select random() from range({rows})'

    for statement in (fill(1_000_000), 'drop table "a ""b"".c"', fill(100_000)):
        with Warehouse(path) as study:
            study.sql(statement)
    with Warehouse(path, read_only=True) as study:
        assert one(study, "select total_blocks * block_size from pragma_database_size()") > path.stat().st_size
        assert one(study, 'select count(*) from "a ""b"".c"') == 100_000
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(IsoduckError, match="is cut off"):
        Warehouse(path, read_only=True)


def test_parquet_centroids_are_followed_when_moved_and_missed_by_name(silac, tmp_path, isoduck):
    (tmp_path / "old").mkdir()
    with Warehouse(tmp_path / "old" / "s.duckdb") as study:
        study.load(silac.inputs / "run1.mzML", parquet_centroids=True)
        count = one(study, "select count(*) from centroids")
    path = (tmp_path / "old").rename(tmp_path / "new") / "s.duckdb"
    with Warehouse(path, read_only=True) as study:
        assert one(study, "select count(*) from centroids") == count > 0
    path = path.rename(path.with_name("t.duckdb"))
    for verb, *rest in (
        ["sql", "from centroids where run = 'run1'"],
        ["sql", "select count(*) from centroids"],
        ["info"],
        ["quantify"],
    ):
        assert "put that folder beside it as t.duckdb.centroids" in isoduck(verb, path, *rest)[2], rest
    assert isoduck("sql", path, "from spectra")[0] == 0
