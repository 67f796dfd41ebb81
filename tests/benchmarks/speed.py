"""Time isoduck beside its peers, in one sitting. Each flag adds a part.

python tests/benchmarks/speed.py FOLDER --label silac-k8r10 --openms "[][Lys8,Arg10]" --table peptides.txt design.tsv
    --small RUN.mzML RUN.pep.xml --experiments 100 500 1000 --runs 100 --writer

FOLDER has runs, identifications and FASTA files. Further flags go to its `isoduck quantify`.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import duckdb
from many_experiments import time_experiments, write_small_table
from many_runs import time_cluster, time_writer
from measuring import ISODUCK, measure, show

from isoduck.warehouse.readers.recognition import RUN_READERS, find_inputs
from isoduck.warehouse.storage.sql_files import SQL_FOLDER

PEERS = Path(__file__).with_name("peers.py")


def show_stages(database, total):
    """A stage is a folder of steps. Steps run side by side, so their seconds may add up to more than the whole."""
    steps = SQL_FOLDER / "steps"
    stage_of, stages = {path.stem: path.relative_to(steps).parts[0] for path in steps.rglob("*.sql")}, Counter()
    with duckdb.connect(database, read_only=True) as connection:
        for step, seconds in connection.sql("select step, seconds from step_results").fetchall():
            stages[stage_of[step]] += seconds
    for stage, seconds in stages.most_common():
        if seconds >= total / 100:
            print(f"  {stage:32}{seconds:8.2f} s")


def show_ratio(text, one, other):
    print(f"  => {text.format(f'{one.seconds / other.seconds:.2f}')}", flush=True)


def time_folder(inputs, flags, arguments, scratch):
    runs = [path for source in find_inputs([inputs], [], {}) if source.format in RUN_READERS for path in source.paths]
    database, size = scratch / "whole.duckdb", sum(path.stat().st_size for path in runs)
    whole = show("quantify", ISODUCK, "quantify", database, inputs, *flags)
    show_stages(database, whole.seconds)
    stored = sum(path.stat().st_size for path in [database, *scratch.glob("*.centroids/*")])
    print(f"{len(runs)} run(s) of {size / 1e6:.0f} MB; warehouse {stored / 1e6:.0f} MB, {stored / size:.0%}")
    if arguments.writer:
        time_writer(scratch, inputs, flags)
    if arguments.whole_only:
        return
    pairs = show("quantify, pairs alone", ISODUCK, "quantify", scratch / "pairs.duckdb", *runs, *flags)
    if arguments.openms:
        peer = show("OpenMS, pairs alone", sys.executable, PEERS, "openms", runs[0], arguments.openms)
        show_ratio("the whole job is {} times as fast as OpenMS", peer, whole)
        show_ratio("pairs alone are {} times as fast as OpenMS", peer, pairs)
    every = show(
        "quantify --method all", ISODUCK, "quantify", scratch / "all.duckdb", inputs, *flags, "--method", "all"
    )
    show_ratio("all methods take {} times as long as the default", every, whole)
    show("load the runs", ISODUCK, "load", scratch / "loaded.duckdb", *runs)
    show("report", ISODUCK, "report", database, "--out", scratch / "report")
    print(f"report {sum(path.stat().st_size for path in (scratch / 'report').rglob('*')) / 1e6:.0f} MB")
    show("--help", ISODUCK, "--help", repeats=5)
    show("sql", ISODUCK, "sql", database, "select count(*) from protein_ratios", repeats=5)


def time_table(table, design, scratch):
    own = show("a table, to tested changes", ISODUCK, "quantify", scratch / "table.duckdb", table, "--design", design)
    peer = show("median polish and limma", sys.executable, PEERS, "limma", table, design)
    show_ratio("the table takes {} times as long as with limma", own, peer)
    header, *rows = Path(design).read_text().splitlines()
    (changed := scratch / Path(design).name).write_text("\n".join([header, *reversed(rows)]))
    again = show("its design, the other way round", ISODUCK, "quantify", scratch / "table.duckdb", "--design", changed)
    show_ratio("a changed design takes {} times as long as limma", again, peer)
    only = "--design", design, "--for", "protein_changes"
    show("the table, --for protein_changes", ISODUCK, "quantify", scratch / "only.duckdb", table, *only)


def time_small(title, arguments, scratch):
    def command(name):
        return ISODUCK, "quantify", scratch / f"{title} {name}.duckdb", *arguments

    cold = os.environ | {"NUMBA_CACHE_DIR": str(scratch / f"kernels {title}")}
    show(f"{title}, compiling", *command("cold"), env=cold)
    measure(*command("warming"))
    show(title, *command("small"))
    show("the same command again", *command("small"), repeats=5)
    show("another command with nothing to do", *command("small"), "--replace", repeats=5)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--label")
    parser.add_argument("--whole-only", action="store_true", help="of the folder, time only the whole quantify")
    parser.add_argument("--writer", action="store_true", help="also quantify the folder on a Dask worker")
    parser.add_argument("--openms", metavar="LABELS", help="pair the folder's first run with OpenMS, given its label")
    parser.add_argument("--table", nargs=2, metavar=("PEPTIDES", "DESIGN"), help="MaxQuant's peptides.txt, label-free")
    parser.add_argument("--small", nargs="+", metavar="PATH", help="a small label-free run and its PSMs")
    parser.add_argument(
        "--experiments", type=int, nargs="+", default=[], help="import so many made-up experiments, and test them"
    )
    parser.add_argument("--runs", type=int, help="quantify so many small simulated runs on a Dask scheduler")
    arguments, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        measure(ISODUCK, "demo", scratch / "demo")  # compiles the kernels
        measure(ISODUCK, "quantify", scratch / "demo" / "study.duckdb", "--method", "all")
        if arguments.folder:
            time_folder(arguments.folder, [*flags, "--label", arguments.label or "none"], arguments, scratch)
        if arguments.table:
            time_table(*arguments.table, scratch)
        if arguments.small:
            time_small("a small run", [*arguments.small, "--label", "none"], scratch)
            time_small("a table of 300 rows", write_small_table(scratch), scratch)
        for count in arguments.experiments:
            time_experiments(scratch, count)
        if arguments.runs:
            time_cluster(scratch, arguments.runs)


if __name__ == "__main__":
    main()
