"""Loading a large evidence.txt, against DuckDB's own reader: python tests/benchmarks/large_table.py [--gigabytes 1]

The table is made up: MaxQuant's usual columns, 40 runs, and peptides that each show in about half of them. The time
goes by rows, so --row-bytes matters: whole public files have about 670, and without added columns it is 464.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
from measuring import ISODUCK, show
from pyteomics import mass

RUNS, PLAIN_ROW_BYTES, NUMBER_BYTES = 40, 464, 9
MEASURES = [
    "MS/MS m/z", "Uncalibrated - Calibrated m/z [ppm]", "Uncalibrated - Calibrated m/z [Da]", "Mass error [ppm]",
    "Mass error [Da]", "Uncalibrated mass error [ppm]", "Uncalibrated mass error [Da]", "Max intensity m/z 0",
    "Retention length", "Calibrated retention time", "Calibrated retention time start",
    "Calibrated retention time finish", "Retention time calibration", "Match time difference", "Match m/z difference",
    "Match q-value", "Match score", "PIF", "Fraction of total spectrum", "Base peak fraction", "PEP", "Delta score",
]  # fmt: skip
COUNTS = [
    "Number of data points", "Number of scans", "Number of isotopic peaks", "MS/MS count", "Combinatorics",
    "Protein group IDs", "Peptide ID", "Mod. peptide ID", "MS/MS IDs", "Best MS/MS",
]  # fmt: skip
READ_CSV = """
import sys, duckdb
with duckdb.connect(sys.argv[1]) as db:
    db.execute("create table evidence as from read_csv(?)", [sys.argv[2]])
"""


def peptides(count):
    """With cysteines, which MaxQuant alkylates without saying so, and a methionine in every other one oxidised."""
    rng, letters = np.random.default_rng(1), np.array(list("AAADDEEEFGGGHILLLLNPPQQSSSTTVVYCMW"))
    for number in range(count):
        sequence = "".join(rng.choice(letters, rng.integers(7, 24))) + "KR"[number % 2]
        is_oxidised = "M" in sequence and number % 4 < 2
        yield {
            "sequence": sequence,
            "modifications": "Oxidation (M)" if is_oxidised else "Unmodified",
            "modified": f"_{sequence.replace('M', 'M(Oxidation (M))', is_oxidised)}_",
            "mass": mass.fast_mass(sequence) + 57.021464 * sequence.count("C") + 15.994915 * is_oxidised,
            "protein": f"P{number // 12:05}",
        }


def write_evidence(path, gigabytes, row_bytes):
    listed = pa.Table.from_pylist(list(peptides(int(2e9 * gigabytes / row_bytes / RUNS))))
    added = [f"Measure {number}" for number in range((row_bytes - PLAIN_ROW_BYTES) // NUMBER_BYTES)]
    others = [f'round(100 * random(), 5) as "{name}"' for name in MEASURES + added]
    others += [f'(9000 * random())::integer as "{name}"' for name in COUNTS]
    with duckdb.connect() as db:
        db.register("peptides", listed)
        db.execute(f"""
            copy (
                select
                    sequence as "Sequence", length(sequence) as "Length", modifications as "Modifications",
                    modified as "Modified sequence", protein || ';' || protein || '-2' as "Proteins",
                    protein as "Leading proteins", protein as "Leading razor protein", 'G' || protein as "Gene names",
                    'A made-up protein, ' || protein as "Protein names", 'MULTI-MSMS' as "Type",
                    '20260101_instrument_study_run' || run as "Raw file", 'sample' || run as "Experiment",
                    2 + length(sequence) // 18 as "Charge", round(mass / "Charge" + 1.007276, 6) as "m/z",
                    round(mass, 5) as "Mass", round(120 * random(), 4) as "Retention time",
                    (1e5 * random())::integer as "MS/MS scan number", round(40 + 200 * random(), 3) as "Score",
                    (2 ^ (18 + 10 * random()))::bigint as "Intensity", {", ".join(others)},
                    if(hash(sequence) % 400 = 0, '+', null) as "Reverse", null as "Potential contaminant"
                from peptides cross join range({RUNS}) as runs(run)
                where hash(sequence, run) % 2 = 0
                order by sequence, run
            ) to '{path}' (delimiter '\t')""")


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--gigabytes", type=float, default=1.0)
    options.add_argument("--row-bytes", type=int, default=670)
    chosen = options.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, since a command's peak memory starts at that of the one that started it.
        with ProcessPoolExecutor(1) as writer:
            path = Path(scratch) / "evidence.txt"
            writer.submit(write_evidence, path, chosen.gigabytes, max(chosen.row_bytes, PLAIN_ROW_BYTES)).result()
        print(f"evidence.txt: {path.stat().st_size / 1e9:.2f} GB")
        plain = show("DuckDB's read_csv", sys.executable, "-c", READ_CSV, Path(scratch) / "plain.duckdb", path)
        ours = show("isoduck load", ISODUCK, "load", Path(scratch) / "study.duckdb", path)
        print(f"{ours.seconds / plain.seconds:.1f} times as long")


if __name__ == "__main__":
    main()
