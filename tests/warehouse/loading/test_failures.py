"""Nothing is lost when files are bad, commands are stopped or the disk is full."""

import gzip
import resource
import shutil
import signal
import subprocess
import sys
import time
import zlib
from base64 import b64encode
from pathlib import Path

import duckdb
import pytest
from mzml_files import array, spectrum, write
from simulated import Study, column, contents, one, table_file

from isoduck.warehouse import BadFilesError, IsoduckError, Warehouse

COMMAND = Path(sys.executable).with_name("isoduck")
RESULTS = "select experiment, peptide, status, round(log2_ratio, 6), round(ci_low, 6) from peptide_ratios order by all"


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    """With the results of an unbroken command, and the spectra and centroids of each run."""
    study = Study(tmp_path_factory.mktemp("two"), proteins=8, seconds=150)
    for run in "ab":
        study.add_run(run)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10")
        study.results, study.sizes = warehouse.sql(RESULTS).fetchall(), sizes(warehouse.connection)
    return study


def sizes(connection):
    query = "select name, (select count(*) from spectra where run = name), "
    query += "(select count(*) from centroids where run = name)"
    assert connection.sql("from centroids anti join sources on name = run").fetchall() == []
    return set(connection.sql(f"{query} from sources where kind = 'run'").fetchall())


def start(database, study, *flags, **options):
    command = [COMMAND, "quantify", database, study.inputs, "--label", "silac-k8r10", *flags]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def assert_sound(database, study):
    if database.exists():
        with duckdb.connect(database, read_only=True) as plain:
            assert sizes(plain) <= study.sizes
            assert plain.sql(RESULTS).fetchall() in ([], study.results)


