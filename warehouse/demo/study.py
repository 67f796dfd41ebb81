"""The demo study: treated against control cells in three SILAC runs, one of them with the labels swapped."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from isoduck.udfs.arrays import Floats
from isoduck.warehouse.demo.acquisition import Method, acquire
from isoduck.warehouse.demo.sample import Sample, make_sample
from isoduck.warehouse.demo.writers import write_fasta, write_mzml, write_pepxml
from isoduck.warehouse.errors import IsoduckError

ANSWERS, DESIGN, GENE_SETS = "true_ratios.tsv", "design.tsv", "gene_sets.gmt"
# Made-up families of genes: the stem of their names, what they do, and the typical log2 change of one that responds.
FAMILIES = [
    ("QUAK", "Quacking", 2.2), ("DABL", "Dabbling", -1.8), ("PREN", "Preening", 1.0), ("WADL", "Waddling", 0),
    ("PADL", "Paddling", 0), ("MOLT", "Moulting", 0), ("NESTL", "Nesting", 0), ("DIVE", "Diving", 0),
    ("FLAPR", "Flapping", 0), ("ROOST", "Roosting", 0), ("BILL", "Foraging", 0), ("DOWNY", "Insulation", 0),
]  # fmt: skip
FAMILY_SIZE = 15
PROTEINS = FAMILY_SIZE * len(FAMILIES)
RESPONDING, STRAY = 0.8, 0.05  # the share that changes in a responding family, and in any other
BIOLOGICAL_SD = 0.18  # in log2, of a typical protein
RUNS = {"demo_1": (False, 1.0), "demo_2": (False, 1.2), "demo_3": (True, 0.9)}  # whether swapped, and the mixing


def write_run(folder: Path, run: str, sample: Sample, amounts: Floats, method: Method, seed: int) -> None:
    """`amounts` is protein by channel, in detection limits."""
    scans, hits = acquire(sample, amounts[sample.parents], method, seed)
    write_mzml(folder / f"{run}.mzML", scans)
    write_pepxml(folder / f"{run}.pep.xml", run, hits, scans)


def _changes(rng: np.random.Generator) -> Floats:
    typical = np.tile([change for _, _, change in FAMILIES], FAMILY_SIZE)
    responses = typical * rng.lognormal(0, 0.45, PROTEINS) * (rng.random(PROTEINS) < RESPONDING)
    return np.where(typical != 0, responses, rng.normal(0, 1.5, PROTEINS) * (rng.random(PROTEINS) < STRAY)).round(2)


def _write_table(path: Path, *rows: Iterable[object]) -> None:
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), "utf-8")


def write_demo(folder: Path) -> tuple[Path, str]:
    """Returns the folder of input files and their label. The design, gene sets and true ratios go beside it."""
    if folder.exists() and (folder.is_file() or (any(folder.iterdir()) and not (folder / ANSWERS).exists())):
        raise IsoduckError(f"{folder} exists and is not an earlier demo.", "Name a new or empty folder.")
    rng, sample, method = (
        np.random.default_rng(1),
        make_sample(PROTEINS, 1, (50, 110)),
        Method(seconds=300, cycle=1.5, noise_peaks=80),
    )
    change, level = _changes(rng), rng.normal(7.2, 1.3, (PROTEINS, 1))
    scatter = BIOLOGICAL_SD * rng.lognormal(0, 0.55, (PROTEINS, 1))
    genes = [f"{stem}{number}" for number in range(1, FAMILY_SIZE + 1) for stem, _, _ in FAMILIES]
    (inputs := folder / "inputs").mkdir(parents=True, exist_ok=True)
    _write_table(folder / ANSWERS, ["protein", "true_log2_ratio"], *zip(sample.proteins, change, strict=True))
    _write_table(
        folder / GENE_SETS, *([name, "made up", *genes[i :: len(FAMILIES)]] for i, (_, name, _) in enumerate(FAMILIES))
    )
    write_fasta(inputs / "proteins.fasta", sample.proteins, dict(zip(sample.proteins, genes, strict=True)))
    design: list[tuple[object, ...]] = [("run", "channel", "condition", "replicate")]
    for replicate, (run, (is_swapped, mixing)) in enumerate(RUNS.items(), 1):
        amounts = 2 ** (level + np.column_stack([-change, change]) / 2 + rng.normal(0, scatter, (PROTEINS, 2)))
        turn = -1 if is_swapped else 1
        write_run(inputs, run, sample, amounts[:, ::turn] * [1, mixing], method, replicate)
        channels = zip(("light", "heavy")[::turn], ("control", "treated"), strict=True)
        design += [(run, channel, condition, replicate) for channel, condition in channels]
    _write_table(folder / DESIGN, *design)
    return inputs, method.label
