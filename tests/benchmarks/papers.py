"""The headline experiment of each paper, simulated as its methods describe it, through that paper's method.

python tests/benchmarks/papers.py [gistool] [asapratio] [prorata]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from simulated import Study, column

from isoduck.udfs.chemistry.envelopes import Purity
from isoduck.warehouse import Warehouse

TOF = {"resolution": 10_000, "scatter_ppm": 6, "offset_ppm": 15, "noise_peaks": 600, "seconds": 900}
ION_TRAP = {"resolution": 1400, "scatter_ppm": 60, "noise_peaks": 2500, "seconds": 2400, "cycle": 3, "peak_sd": 7}
ONE_PROTEIN = 3  # simulated ones are a third of albumin's length


def measured(query, heavy_over_light, label, proteins, level, instrument, **settings):
    """The values of a query on one mixture, in which every protein has the same ratio."""
    with tempfile.TemporaryDirectory() as folder:
        study = Study(Path(folder), proteins, [np.log2(heavy_over_light)], level, label=label, **instrument)
        study.add_run("run")
        if proteins == ONE_PROTEIN:
            (study.inputs / "proteins.fasta").write_text(f">ONE\n{''.join(study.sample.proteins.values())}\n")
        with Warehouse(study.database) as warehouse:
            warehouse.quantify(study.inputs, label=label, normalize="none", **settings)
            return np.array(column(warehouse, query), float)


def gistool():
    """Figure 8: the mean and standard deviation of light over heavy."""
    query = "select 2 ^ -log2_ratio from scan_pairs where rank <= 3"
    for label, ratio, printed in [
        ("acetyl-d3", 1, "0.94 ± 0.07"),
        ("propionyl-13c3", 1, "0.91 ± 0.09"),
        ("propionyl-13c3", 3, "2.70 ± 0.26"),
    ]:
        tof = TOF | {"deuterium_shift": 0.3}
        ratios = measured(query, 1 / ratio, label, ONE_PROTEIN, 300, tof, features="gistool")
        print(f"{label} {ratio}:1  paper {printed}  ours {ratios.mean():.2f} ± {ratios.std():.2f} of {len(ratios)}")


def asapratio():
    """Table 1: the protein's ratio, stronger over weaker."""
    query = "select 2 ^ log2_ratio from protein_ratios_by_method where protein = 'ONE' order by method"
    for ratio, printed in [(1, 1.00), (3, 3.40), (10, 7.79), (1 / 20, 14.54), (100, 60.14)]:
        trap = ION_TRAP | {"purity": Purity(0.998)}  # as deuterated methanol is sold
        found = measured(query, ratio, "methyl-d3", ONE_PROTEIN, 600, trap, method="asapratio")
        own, default = found ** (1 if ratio >= 1 else -1)
        print(f"{max(ratio, 1 / ratio):g}:1  paper {printed}  ours {own:.2f}  default method {default:.2f}")


def prorata():
    """Table 1: the median of the ions' log2 ratios, light over heavy, and the mean absolute deviation from it."""
    query = "select -log2_ratio from prorata_peaks where status = 'measured'"
    for ratio, printed in [(1, "-0.17, 0.67"), (5, "1.66, 1.04"), (10, "2.20, 1.37")]:
        ratios = measured(query, 1 / ratio, "15n", 250, 40, ION_TRAP, method="prorata", features="none")
        centre = np.median(ratios)
        print(f"{ratio}:1  paper {printed}  ours {centre:.2f}, {np.abs(ratios - centre).mean():.2f} of {len(ratios)}")


if __name__ == "__main__":
    for paper in (gistool, asapratio, prorata):
        if paper.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(paper.__doc__)
            paper()