def assert_finishes(database, study):
    with Warehouse(database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10")
        assert warehouse.sql(RESULTS).fetchall() == study.results


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_stopped_at_many_points(two_runs, tmp_path, stop):
    """Each try goes on from the last and is given a little longer, until one finishes."""
    database, stops = tmp_path / "study.duckdb", 0
    while True:
        process = start(database, two_runs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
        time.sleep(0.35 * 1.4**stops)
        process.send_signal(stop)
        errors = process.communicate()[1]
        assert_sound(database, two_runs)
        if process.returncode == 0:
            break
        assert "in run" not in errors  # a traceback only while Python is still starting
        stops += 1
    assert stops >= 3
    assert_finishes(database, two_runs)


INTERRUPTED_IN_DUCKDB = """
import signal, sys, typing
from isoduck.warehouse import Warehouse

def get_origin(annotation):  # DuckDB calls it for each argument of a UDF
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
typing.get_origin = get_origin
try:
    Warehouse(sys.argv[1], read_only=True)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_an_interruption_while_the_udfs_are_registered_does_not_abort(blank):
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IN_DUCKDB, blank], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "interrupted\n")


def test_killed_while_results_are_being_replaced(two_runs, tmp_path):
    with Warehouse(stale := shutil.copy(two_runs.database, tmp_path / "stale.duckdb")) as warehouse:
        warehouse.quantify(fdr=1)
        before = warehouse.sql(RESULTS).fetchall()
    for tenths in range(6, 26, 4):
        process = start(database := shutil.copy(stale, tmp_path / f"{tenths}.duckdb"), two_runs, "--fdr", "0.01")
        time.sleep(tenths / 10)
        process.kill()
        process.communicate()
        with duckdb.connect(database, read_only=True) as plain:
            [(fdr,)] = plain.sql("select value from settings where name = 'fdr'").fetchall()
            found, topics = plain.sql(RESULTS).fetchall(), plain.sql("select topic from warnings").fetchall()
        assert (
            found == before if fdr == "1.0" else found == two_runs.results or (not found and ("unfinished",) in topics)
        )


@pytest.mark.parametrize("megabytes", [0.5, 2, 5])
def test_a_full_disk(two_runs, tmp_path, megabytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(megabytes * 1e6),) * 2)

    process = start(database := tmp_path / "study.duckdb", two_runs, preexec_fn=limit)
    errors = process.communicate()[1]
    assert process.returncode == 0 or ("The disk is full" in errors and "Traceback" not in errors)
    assert process.returncode or megabytes > 1
    assert_sound(database, two_runs)
    assert_finishes(database, two_runs)


def test_good_files_are_kept_and_bad_ones_listed(two_runs, tmp_path, isoduck):
    inputs = shutil.copytree(two_runs.inputs, tmp_path / "l'été 2")
    whole = (inputs / "b.mzML").read_bytes()
    (inputs / "b.mzML").write_bytes(whole[:-3000])
    table_file(inputs / "bad.tsv", ("a", 1, 2, "PEK", "P", 1), ("a", 2, "two", "PEK", "P", 1))
    table_file(inputs / "stray.tsv", ("c", 1, 2, "PEK", "P", 1))
    code, out, err = isoduck("quantify", database := inputs / "my study.duckdb", inputs, "--label", "silac-k8r10")
    assert code == 1
    assert "a (silac-k8r10)" in out
    assert all(text in err for text in ("b.mzML is cut off", "bad.tsv, line 3", "stray.tsv has PSMs", "3 file(s)"))
    (inputs / "b.mzML").write_bytes(whole)
    with Warehouse(database) as warehouse:
        with pytest.raises(BadFilesError) as caught:
            warehouse.quantify(inputs)
        assert [path.name for path in caught.value.outcome.loaded] == ["b.mzML"]
        assert warehouse.sql(RESULTS).fetchall() == two_runs.results


def test_a_bad_replacement_leaves_the_earlier_file(two_runs, tmp_path):
    inputs = shutil.copytree(two_runs.inputs, tmp_path / "inputs")
    with Warehouse(tmp_path / "study.duckdb") as warehouse:
        warehouse.load(inputs)
        before = contents(warehouse)
        for name in ("a.mzML", "a.pep.xml"):
            (inputs / name).write_bytes((inputs / name).read_bytes()[:-500])
        with pytest.raises(IsoduckError, match=r"(?s)a\.mzML is cut off.*a\.pep\.xml is cut off"):
            warehouse.load(inputs, replace=True)
        assert contents(warehouse) == before


def test_remove_takes_a_run_out_and_loading_brings_it_back(two_runs, tmp_path, isoduck):
    database = shutil.copy(two_runs.database, tmp_path / "study.duckdb")
    assert "The runs are: a, b" in isoduck("remove", database, "c")[2]
    assert isoduck("remove", database, "b")[0] == 0
    with Warehouse(database) as warehouse:
        tables = column(
            warehouse,
            "select schema_name || '.' || table_name from duckdb_columns() where column_name in ('run', 'experiment')",
        )
        assert [
            t
            for t in tables
            if one(warehouse, f"select count(*) from {t} where 'b' in [*columns('^(run|experiment)$')]")
        ] == []
        assert one(warehouse, "select count(*) from protein_ratios") == 8
    assert_finishes(database, two_runs)


def test_removed_matches_of_a_shared_file_come_back(empty, tmp_path):
    empty.load(path := table_file(tmp_path / "m.tsv", ("a", 1, 2, "PEK", "P", 1), ("b", 1, 2, "PAK", "P", 1)))
    empty.remove("a")
    assert column(empty, "select run from psms") == ["b"]
    empty.load(path)
    assert column(empty, "select run from psms order by run") == ["a", "b"]
    empty.remove("m.tsv")
    assert column(empty, "select run from psms") == []


def test_a_locked_file_gets_a_plain_message(empty):
    done = subprocess.run([COMMAND, "sql", empty.path, "select 1"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[0]) == (1, f"error: {empty.path} is in use by another program.")


def oversized(folder):
    """Small files that would unpack to far more than real ones, each with what its refusal says."""
    packer = zlib.compressobj(1)
    zeros = b64encode(b"".join(packer.compress(bytes(1 << 24)) for _ in range(64)) + packer.flush()).decode()
    plain = array([400], 1000514, compress=True)
    swollen = spectrum("scan=1", [400], [1], compress=True).replace(plain.split("binary>")[1][:-2], zeros)
    yield write(folder / "swollen.mzML", swollen), "holds more than it announces"
    yield write(folder / "long.mzML", swollen.replace('Length="1"', f'Length="{1 << 27}"')), "the limit is 16,777,216"
    (folder / "endless.mzML.gz").write_bytes(gzip.compress(b"<mzML><run>") + gzip.compress(b" " * (1 << 24), 1) * 200)
    yield folder / "endless.mzML.gz", "limit of 256 MB"
    for root in ("mzML", "mzXML", "msms_pipeline_analysis", "MzIdentML", "IdXML"):
        (folder / f"{root}.deep").write_text(f"<{root}>{'<a>' * 5000}{'</a>' * 5000}</{root}>")
        yield folder / f"{root}.deep", "deeper than the limit of 256"
    yield table_file(folder / "m.tsv", ("a", 1, 2, "A" * 1001, "P", 1)), "limit of 1000 residues"


# A child inherits its parent's peak memory, so the command is started from a small process.
WITH_PEAK_MEMORY = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def test_limits_refuse_quickly_under_a_memory_cap(tmp_path):
    cases = dict(oversized(tmp_path))
    command = [sys.executable, "-c", WITH_PEAK_MEMORY, COMMAND, "load", tmp_path / "s.duckdb", *cases]
    done = subprocess.run(command, capture_output=True, text=True)
    lines, peak = done.stderr.splitlines(), int(done.stdout.split()[-1])
    assert done.returncode == 1
    for path, message in cases.items():
        assert any(path.name in line and message in line for line in lines), (path.name, lines)
    assert peak < 1_000_000  # kB; each of the first three would take a gigabyte or more


@pytest.mark.parametrize("root", ["mzML", "mzXML", "msms_pipeline_analysis", "MzIdentML", "IdXML"])
def test_entities_are_refused(empty, tmp_path, root):
    (tmp_path / "private.txt").write_text("private")
    declared = f'<!DOCTYPE {root} [<!ENTITY x SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    (tmp_path / "a.xml").write_text(f"{declared}<{root}>&x;</{root}>")
    with pytest.raises(IsoduckError, match="declares XML entities"):
        empty.load(tmp_path / "a.xml")


WITHOUT_NETWORK = """
import os, sys
sys.addaudithook(lambda event, _: event.startswith(("socket.", "urllib.")) and os._exit(77))
from isoduck.cli.main import main
main()
"""


def test_nothing_opens_a_socket(two_runs, tmp_path):
    def run(*arguments):
        return subprocess.run(
            [sys.executable, "-c", WITHOUT_NETWORK, *arguments], cwd=tmp_path, capture_output=True, text=True
        )

    named = table_file(tmp_path / "m.tsv", ("a", 1, 2, "PEM[MOD:00719]K[UNIMOD:259]", "P", 1))
    assert (
        run("quantify", "s.duckdb", two_runs.inputs, named, "--label", "silac-k8r10", "--report", "r").returncode == 0
    )
    assert run("export", "s.duckdb", "mztab", "--out", "s.mzTab").returncode == 0
    setting = run("sql", "s.duckdb", "select current_setting('autoinstall_known_extensions') as on", "--format", "csv")
    assert setting.stdout == "on\nfalse\n"  # DuckDB's own sockets are not seen by the hook
    assert (
        subprocess.run(
            [sys.executable, "-c", WITHOUT_NETWORK.replace("main()", "import socket; socket.socket()")]
        ).returncode
        == 77
    )
