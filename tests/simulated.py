"""Small studies with known answers."""

from dataclasses import replace

import numpy as np

from isoduck.udfs.chemistry.labels import parse_label
from isoduck.warehouse.demo.acquisition import Method
from isoduck.warehouse.demo.sample import make_sample
from isoduck.warehouse.demo.study import write_run
from isoduck.warehouse.demo.writers import write_fasta
from isoduck.warehouse.pipeline import runner, staleness
from isoduck.warehouse.progress import silent
from isoduck.warehouse.study.labels import assign_label, read_label

CHANGES = [0, 0, 0, 1, 0, -2, 0, 0, 3.32, 0, -3.32, 0]


class Study:
    """Protein i has the log2 ratio changes[i] in the heaviest channel, and a share of that in those between."""

    def __init__(self, folder, proteins=36, changes=CHANGES, level=300, seed=5, **method):
        self.inputs, self.database = folder / "inputs", folder / "study.duckdb"
        self.inputs.mkdir(parents=True)
        self.sample, self.seed = make_sample(proteins, seed), seed
        self.method = Method(**{"seconds": 300} | method)
        channels = parse_label(self.method.label).channels
        log2 = np.outer(np.resize(changes, proteins), np.linspace(0, 1, len(channels)))
        self.amounts = level * 2.0 ** (log2 - log2.max(axis=1, keepdims=True))
        self.truth = {
            (protein, channel.name): log2[i, c]
            for i, protein in enumerate(self.sample.proteins)
            for c, channel in enumerate(channels)
        }
        write_fasta(self.inputs / "proteins.fasta", self.sample.proteins)

    def add_ms1_run(self, run, **method):
        """Spectra alone."""
        spectra, matches = self.add_run(run, identified=0, **method)
        matches.unlink()
        return spectra

    def add_run(self, run, amounts=None, **method):
        self.seed += 1
        amounts = self.amounts if amounts is None else amounts
        write_run(self.inputs, run, self.sample, amounts, replace(self.method, **method), self.seed)
        return self.inputs / f"{run}.mzML", self.inputs / f"{run}.pep.xml"

    def errors(self, warehouse, relation="protein_ratios", where="status = 'measured'"):
        """Each row's error, and the ends of its interval less the truth."""
        rows = warehouse.sql(f"select protein, channel, log2_ratio, ci_low, ci_high from {relation} where {where}")
        errors = np.array([np.array(own, float) - self.truth[p, c] for p, c, *own in rows.fetchall()])
        return errors[:, 0], errors[:, 1:].T


def assert_intervals_fit(errors, ends, least_held=0.9):
    """The 95% intervals hold the truth, and would not if they were half as wide."""
    (low, high), is_measured = ends, np.isfinite(np.sum(ends, axis=0))
    assert np.mean((low <= 0) & (high >= 0)) >= least_held
    low, high = ((errors + end) / 2 for end in ends)
    assert np.mean(((low <= 0) & (high >= 0))[is_measured]) < 0.95


def one(warehouse, query, parameters=None):
    """The only row of a query, or its only value."""
    [row] = warehouse.sql(query, parameters).fetchall()
    return row if len(row) > 1 else row[0]


def column(warehouse, query, parameters=None):
    return [value for (value,) in warehouse.sql(query, parameters).fetchall()]


def computed_through(step, warehouse, *paths, label="none"):
    """Load the files, and run only the steps that this one needs."""
    warehouse.load(*paths)
    assign_label(warehouse.connection, read_label(label), [])
    runner.compute_each(warehouse.connection, staleness.stale_tasks(warehouse.connection, step), silent)
    return warehouse


def contents(warehouse):
    """A checksum of every table."""
    tables = column(warehouse, "select schema_name || '.' || table_name from duckdb_tables()")
    return {table: one(warehouse, f"select count(*), bit_xor(hash(t)) from {table} as t") for table in tables}


def table_file(path, *rows, header="run\tscan\tcharge\tpeptide\tprotein\tscore"):
    path.write_text("\n".join([header, *("\t".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")
    return path
