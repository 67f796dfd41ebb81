"""A user's own `results` or `samples` is theirs."""

import lzma
from pathlib import Path

import duckdb
import pytest
from simulated import column, one

from isoduck.warehouse import IsoduckError, Warehouse

RELEASED = Path(__file__).parents[2] / "released" / "a0185ed.duckdb.xz"


def test_tables_from_before_the_upgrade_stay_and_every_command_works(isoduck, tmp_path):
    (path := tmp_path / "study.duckdb").write_bytes(lzma.decompress(RELEASED.read_bytes()))
    assert "isoduck quantify" in isoduck("sql", path, "from results")[2]
    with duckdb.connect(path) as plain:
        plain.execute("""
            create table samples as select 'mine' as note; comment on table samples is 'One row per tube.';
            create table Results as from samples; create view quantities as from samples""")
    with Warehouse(path, read_only=True) as warehouse, pytest.raises(IsoduckError, match="earlier release"):
        _ = warehouse.results
    assert isoduck("export", path, "samples", "--out", tmp_path / "before.tsv")[0] == 0
    assert (tmp_path / "before.tsv").read_text() == "note\nmine\n"
    exports = [("quantities", "--wide", "--out", tmp_path / "m.tsv"), ("samples", "--out", tmp_path / "own.tsv")]
    exports += [("anndata", "--out", tmp_path / "a.h5ad"), ("sdrf", "--out", tmp_path / "s.tsv")]
    commands = [
        ["quantify"],
        ["info"],
        ["report", "--out", tmp_path],
        *(["export", *own] for own in exports),
        ["schema"],
    ]
    for verb, *rest in commands:
        code, out, _ = isoduck(verb, path, *rest)
        assert code == 0, verb
    assert "isoduck's is _steps.results" in out
    assert (tmp_path / "own.tsv").read_text() == "note\nmine\n"
    with Warehouse(path) as warehouse:
        assert column(warehouse, "from samples union all from results union all from quantities") == ["mine"] * 3
        assert (len(warehouse.samples), len(warehouse.results), len(warehouse.quantities)) == (4, 4, 16)


def test_a_program_may_still_take_the_name_and_give_it_back(empty):
    empty.sql("drop table if exists results")
    empty.sql("/* mine */ create table if not exists results (note varchar); insert into results values ('mine')")
    empty.sql("create table t as select 1 as n; alter table t rename to samples")
    assert one(empty, "from results, samples") == ("mine", 1)
    with pytest.raises(duckdb.Error, match="nowhere"):
        empty.sql("create or replace table quantities as from nowhere")
    empty.sql("drop table results")
    assert all("accession" in empty.sql(f"from {name}").columns for name in ("results", "quantities"))
