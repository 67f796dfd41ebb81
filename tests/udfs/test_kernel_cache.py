"""Compiled code is never older than its source."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import isoduck.udfs

CALLER = """
from isoduck.udfs.factor import FACTOR
from isoduck.udfs.kernels import kernel

@kernel
def scaled(x):
    return FACTOR * x
"""
CALL = "from isoduck.udfs.caller import scaled; print(scaled(10), sum(scaled.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    """The machinery, with a kernel that uses a constant of another file."""
    (folder := tmp_path / "isoduck" / "udfs").mkdir(parents=True)
    for name in ("caches.py", "kernels.py", "linking.py", "source.py"):
        shutil.copy(Path(isoduck.udfs.__file__).with_name(name), folder)
    for name, text in {"__init__.py": "", "caller.py": CALLER, "factor.py": "FACTOR = 2"}.items():
        (folder / name).write_text(text)
    return folder


def call(package, before="", **environment):
    """What the kernel returns, whether it came from the cache, and the warnings."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment = inherited | {"PYTHONPATH": str(package.parents[1])} | environment
    done = subprocess.run(
        [sys.executable, "-B", "-c", before + CALL], env=environment, capture_output=True, text=True, check=True
    )
    return *map(int, done.stdout.split()), done.stderr


def test_an_edit_to_another_file_compiles_again(package):
    assert [call(package), call(package)] == [(20, 0, ""), (20, 1, "")]
    stamp = (package / "factor.py").stat().st_mtime_ns
    (package / "factor.py").write_text("FACTOR = 3")
    os.utime(package / "factor.py", ns=(stamp, stamp))
    assert call(package) == (30, 0, "")
    assert len(list(package.rglob("*.nbc"))) == 1


def test_comments_and_files_that_a_kernel_does_not_import_leave_it_cached(package):
    call(package)
    (package / "caller.py").write_text(f'"""A docstring."""\n\n# It moves the kernel down.\n{CALLER}')
    (package / "factor.py").write_text("FACTOR = 2  # why")
    (package / "other.py").write_text("OTHER = 1")
    assert call(package) == (20, 1, "")


def test_without_a_writable_folder_it_runs_and_says_what_to_set(package, tmp_path):
    (package / "__pycache__").touch()  # unlike permissions, a file in the folder's place stops root too
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(package / "__pycache__"))
    value, _, warning = call(package, **nowhere)
    assert value == 20
    assert "Set NUMBA_CACHE_DIR" in warning
    assert call(package, **nowhere, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == (20, 0, "")


OTHER_NUMBA = """
import builtins, numba
numba.__version__, usual = "0.999.0", builtins.__import__

def without_private_parts(name, importer=None, *rest, **named):
    if name.startswith("numba.core") and importer and importer["__name__"].startswith("isoduck"):
        raise ImportError(name)
    return usual(name, importer, *rest, **named)

builtins.__import__ = without_private_parts
from isoduck.udfs.kernels import start_numba
start_numba()
"""


def test_an_untried_numba_needs_none_of_its_private_parts(package):
    assert [call(package, OTHER_NUMBA), call(package, OTHER_NUMBA)] == [(20, 0, ""), (20, 1, "")]


def test_only_one_file_imports_private_parts_of_numba():
    private = re.compile(r"(?:from|import) numba\.core(?! import cgutils$)", re.MULTILINE)
    files = Path(isoduck.udfs.__file__).parent.rglob("*.py")
    assert [path.name for path in files if private.search(path.read_text("utf-8"))] == ["linking.py"]
