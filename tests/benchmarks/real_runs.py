"""Hold isoduck against known answers on your own instrument. It needs unlabelled runs that resolve isotopes, and their
identifications.

python tests/benchmarks/real_runs.py FOLDER_OR_FILES... [--detector linear]
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
from real_isotopes import SPLITS, held_out_errors, split_ratios
from real_mixture import LOG2_RATIOS, write_mixture

from isoduck.warehouse import Warehouse

LABEL = {"label": "silac-k8r10", "enrichment": 1, "incorporation": 1, "proline_conversion": 0}
RATIOS = """
    select protein, log2_ratio, ci_low, ci_high
    from peptide_ratios where log2_ratio is not null and not is_transferred"""


def summary(rows):
    """Each row is an error, and the two ends of its interval less the truth. Bounds count only toward `held`."""
    error, low, high = np.array(rows).reshape(-1, 3).T
    is_measured = np.isfinite(high - low)
    return {
        "ratios": len(error),
        "bounds": np.mean(~is_measured),
        "error": np.median(np.abs(error[is_measured])),
        "bias": np.median(error[is_measured]),
        "width": np.median((high - low)[is_measured]),
        "held": np.mean((low <= 0) & (high >= 0)),
    }


def mixture_errors(warehouse, folder, detector):
    """By true ratio. Every peptide is given each ratio in turn."""
    errors = {ratio: [] for ratio in LOG2_RATIOS}
    for turn in range(len(LOG2_RATIOS)):
        (inputs := folder / f"mixture_{turn}").mkdir()
        for (run,) in warehouse.sql("select distinct run from _steps.identified_isotopes order by run").fetchall():
            write_mixture(warehouse, run, turn, inputs)
        with Warehouse(inputs.with_suffix(".duckdb")) as mixed:
            mixed.quantify(inputs, detector=detector, transfer_fdr=0, **LABEL)
            for protein, *ratio in mixed.sql(RATIOS).fetchall():
                truth = LOG2_RATIOS[int(protein.rsplit("_")[-1])]
                errors[truth].append(np.array(ratio) - truth)
    return errors


def measure(paths, scratch, detector="learned"):
    """The isotope errors by fifth, as recorded and as corrected; and a summary for each test with ratios."""
    figures = {}
    with Warehouse(scratch / "real.duckdb") as warehouse:
        warehouse.quantify(*paths, transfer_fdr=0, **LABEL)
        fifths = held_out_errors(warehouse)
        errors = mixture_errors(warehouse, scratch, detector)
        warehouse.quantify(detector=detector)
    for name, condition in SPLITS.items():
        with Warehouse(shutil.copy(scratch / "real.duckdb", scratch / "split.duckdb")) as warehouse:
            split_ratios(warehouse, condition)
            figures[name] = summary([row[1:] for row in warehouse.sql(RATIOS).fetchall()])
    figures |= {f"mixed 1:{2**-ratio:.0f}": summary(rows) for ratio, rows in errors.items()}
    return fifths, figures | {"all mixtures": summary([row for rows in errors.values() for row in rows])}


def main():
    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("paths", nargs="+", type=Path)
    options.add_argument("--detector", choices=["learned", "linear"], default="learned")
    arguments = options.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        fifths, figures = measure(arguments.paths, Path(scratch), arguments.detector)
    print("Median log2 error of isotope ratios, on peptides left out of the detector's curve; weakest fifth first")
    for run, (recorded, corrected) in fifths.items():
        print(
            f"  {run:20} recorded", *map("{:6.2f}".format, recorded), "  corrected", *map("{:6.2f}".format, corrected)
        )
    print(f"\n{'Peptide ratios, in log2':34}", *(f"{name:>7}" for name in figures["all mixtures"]))
    for name, (count, *values) in ((name, row.values()) for name, row in figures.items()):
        print(f"  {name:32} {count:7}", *(f"{value:7.3f}" for value in values))


if __name__ == "__main__":
    main()
