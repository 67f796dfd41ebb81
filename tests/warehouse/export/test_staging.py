"""An earlier export or report stays whole, whatever happens to the next."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from isoduck.reports import parcels, write_report
from isoduck.warehouse.export import staging

COMMAND = Path(sys.executable).with_name("isoduck")
KILLED = """
import os, pathlib, sys
from isoduck.warehouse.export.staging import staged
with staged(pathlib.Path(sys.argv[1])) as path:
    path.write_text("half")
    os.kill(os.getpid(), 9)
"""


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_kill_leaves_the_old_file_and_a_later_export_tidies_up(results, tmp_path, monkeypatch):
    (out := tmp_path / "runs.csv").write_text("old")
    assert subprocess.run([sys.executable, "-c", KILLED, out]).returncode == -signal.SIGKILL
    assert sorted(files_in(tmp_path).values()) == [b"half", b"old"]
    assert out.read_text() == "old"
    monkeypatch.setattr(staging, "ABANDONED_SECONDS", -1)
    results.export("runs", out)
    assert list(files_in(tmp_path)) == ["runs.csv"]


@pytest.mark.parametrize(
    ("verb", "name"),
    [(["export", "psms"], "a.tsv"), (["export", "psms"], "a.xlsx"), (["export", "mztab"], "a.mzTab"), (["report"], "")],
)
def test_a_full_disk_leaves_the_old_file(silac, tmp_path, verb, name):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    (tmp_path / (name or "index.html")).write_text("old")
    command = [COMMAND, verb[0], silac.database, *verb[1:], "--out", tmp_path / name]
    done = subprocess.run(command, preexec_fn=limit, capture_output=True, text=True)
    assert (done.returncode, "error: " in done.stderr, "too large" in done.stderr) == (1, True, True), done.stderr
    assert files_in(tmp_path) == {name or "index.html": b"old"}


def test_the_file_is_replaced_not_rewritten_and_keeps_its_links_and_permissions(results, tmp_path):
    (real := tmp_path / "real.csv").write_text("old")
    real.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(real)
    with real.open() as reader:
        results.export("runs", link)
        assert reader.read() == "old"
    assert (link.is_symlink(), real.stat().st_mode & 0o777, "run1" in real.read_text()) == (True, 0o640, True)


def test_a_pipe_is_written_to(results, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.csv")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    results.export("runs", pipe)
    assert b"run1" in os.read(reader, 1 << 16)
    os.close(reader)


def test_a_large_report_keeps_its_data_until_the_next_is_whole(results, tmp_path, monkeypatch):
    def interrupted(html, data):
        assert files_in(tmp_path).items() > before.items()
        raise KeyboardInterrupt

    monkeypatch.setattr(parcels, "MAILABLE", 0)
    write_report(results, tmp_path)
    before = files_in(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("isoduck.reports.study._completed", interrupted)
        write_report(results, tmp_path, evidence=False)
    assert files_in(tmp_path) == before
    write_report(results, tmp_path, evidence=False)
    assert files_in(tmp_path).keys() & before.keys() == {"index.html"}
    monkeypatch.undo()
    write_report(results, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]
