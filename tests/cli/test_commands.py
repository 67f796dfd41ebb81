import io
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet
import pytest

QUERY = "select 'a,b' as name, 1.5::double as ratio, 'inf'::double as high, '=1+1' as text"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--format", "csv"], 'name,ratio,high,text\n"a,b",1.5,inf,\'=1+1\n'),
        (["--format", "tsv", "--raw-text"], "name\tratio\thigh\ttext\na,b\t1.5\tinf\t=1+1\n"),
    ],
)
def test_sql_as_text(isoduck, blank, options, expected):
    assert isoduck("sql", blank, QUERY, *options) == (0, expected, "")


def test_sql_as_json_parquet_and_table(isoduck, blank, tmp_path, monkeypatch):
    _, out, _ = isoduck("sql", blank, QUERY, "--format", "json")
    assert json.loads(out) == [{"name": "a,b", "ratio": 1.5, "high": "Infinity", "text": "=1+1"}]
    isoduck("sql", blank, QUERY, "--out", tmp_path / "it's.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "it's.parquet")["text"].to_pylist() == ["=1+1"]
    monkeypatch.setattr(
        sys, "stdin", io.StringIO("select read_peptide('AK[+8.0142]', 'silac-k8r10', null, null).channel")
    )
    assert "heavy" in isoduck("sql", blank)[1]


def test_errors_are_one_message(isoduck, blank, tmp_path):
    for arguments, message in [
        (["sql", blank, "from nowhere"], "nowhere"),
        (["sql", blank, "drop table psms"], "read-only"),
        (["sql", blank, "select 1", "--out", blank, "--format", "csv"], "would be overwritten"),
        (["sql", tmp_path / "none.duckdb", "select 1"], "does not exist"),
        (["quantify", tmp_path / "new.duckdb", tmp_path / "gone.mzML", "--label", "none"], "gone.mzML does not exist"),
        (["demo", blank.parent], "not an earlier demo"),
    ]:
        code, out, err = isoduck(*arguments)
        assert (code, out) == (1, "")
        assert err.startswith("error: ")
        assert message in err
    assert not list(tmp_path.iterdir())


def test_quantify_sums_up_and_shows_progress_only_on_a_terminal(isoduck, silac, tmp_path):
    code, out, err = isoduck(
        "quantify", tmp_path / "s.duckdb", silac.inputs, "--label", "silac-k8r10", "--report", tmp_path / "r"
    )
    assert (code, err) == (0, "")
    assert "36 of 36 proteins" in out
    assert (tmp_path / "r" / "index.html").exists()
    assert "nothing to do" in isoduck("quantify", tmp_path / "s.duckdb")[1]
    ours, theirs = pty.openpty()
    command = [Path(sys.executable).with_name("isoduck"), "load", tmp_path / "t.duckdb", silac.inputs / "run1.mzML"]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True, env=os.environ | {"TERM": "xterm"})
    assert b"Loading run1.mzML" in os.read(ours, 1 << 16)
