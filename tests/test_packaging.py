"""The package works once installed, away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import duckdb
import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ["cli", "reports", "sql", "udfs", "warehouse"]
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / "source" / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def assert_demo_runs_from_a_read_only_folder(requirement, tmp_path):
    """Without site's start-up the editable install is invisible, while its dependencies are still found."""
    target = tmp_path / "installed"
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", target, requirement)
    shutil.rmtree(tmp_path / "source", ignore_errors=True)
    for cache in list(target.rglob("__pycache__")):
        shutil.rmtree(cache)
        cache.touch()  # unlike permissions, a file in the folder's place stops root too
    path = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    environment = os.environ | {"PYTHONPATH": path, "HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    out = run(sys.executable, "-S", target / "bin" / "isoduck", "demo", cwd=tmp_path, env=environment)
    kernels = list(tmp_path.rglob("*trace_block*.nbi"))
    assert [index.is_relative_to(target) for index in kernels] == [False]
    demo = tmp_path / "isoduck-demo"
    assert "treated vs control" in out
    assert out.count("isoduck sql") == 2
    assert "DEMO001" in (demo / "report" / "index.html").read_text("utf-8")
    with duckdb.connect(demo / "study.duckdb", read_only=True) as db:
        query = """select median(abs(log2_change - true_log2_ratio))
            from protein_changes join read_csv(?) using (protein)"""
        assert db.execute(query, [str(demo / "true_ratios.tsv")]).fetchone()[0] < 0.15


def test_the_wheel_is_complete(source, tmp_path):
    files = {
        f"isoduck/{p.relative_to(source).as_posix()}" for f in FOLDERS for p in (source / f).rglob("*") if p.is_file()
    }
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    [wheel] = tmp_path.glob("*.whl")
    assert {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("isoduck/")} == files


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_and_runs_the_demo_from_a_read_only_folder(source, tmp_path):
    shutil.copy(ROOT / ".gitignore", source)
    run("git", "init", "-q", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "Test", cwd=source)
    assert_demo_runs_from_a_read_only_folder(f"git+{source.as_uri()}", tmp_path)
