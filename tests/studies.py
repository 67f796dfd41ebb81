"""Studies with known answers, as the tables of ions that other programs write."""

from itertools import product

import numpy as np
from simulated import table_file

PROTEINS, SAMPLE_SD, ION_SD, LIMIT = 300, 0.2, 0.15, 15.0
CHANGES = np.resize([0, 0, 0, 0, 1, 0, 0, 0, 0, -1.5], PROTEINS)
KIT = ["126", "127", "128", "129", "130", "131"]
SEQUENCES = ["".join(letters) + "AK" for letters in product("DEFGHNPQSTVWY", repeat=3)]


class Tables:
    """Protein p has 1 + p % 5 ions. A sample is a row of the design; those of one condition and replicate are one."""

    def __init__(self, folder, seed=0):
        self.folder, self.rng, self.effects = folder, np.random.default_rng(seed), {}
        self.parents = np.repeat(np.arange(PROTEINS), 1 + np.arange(PROTEINS) % 5)
        self.responses = self.rng.normal(20, 1, len(self.parents))
        self.design, self.values, self.sequences = [], {}, SEQUENCES[: len(self.parents)]

    def effect(self, key, sd):
        """By protein; the same whenever it is asked for."""
        return self.effects.setdefault(key, self.rng.normal(0, sd, PROTEINS))

    def add(self, run, channel, condition, replicate, shift=0.0, loading=0.2, **columns):
        levels = shift + self.effect((condition, replicate), SAMPLE_SD) + self.rng.normal(0, loading)
        values = self.responses + levels[self.parents] + self.rng.normal(0, ION_SD, len(self.parents))
        is_seen = values + self.rng.normal(0, 0.5, len(values)) > LIMIT
        self.values.setdefault(run, {})[channel] = np.where(is_seen, 2**values, 0).round()
        self.design.append({"run": run, "channel": channel, "condition": condition, "replicate": replicate} | columns)

    def files(self):
        """Arguments for `quantify`."""
        channels = list(next(iter(self.values.values())))
        names = {1: ["Intensity"], 2: ["Intensity L", "Intensity H"]}.get(len(channels))
        header = ["Raw file", "Modified sequence", "Proteins", "Charge", "Reverse"]
        header += names or [f"Reporter intensity corrected {number}" for number in range(len(channels))]
        rows = [
            (run, f"_{self.sequences[ion]}_", f"P{parent:03}", 2, "", *(own[channel][ion] for channel in channels))
            for run, own in self.values.items()
            for ion, parent in enumerate(self.parents)
        ]
        return table_file(self.folder / "evidence.txt", *rows, header="\t".join(header))

    def design_file(self):
        rows = (row.values() for row in self.design)
        return table_file(self.folder / "design.tsv", *rows, header="\t".join(self.design[0]))

    def quantify(self, warehouse, **settings):
        return warehouse.quantify(self.files(), design=self.design_file(), **settings)


def figures(warehouse, truth=CHANGES, source="protein_changes where condition = 'treated' and versus = 'control'"):
    """The shares of intervals that hold, of unchanged proteins with p < 0.05, and of changes that are called."""
    rows = warehouse.sql(f"select ci_low, ci_high, p_value, q_value from {source} order by protein").fetchall()
    low, high, p, q = np.array(rows, float).T
    return {
        "held": np.mean((low <= truth) & (truth <= high)),
        "null": np.mean(p[truth == 0] < 0.05),
        "called": np.mean(q[truth != 0] < 0.05),
    }


def assert_honest(found, least_called):
    """The limits are about three standard errors of a study this size."""
    assert 0.91 <= found["held"] <= 0.99
    assert found["null"] <= 0.095
    assert found["called"] >= least_called
