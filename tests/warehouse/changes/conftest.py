import shutil

import numpy as np
import pytest
from simulated import table_file
from studies import SEQUENCES

from isoduck.warehouse import Warehouse

RUNS = ["c1", "t1", "c2", "t2", "c3", "t3"]


@pytest.fixture(scope="session")
def table_study(tmp_path_factory):
    """A folder with a quantified table of ten proteins with three ions each. P0 is up twofold in treated."""
    folder, rng = tmp_path_factory.mktemp("table_study"), np.random.default_rng(0)
    rows = [
        (
            run,
            f"_{SEQUENCES[ion]}_",
            f"P{ion // 3}",
            2,
            "",
            round(2 ** rng.normal(20 + ion % 4 + (ion < 3 and "t" in run), 0.1)),
        )
        for run in RUNS
        for ion in range(30)
    ]
    table_file(
        folder / "evidence.txt", *rows, header="Raw file\tModified sequence\tProteins\tCharge\tReverse\tIntensity"
    )
    conditions = [(run, "treated" if "t" in run else "control") for run in RUNS]
    table_file(folder / "design.tsv", *conditions, header="run\tcondition")
    with Warehouse(folder / "study.duckdb") as warehouse:
        warehouse.quantify(folder / "evidence.txt", design=folder / "design.tsv")
    return folder


@pytest.fixture
def folder(table_study, tmp_path):
    return shutil.copytree(table_study, tmp_path / "study")


@pytest.fixture
def study(folder):
    with Warehouse(folder / "study.duckdb") as warehouse:
        yield warehouse
