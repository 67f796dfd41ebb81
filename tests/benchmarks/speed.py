"""Time isoduck on a folder of runs, identifications and FASTA files. Further flags go to `isoduck quantify`.

python tests/benchmarks/speed.py FOLDER --label silac-k8r10 [--pyteomics] [--threads 1]
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import duckdb
from measuring import ISODUCK, measure, show

from isoduck.warehouse.readers.recognition import RUN_READERS, find_inputs
from isoduck.warehouse.storage.sql_files import SQL_FOLDER

PYTEOMICS = """
import sys
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from pyteomics import mzml
obo_cache.use_remote = False
for path in sys.argv[1:]:
    for spectrum in mzml.MzML(path, cv=load_psims(), use_index=False):
        spectrum["m/z array"], spectrum["intensity array"]
"""


def show_stages(database, total):
    """A stage is a folder of steps."""
    stage_of = {path.stem: path.parent.name for path in (SQL_FOLDER / "steps").rglob("*.sql")}
    stages = Counter()
    with duckdb.connect(database, read_only=True) as connection:
        for step, seconds in connection.sql("select step, seconds from step_results").fetchall():
            stages[stage_of[step]] += seconds
    for stage, seconds in [*stages.most_common(), ("starting, loading, the rest", total - stages.total())]:
        if seconds >= 0.05:
            print(f"  {stage:32}{seconds:8.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pyteomics", action="store_true", help="also read the mzML files with pyteomics")
    parser.add_argument("--whole-only", action="store_true", help="time only the whole quantify")
    arguments, flags = parser.parse_known_args()
    inputs = find_inputs([arguments.folder], [], {})
    runs = [path for source in inputs if source.format in RUN_READERS for path in source.paths]
    with tempfile.TemporaryDirectory() as name:
        folder, size = Path(name), sum(path.stat().st_size for path in runs)
        measure(ISODUCK, "demo", folder / "demo")  # compiles the kernels
        whole = folder / "whole.duckdb"
        cost = show("quantify", ISODUCK, "quantify", whole, arguments.folder, *flags)
        show_stages(whole, cost.seconds)
        stored = sum(path.stat().st_size for path in [whole, *folder.glob("*.centroids/*")])
        print(f"{len(runs)} run(s) of {size / 1e6:.0f} MB; warehouse {stored / 1e6:.0f} MB, {stored / size:.0%}")
        if arguments.whole_only:
            return
        show("quantify, pairs alone", ISODUCK, "quantify", folder / "pairs.duckdb", *runs, *flags)
        show("load the runs", ISODUCK, "load", folder / "loaded.duckdb", *runs)
        if arguments.pyteomics:
            show("read them with pyteomics", sys.executable, "-c", PYTEOMICS, *runs)
        show("report", ISODUCK, "report", whole, "--out", folder / "report")
        print(f"report {sum(path.stat().st_size for path in (folder / 'report').rglob('*')) / 1e6:.0f} MB")
        show("--help", ISODUCK, "--help", repeats=5)
        show("sql", ISODUCK, "sql", whole, "select count(*) from protein_ratios", repeats=5)


if __name__ == "__main__":
    main()
