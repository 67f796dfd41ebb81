"""The shell, files and parameters, the describing commands, and the recipes."""

import contextlib
import os
import pty
import re
import select
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from simulated import one

from isoduck.cli.main import app
from isoduck.warehouse import Warehouse
from isoduck.warehouse.demo.study import write_demo

DOCS = Path(__file__).parents[2] / "docs"
RECIPES = re.findall(
    r"```sql\n(.*?)```", "".join((DOCS / name).read_text("utf-8") for name in ("recipes.md", "details.md")), re.DOTALL
)


def test_a_file_with_parameters_that_stay_text(isoduck, blank, tmp_path):
    (tmp_path / "q.sql").write_text("create temp table t as select $name as name;\nfrom t where 2 < $n", "utf-16")
    name = "'; drop table psms; --"
    options = ["--param", f"name={name}", "--param", "n=10", "--format", "tsv"]
    assert isoduck("sql", blank, "--file", tmp_path / "q.sql", *options) == (0, f"name\n{name}\n", "")
    assert "Add --param name=VALUE" in isoduck("sql", blank, tmp_path / "q.sql")[2]


def test_writing_needs_the_flag(isoduck, blank, tmp_path):
    database = shutil.copy(blank, tmp_path / "s.duckdb")
    assert isoduck("sql", database, "create table mine as select 7 as n")[0] == 1
    assert isoduck("sql", database, "create table mine as select 7 as n", "--write")[0] == 0
    assert isoduck("sql", database, "from mine", "--format", "csv")[1] == "n\n7\n"


def shell(database, home, *exchanges):
    ours, theirs = pty.openpty()
    command = [Path(sys.executable).with_name("isoduck"), "sql", database]
    process = subprocess.Popen(
        command,
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"XDG_STATE_HOME": str(home), "TERM": "xterm"},
    )
    for typed, expected in [("", ""), *exchanges]:
        os.write(ours, typed.encode())
        seen = ""
        while not re.search(f"(?s){expected}.*isoduck> ", seen):
            assert select.select([ours], [], [], 60)[0], seen
            seen += os.read(ours, 4096).decode(errors="replace")
    os.write(ours, b".quit\n")
    assert process.wait(60) == 0


def test_the_shell_completes_names_survives_errors_and_remembers(blank, tmp_path):
    shell(
        blank,
        tmp_path,
        ("select ';'::integer\n;\n", "error"),
        (".schema psms\n", "The least false discovery rate"),
        ("select count(*) + 4711 * 2 from quantit\t;\n", "9422"),
    )
    shell(blank, tmp_path, ("\x1b[A\x1b[A\n", "9422"))


def test_info_schema_and_explain(isoduck, silac):
    info = isoduck("info", silac.database)[1]
    assert "run1.pep.xml" in info
    assert "36 of 36 proteins" in info
    assert "left to compute" not in info
    assert "One row per spectrum" in isoduck("schema", silac.database)[1]
    assert re.search(r"q_value double +The Benjamini", isoduck("schema", silac.database, "protein_ratios")[1])
    steps = isoduck("explain", silac.database, "protein_ratios")[1]
    assert (
        steps.index("-- centroids (loaded)")
        < steps.index("-- envelope_fits (")
        < steps.index("-- protein_ratios (36 rows")
    )
    assert "fit_gated_peaks(" not in steps
    assert len(re.findall(r"^-- \w+ \(", steps, re.MULTILINE)) < 20
    assert "-- side_lobes (" not in steps
    assert "-- side_lobes (" in isoduck("explain", silac.database, "protein_ratios", "--all")[1]
    assert "fit_gated_peaks(" in isoduck("explain", silac.database, "protein_ratios", "--all-sql")[1]


def test_the_chromatogram_macro_peaks_where_the_peptide_does(results):
    query = "select mz, rt from chromatograms where abs(error_ppm) < 3 order by intensity desc limit 1"
    mz, rt = one(results, query)
    found = one(results, f"select arg_max(rt, intensity), count(*) from chromatogram('run1', {mz}, ppm := 15)")
    assert found == (rt, one(results, "select survey_scans from runs"))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The tutorial's commands, on the demo's files."""
    write_demo(folder := tmp_path_factory.mktemp("demo") / "isoduck-demo")
    text = (DOCS / "tutorial.md").read_text("utf-8")
    commands = [
        shlex.split(line, comments=True)
        for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
        for line in block.splitlines()
    ]
    assert [command[:2] for command in commands[:2]] == [["isoduck", "demo"], ["cd", folder.name]]
    with contextlib.chdir(folder):
        for program, *arguments in commands[2:]:
            assert program == "isoduck"
            assert not app(arguments, standalone_mode=False)
        for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            exec(code, names := {})
    assert len(names["changes"]) > 150
    with Warehouse(folder / "tutorial.duckdb") as warehouse:
        warehouse.quantify(method="relex")
        yield warehouse


def test_the_tutorial_finds_what_the_demo_changed(demo):
    folder = demo.path.parent
    errors = "select median(abs(log2_change - true_log2_ratio)) from protein_changes join read_csv(?) using (protein)"
    assert one(demo, errors, [str(folder / "true_ratios.tsv")]) < 0.15
    moved = "select gene_set from gene_set_changes where q_value < 0.05 order by 1"
    assert demo.sql(moved).fetchall() == [("Dabbling",), ("Preening",), ("Quacking",)]
    assert one(demo, "select count(*) from warnings") == 0
    assert "QUAK1" in (folder / "tutorial-report" / "index.html").read_text("utf-8")


def test_there_are_about_twenty_recipes():
    assert len(RECIPES) >= 20


@pytest.mark.parametrize("recipe", RECIPES, ids=range(1, len(RECIPES) + 1))
def test_each_recipe_gives_rows(demo, recipe):
    assert demo.sql(recipe).fetchall()


def test_a_command_that_only_reads_keeps_to_its_threads_and_memory(isoduck, blank):
    query = "select current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit')) < 1e9"
    _, out, _ = isoduck("sql", blank, query, "--threads", 1, "--memory", "1GB", "--format", "csv")
    assert out.splitlines()[1].lower() == "1,true"
