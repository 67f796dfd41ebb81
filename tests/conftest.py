import os
import shutil
import sys
from functools import partial

import pytest
from simulated import Study
from steps import run_step

from isoduck.cli.main import main
from isoduck.warehouse import Warehouse

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it; the test processes inherit it


@pytest.fixture(scope="session", autouse=True)
def _own_user_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


def pytest_collection_modifyitems(items):
    """The installed copy compiles its own kernels, while the other process compiles those that the rest share."""
    items.sort(key=lambda item: item.path.name != "test_packaging.py")


@pytest.fixture(scope="session")
def silac(tmp_path_factory):
    """One quantified SILAC run. Tests that change it take `copy`."""
    study = Study(tmp_path_factory.mktemp("silac"))
    study.add_run("run1")
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10")
    return study


@pytest.fixture
def results(silac):
    with Warehouse(silac.database, read_only=True) as warehouse:
        yield warehouse


@pytest.fixture
def copy(silac, tmp_path):
    with Warehouse(shutil.copy(silac.database, tmp_path / "copy.duckdb")) as warehouse:
        yield warehouse


@pytest.fixture(scope="session")
def blank(tmp_path_factory):
    path = tmp_path_factory.mktemp("blank") / "blank.duckdb"
    Warehouse(path).close()
    return path


@pytest.fixture
def empty(blank, tmp_path):
    with Warehouse(shutil.copy(blank, tmp_path / "study.duckdb")) as warehouse:
        yield warehouse


@pytest.fixture(scope="session")
def step(blank, tmp_path_factory):
    """Runs one step on literal rows; see `steps.run_step`."""
    with Warehouse(shutil.copy(blank, tmp_path_factory.mktemp("steps"))) as warehouse:
        yield partial(run_step, warehouse.connection)


@pytest.fixture
def isoduck(monkeypatch, capfd):
    """Runs the command; returns its exit status, stdout and stderr."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["isoduck", *map(str, arguments)])
        try:
            main()
            code = 0
        except SystemExit as stop:
            code = stop.code or 0
        out, err = capfd.readouterr()
        return (1, out, err + code) if isinstance(code, str) else (code, out, err)

    return run
