"""The demo study: two SILAC runs in which a quarter of the proteins change."""

from pathlib import Path

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.warehouse.demo.acquisition import Method, acquire
from isoduck.warehouse.demo.sample import Sample, make_sample
from isoduck.warehouse.demo.writers import write_fasta, write_mzml, write_pepxml
from isoduck.warehouse.errors import IsoduckError

PROTEINS = 80
ANSWERS = "true_ratios.tsv"


def write_run(folder: Path, run: str, sample: Sample, amounts: Floats, method: Method, seed: int) -> None:
    """`amounts` is protein by channel, in detection limits."""
    scans, hits = acquire(sample, amounts[sample.parents], method, seed)
    write_mzml(folder / f"{run}.mzML", scans)
    write_pepxml(folder / f"{run}.pep.xml", run, hits, scans)


def write_demo(folder: Path) -> tuple[Path, str]:
    """Returns the folder of input files and their label. The true ratios go beside that folder."""
    if folder.exists() and (folder.is_file() or (any(folder.iterdir()) and not (folder / ANSWERS).exists())):
        raise IsoduckError(f"{folder} exists and is not an earlier demo.", "Name a new or empty folder.")
    rng, sample, method = np.random.default_rng(1), make_sample(PROTEINS, 1), Method()
    change = np.where(np.arange(PROTEINS) % 4, 0.0, rng.choice([-6, -3, -2, -1, 1, 2, 3, 6], PROTEINS))
    amounts = rng.lognormal(5, 1, (PROTEINS, 1)) * 2.0 ** np.minimum(np.column_stack([-change, change]), 0)
    inputs = folder / "inputs"
    inputs.mkdir(parents=True, exist_ok=True)
    rows = (f"{protein}\t{value:g}\n" for protein, value in zip(sample.proteins, change, strict=True))
    (folder / ANSWERS).write_text("protein\ttrue_log2_ratio\n" + "".join(rows), "utf-8")
    write_fasta(inputs / "proteins.fasta", sample.proteins)
    for seed, (run, mixing) in enumerate({"demo_1": 1.0, "demo_2": 1.2}.items()):
        write_run(inputs, run, sample, amounts * [1, mixing], method, seed)
    return inputs, method.label
