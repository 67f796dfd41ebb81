"""Record a release: python tests/released/record.py COMMIT

That commit's own code writes down its surface, and makes a small warehouse with its simulator.
"""

import lzma
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
FOLDERS = ["cli", "reports", "sql", "udfs", "warehouse"]
AMOUNTS = [[300.0, 300.0], [300.0, 300.0], [150.0, 600.0], [400.0, 200.0]]  # protein by channel
DESIGN = [
    "run\tchannel\tcondition",
    "demo_1\tlight\tcontrol",
    "demo_1\theavy\ttreated",
    "demo_2\tlight\tcontrol",
    "demo_2\theavy\ttreated",
]


def write_warehouse(path):
    """With a design, a correction, a changed setting and a user's own table, all of which must survive."""
    from isoduck.warehouse import Curation, Warehouse
    from isoduck.warehouse.demo import study

    (inputs := Path("demo/inputs")).mkdir(parents=True)
    sample, method = study.make_sample(4, 1), study.Method(seconds=120, noise_peaks=5)
    study.write_fasta(inputs / "proteins.fasta", sample.proteins)
    for seed, run in enumerate(["demo_1", "demo_2"]):
        study.write_run(inputs, run, sample, np.array(AMOUNTS), method, seed)
    Path("design.tsv").write_text("\n".join(DESIGN) + "\n", "utf-8")
    with Warehouse(path) as warehouse:
        warehouse.quantify(inputs, label=method.label, design="design.tsv", fdr=0.05)
        [(peptide,)] = warehouse.sql("select min(peptide) from peptide_ratios").fetchall()
        warehouse.curate(Curation("an example", peptide))
        warehouse.sql("create table my_notes as select 'DEMO001' as protein, 'look at this one' as note")
        warehouse.sql("update sources set path = 'demo/inputs/' || parse_filename(path)")


def record_importable(commit):
    import surface

    (HERE / f"{commit}.txt").write_text("\n".join(sorted({*surface.promised(), *surface.modules()})) + "\n", "utf-8")
    write_warehouse(path := Path("study.duckdb"))
    (HERE / f"{commit}.duckdb.xz").write_bytes(lzma.compress(path.read_bytes(), preset=9))


def record(commit):
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch) / "source.tar"
        subprocess.run(["git", "archive", "--output", archive, commit, *FOLDERS], cwd=HERE.parents[1], check=True)
        with tarfile.open(archive) as source:
            source.extractall(Path(scratch) / "isoduck", filter="data")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([scratch, str(HERE)])}
        command = [sys.executable, "-c", f"import record; record.record_importable({commit[:7]!r})"]
        subprocess.run(command, cwd=scratch, env=environment, check=True)


if __name__ == "__main__":
    record(sys.argv[1])
