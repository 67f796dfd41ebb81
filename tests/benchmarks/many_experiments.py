"""The parts of speed.py on made-up tables in MaxQuant's form: many SILAC experiments, and one small table."""

import statistics
import time

import numpy as np
from measuring import ISODUCK, show

from isoduck.warehouse import Warehouse

HEADER = "Raw file\tModified sequence\tCharge\tProteins\tReverse\tRetention time\tScore\tIntensity L\tIntensity H\n"
QUERIES = {
    "one protein": "from protein_across('P00042')",
    "one protein's ratios": "from protein_ratios where protein = 'P00042'",
    "matrix": "from protein_matrix()",
    "matrix, a column a sample": "pivot protein_values on sample using first(value) group by protein",
}


def write_tables(folder, experiments, proteins):
    """One peptide a protein."""
    random = np.random.default_rng(1)
    peptides = ["".join(letters) + "K" for letters in random.choice(list("ADEFGHLNQSTVY"), (proteins, 11))]
    for number in range(experiments):
        light = 10 ** random.normal(7, 0.7, proteins)
        heavy = light * 2 ** random.normal(0, 0.4, proteins)
        rows = (
            f"run{number:04}\t_{peptide}_\t2\tP{i:05}\t\t{10 + 100 * i / proteins:.3f}\t100"
            f"\t{light[i]:.0f}\t{heavy[i]:.0f}\n"
            for i, peptide in enumerate(peptides)
        )
        (folder / f"evidence{number:04}.txt").write_text(HEADER + "".join(rows))


def write_small_table(folder, proteins=60, peptides=5):
    """Label-free, three against three. Returns the arguments that quantify it."""
    random, runs = np.random.default_rng(1), [f"{condition}{number}" for condition in "ab" for number in (1, 2, 3)]
    lines = ["\t".join(["Sequence", "Proteins", "Reverse", *(f"Intensity {run}" for run in runs)])]
    for protein in np.repeat(np.arange(proteins), peptides):
        logs = random.normal(23, 2) + np.repeat([0, protein % 5 == 0], 3) + random.normal(0, 0.2, 6)
        cells = (f"{value:.0f}" for value in 2**logs * (random.random(6) > 0.08))
        lines.append("\t".join(["".join(random.choice(list("ADEFGHLNQSTVY"), 11)) + "K", f"P{protein:05}", "", *cells]))
    (table := folder / "peptides.txt").write_text("\n".join(lines))
    rows = "".join(f"{run}\t{run[0]}\t{run[1]}\n" for run in runs)
    (design := folder / "small.tsv").write_text(f"run\tcondition\treplicate\n{rows}")
    return table, "--design", design


def seconds_for(warehouse, query):
    started = time.perf_counter()
    rows = len(warehouse.sql(query).to_arrow_table())
    return time.perf_counter() - started, rows


def time_experiments(scratch, experiments, proteins=5000):
    """And then one more."""
    scratch = scratch / f"{experiments} experiments"
    database, tables, design = scratch / "many.duckdb", scratch / "tables", scratch / "many.tsv"
    tables.mkdir(parents=True)
    write_tables(tables, experiments + 1, proteins)

    def quantify(title, count):
        sides = {"light": "control", "heavy": "treated"}
        rows = (f"run{n:04}\t{channel}\t{name}\t{n + 1}\n" for n in range(count) for channel, name in sides.items())
        design.write_text("run\tchannel\tcondition\treplicate\n" + "".join(rows))
        paths = sorted(tables.iterdir())[:count]
        return show(title, ISODUCK, "quantify", database, *paths, "--label", "silac-k8r10", "--design", design)

    whole = quantify(f"{experiments} experiments, tested", experiments)
    print(f"  => one more takes {quantify('one more', experiments + 1).seconds / whole.seconds:.0%} of the whole")
    with Warehouse(database, read_only=True) as warehouse:
        for title, query in QUERIES.items():
            seconds, rows = statistics.median_low(seconds_for(warehouse, query) for _ in range(3))
            print(f"{title:34}{seconds:8.2f} s {rows:8} rows")
    show("export protein-matrix", ISODUCK, "export", database, "protein-matrix", "--out", scratch / "matrix.csv")
