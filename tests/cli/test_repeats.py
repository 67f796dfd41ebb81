"""A repeated command is answered without opening the warehouse, and only while nothing has changed."""

import os

import duckdb
import pytest
from simulated import table_file

from isoduck import warehouse as warehouse_package
from isoduck.cli import repeats


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inputs").mkdir()
    rows = [(f"{'A' * i}GK", 2, f"P{i // 2}", 1000 * i, 3000 * i) for i in range(3, 9)]
    table_file(tmp_path / "inputs" / "ions.tsv", *rows, header="peptide\tcharge\tprotein\ta\tb")
    table_file(tmp_path / "design.tsv", ("a", "x", 1), ("b", "y", 1), header="run\tcondition\treplicate")
    return tmp_path


def test_the_same_is_said_again_until_the_design_changes(folder, isoduck, monkeypatch):
    command = "quantify", folder / "s.duckdb", folder / "inputs", "--design", folder / "design.tsv"
    _, first_out, first_err = isoduck(*command)
    with monkeypatch.context() as patch:
        patch.setattr(warehouse_package, "Warehouse", None)
        code, out, err = isoduck(*command)
    assert (code, out.splitlines()[0]) == (0, f"{folder / 's.duckdb'} is up to date; nothing to do.")
    assert out.splitlines()[1:] == first_out.splitlines()[2:]
    assert "warning: " in err
    assert set(err.splitlines()) <= set(first_err.splitlines())
    design, before = folder / "design.tsv", (folder / "design.tsv").stat()
    design.write_text(design.read_text().replace("y", "z"))
    os.utime(design, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "z vs x" in isoduck(*command)[1]


def another_client_writes(folder):
    with duckdb.connect(folder / "s.duckdb") as plain:
        plain.execute("create table mine (n integer)")


@pytest.mark.parametrize(
    "change",
    [
        another_client_writes,
        lambda folder: (folder / "s.duckdb").unlink(),
        lambda folder: (folder / "inputs" / "more.txt").touch(),
        lambda folder: (folder / "inputs" / "ions.tsv").unlink(),
    ],
)
def test_any_change_to_its_files_ends_that(folder, change):
    duckdb.connect(database := folder / "s.duckdb").close()
    arguments = {"database": database, "paths": [folder / "inputs"], "fdr": None}
    repeats.remember(repeats.request_of(arguments), database, repeats.Said([], []))
    assert repeats.answer(repeats.request_of(arguments), database)
    assert not repeats.answer(repeats.request_of(arguments | {"fdr": "0.1"}), database)
    change(folder)
    assert not repeats.answer(repeats.request_of(arguments), database)


def test_a_timstof_run_that_is_named_by_one_file_is_watched_whole(tmp_path):
    (tmp_path / "analysis.tdf").touch()
    before = repeats.request_of(arguments := {"paths": [tmp_path / "analysis.tdf"]})
    (tmp_path / "analysis.tdf_bin").write_bytes(b"frames")
    assert repeats.request_of(arguments) != before


def test_a_note_on_what_a_command_did_is_not_said_again(folder, isoduck, monkeypatch):
    quantify = warehouse_package.Warehouse.quantify

    def with_note(*arguments, **options):
        outcome = quantify(*arguments, **options)
        outcome.notices.extend(["It was done."] * bool(outcome.computed))
        return outcome

    monkeypatch.setattr(warehouse_package.Warehouse, "quantify", with_note)
    said = [isoduck("quantify", folder / "s.duckdb", folder / "inputs", "--for", "psms")[2] for _ in range(3)]
    assert ["It was done." in err for err in said] == [True, False, False]
