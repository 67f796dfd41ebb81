"""A real scheduler and worker processes on loopback; centroids in Parquet files; threads and memory."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import duckdb
import pytest
from distributed import Client, LocalCluster
from simulated import Study, column, one

from isoduck.warehouse import BadFilesError, IsoduckError, Warehouse
from isoduck.warehouse.loading import filling
from isoduck.warehouse.pipeline import runner
from isoduck.warehouse.pipeline.resources import Resources
from isoduck.warehouse.storage import result_files
from isoduck.warehouse.storage.catalog import relations, upstream
from isoduck.warehouse.workers import cluster, jobs, parallel_intake, roll_ups, second_process

COMPARED = ("centroids", "psms", "features", "pairs", "ion_ratios", "transfers", "peptide_ratios", "protein_ratios")
LABEL = "silac-k8r10"


class Close(list):
    """Rows that may differ in the last digit of single precision, as sums taken in another order do."""

    def __eq__(self, other):
        return len(self) == len(other) and all(
            a == b or (isinstance(a, float) and a == pytest.approx(b, rel=1e-5, abs=1e-6))
            for ours, theirs in zip(self, other, strict=True)
            for a, b in zip(ours, theirs, strict=True)
        )


def results(warehouse):
    query = "select columns(lambda c: c != 'source_id') from {} order by all"
    return {name: Close(warehouse.sql(query.format(name)).fetchall()) for name in COMPARED}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("three"), proteins=7, seconds=120, noise_peaks=60)
    for run in "abc":
        study.add_run(run)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label=LABEL)
        study.results = results(warehouse)
    assert all(study.results.values())
    return study


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local,
        Client(local, set_as_default=False) as connected,
    ):
        yield connected


def test_steps_of_single_runs_never_wait_for_other_runs():
    early = upstream(*(name for name, step in relations().items() if step.is_per_run))
    for step in (step for step in early if not step.is_per_run):
        assert not any(source.is_per_run for source in upstream(step.name)), step.name


def test_one_thread_and_little_memory_give_the_same_results(study, tmp_path):
    with Warehouse(tmp_path / "s.duckdb", threads=1, memory="1GB") as warehouse:
        warehouse.quantify(study.inputs, label=LABEL)
        assert one(warehouse, "select current_setting('threads')") == 1
        assert results(warehouse) == study.results
    with pytest.raises(IsoduckError, match="--memory cannot be"):
        Warehouse(tmp_path / "s.duckdb", memory="lots")


def test_local_workers_from_the_command_line(study, tmp_path):
    command = [
        Path(sys.executable).with_name("isoduck"),
        "quantify",
        "s.duckdb",
        os.path.relpath(study.inputs, tmp_path),
    ]
    done = subprocess.run([*command, "--label", LABEL, "--workers", "2"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.duckdb"]
    with Warehouse(tmp_path / "s.duckdb") as warehouse:
        assert results(warehouse) == study.results
        assert warehouse.quantify().computed == []


def test_a_worker_killed_in_mid_run_loses_nothing(study, client, tmp_path, monkeypatch):
    killed, by_the_writer = [], []
    monkeypatch.setattr(runner, "compute_together", lambda _, tasks: by_the_writer.extend(tasks))

    def kill_a_computing_worker():
        while not (killed or finished.is_set()):
            busy = [address for address, keys in client.processing().items() if keys]
            if busy and list(tmp_path.glob(".*.work/inputs-1-*/psms.parquet")):
                time.sleep(0.5)
                os.kill(pids[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
            time.sleep(0.02)

    pids, finished, killer = client.run(os.getpid), threading.Event(), threading.Thread(target=kill_a_computing_worker)
    killer.start()
    try:
        with Warehouse(tmp_path / "s.duckdb") as warehouse:
            warehouse.quantify(study.inputs, label=LABEL, scheduler=client.scheduler.address)
            assert results(warehouse) == study.results
    finally:
        finished.set()
        killer.join()
    assert killed
    assert not by_the_writer  # the workers have filtered the PSMs too


def test_a_bad_file_fails_alone_and_the_repeated_command_resumes(study, client, tmp_path):
    inputs = shutil.copytree(study.inputs, tmp_path / "inputs")
    (inputs / "b.mzML").write_bytes((inputs / "b.mzML").read_bytes()[:-900])
    with Warehouse(tmp_path / "s.duckdb") as warehouse:
        with pytest.raises(BadFilesError, match=r"b\.mzML is cut off"):
            warehouse.quantify(inputs, label=LABEL, scheduler=client.scheduler.address)
        assert column(warehouse, "select distinct experiment from protein_ratios order by 1") == ["a", "c"]
        shutil.copy(study.inputs / "b.mzML", inputs)
        outcome = warehouse.quantify(inputs, scheduler=client.scheduler.address)
        assert {run for _, run in outcome.computed} == {"b", None}
        assert results(warehouse) == study.results
        for width in (9, "auto"):  # from centroids that are stored already
            warehouse.quantify(peak_width=width, scheduler=client.scheduler.address)
        assert results(warehouse) == study.results


def test_an_unreachable_scheduler(study, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with (
            pytest.raises(IsoduckError, match=f"No Dask scheduler answers at {address}"),
            Warehouse(tmp_path / "s.duckdb") as warehouse,
        ):
            warehouse.quantify(study.inputs, label=LABEL, scheduler=address)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs a path that means something else in each process")
def test_a_path_that_workers_cannot_see(study, client, empty):
    descriptor = os.dup2(os.open(study.inputs, os.O_RDONLY), 700)
    try:
        with pytest.raises(IsoduckError, match=r"A worker cannot see .*a\.mzML"):
            empty.quantify(f"/proc/self/fd/{descriptor}/a.mzML", label=LABEL, scheduler=client.scheduler.address)
    finally:
        os.close(descriptor)
    with pytest.raises(IsoduckError, match="A worker cannot see"):
        jobs.compute_run([], {}, Path("/no/such/folder"), Resources.of())


@pytest.mark.parametrize("is_remote", [False, True])
def test_centroids_in_parquet_files(study, client, tmp_path, is_remote):
    (folder := tmp_path / "run=x [1]").mkdir()
    with Warehouse(folder / "s.duckdb") as warehouse:
        warehouse.load(study.inputs / "a.mzML")
        warehouse.quantify(
            study.inputs, label=LABEL, parquet_centroids=True, scheduler=client.scheduler.address if is_remote else None
        )
        assert column(warehouse, "select distinct run from stored_centroids") == ["a"]
        assert results(warehouse) == study.results
    with duckdb.connect(folder / "s.duckdb", read_only=True) as plain:
        assert plain.sql("select count(*) from centroids").fetchall() == [(len(study.results["centroids"]),)]
    with Warehouse(folder.rename(tmp_path / "moved") / "s.duckdb") as warehouse:
        warehouse.remove("b")
        assert column(warehouse, "select distinct run from centroids order by 1") == ["a", "c"]
        [kept] = (tmp_path / "moved" / "s.duckdb.centroids").iterdir()
        kept.unlink()
        with pytest.raises(IsoduckError, match="is missing"):
            warehouse.quantify()


def test_workers_roll_up_and_their_files_are_kept_as_they_are(study, client, tmp_path, monkeypatch, isoduck):
    for module, name, value in [(result_files, "FEWEST_ROWS", 20), (roll_ups, "FEWEST_ROWS", 150)]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(roll_ups, "PSMS_PER_JOB", 1)
    (folder := tmp_path / "run=x [1]").mkdir()
    kept = "select list(part order by part) from _steps.result_files where step = ?"
    with Warehouse(folder / "s.duckdb") as warehouse:
        warehouse.quantify(study.inputs, label=LABEL, parquet_centroids=True, scheduler=client.scheduler.address)
        assert one(warehouse, kept, ["psms"]) == one(warehouse, kept, ["peptide_intensities"]) == ["a", "b", "c"]
        assert one(warehouse, "select count(*) from _stored_peptide_intensities") == 0
        assert results(warehouse) == study.results
    with duckdb.connect(folder / "s.duckdb", read_only=True) as plain:
        assert plain.sql("select count(*) from pairs").fetchall() == [(len(study.results["pairs"]),)]
    moved = folder.rename(tmp_path / "moved")
    with Warehouse(moved / "s.duckdb", read_only=True) as warehouse:
        assert results(warehouse) == study.results
        lost = one(warehouse, "select file from _steps.result_files where step = 'peptide_intensities' and part = 'b'")
    (moved / "s.duckdb.centroids" / lost).unlink()
    assert "run isoduck quantify" in isoduck("sql", moved / "s.duckdb", "from peptide_intensities")[2]
    with Warehouse(moved / "s.duckdb") as warehouse:
        assert warehouse.quantify().computed == [("peptide_intensities", None)]
        assert results(warehouse) == study.results
        warehouse.remove("a")
        assert column(warehouse, "select distinct experiment from peptide_intensities order by 1") == ["b", "c"]
        files = one(warehouse, "select count(*) from _steps.result_files")
        assert len(list((moved / "s.duckdb.centroids").iterdir())) == files + 2


@pytest.mark.parametrize("is_broken", [False, True])
def test_psms_are_decoded_in_a_second_process(study, tmp_path, monkeypatch, is_broken):
    monkeypatch.setattr(parallel_intake, "ASIDE_BYTES", 0)
    if is_broken:
        monkeypatch.setattr(second_process, "_START", "raise SystemExit(1)")
    else:
        monkeypatch.setattr(filling, "psm_tables", None)
    with Warehouse(tmp_path / "s.duckdb", threads=2) as warehouse:
        warehouse.quantify(study.inputs, label=LABEL)
        assert results(warehouse) == study.results
