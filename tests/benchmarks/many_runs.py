"""The parts of speed.py with `dask scheduler` and `dask worker` on loopback: the writer alone, and many small runs."""

import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import duckdb
import numpy as np
from measuring import ISODUCK, show

from isoduck.udfs.chemistry.labels import parse_label
from isoduck.warehouse.demo.acquisition import Method
from isoduck.warehouse.demo.sample import make_sample
from isoduck.warehouse.demo.study import write_run
from isoduck.warehouse.demo.writers import write_fasta

DASK = Path(sys.executable).with_name("dask")
PROTEINS, WORKERS = 10, 3


def write_runs(folder, runs):
    folder.mkdir()
    sample, method = make_sample(PROTEINS, 1), Method(seconds=120, noise_peaks=60)
    amounts = np.full((PROTEINS, len(parse_label(method.label).channels)), 300.0)
    write_fasta(folder / "proteins.fasta", sample.proteins)
    for number in range(runs):
        write_run(folder, f"run{number:03}", sample, amounts, method, number)
    return method.label


def start(stack, *arguments):
    process = subprocess.Popen([DASK, *arguments, "--host", "127.0.0.1", "--no-dashboard"], stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def kill_in_mid_run(worker, scratch, runs, finished):
    """Once a third of the runs have gone out to be quantified."""
    while not finished.wait(0.2):
        if list(scratch.glob(f".cluster.duckdb.work/inputs-{runs // 3}-*/psms.parquet")):
            worker.kill()
            return


def start_cluster(stack, count):
    """Returns the scheduler's address and the workers."""
    with socket.create_server(("127.0.0.1", 0)) as free, socket.create_server(("127.0.0.1", 0)) as other:
        port, http = free.getsockname()[1], f"127.0.0.1:{other.getsockname()[1]}"
    address = f"tcp://127.0.0.1:{port}"
    start(stack, "scheduler", "--port", str(port), "--dashboard-address", http)
    options = "--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--dashboard-address", "127.0.0.1:0"
    return address, [start(stack, "worker", address, *options) for _ in range(count)]


def time_writer(scratch, inputs, flags):
    """Its processor time is what limits the number of workers that are of use."""
    with ExitStack() as stack:
        cluster = "--scheduler", start_cluster(stack, 1)[0], "--parquet-centroids"
        show("the writer, with one worker", ISODUCK, "quantify", scratch / "writer.duckdb", inputs, *flags, *cluster)


def time_cluster(scratch, runs):
    label, database, finished = write_runs(scratch / "runs", runs), scratch / "cluster.duckdb", threading.Event()
    with ExitStack() as stack:
        address, workers = start_cluster(stack, WORKERS)
        stack.callback(finished.set)
        threading.Thread(target=kill_in_mid_run, args=(workers[0], scratch, runs, finished)).start()
        command = ISODUCK, "quantify", database, scratch / "runs", "--label", label, "--scheduler", address
        cost = show(f"the writer of {runs} runs", *command, "--parquet-centroids", "--threads", "1")
        killed = sum(worker.poll() is not None for worker in workers)
    with duckdb.connect(database, read_only=True) as study:
        [(whole,)] = study.sql(
            "select count(distinct experiment) from protein_ratios where log2_ratio is not null"
        ).fetchall()
    print(f"  => {cost.cpu_seconds / runs:.2f} s of the writer a run; {whole} runs have ratios; {killed} worker killed")
