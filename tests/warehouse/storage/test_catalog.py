"""A fault in one of the SQL files is refused, not passed over."""

import pytest

from isoduck.warehouse.pipeline.conditions import SWITCHES
from isoduck.warehouse.storage.catalog import read_relations, relations
from isoduck.warehouse.storage.headers import MARKS
from isoduck.warehouse.storage.sql_files import DefinitionError, constants
from isoduck.warehouse.study.settings import SETTINGS


@pytest.fixture
def read_step(tmp_path):
    """Reads a step beside the tables a, b and c."""

    def read(sql, name="steps/step.sql"):
        files = {f"schema/{table}.sql": f"create table {table} (x integer)" for table in "abc"} | {name: sql}
        for path, text in files.items():
            (tmp_path / path).parent.mkdir(exist_ok=True)
            (tmp_path / path).write_text(text, "utf-8")
        return read_relations(tmp_path)["step"]

    return read


@pytest.mark.parametrize(
    ("sql", "inputs"),
    [
        ("select * from a, b", "ab"),
        ("FROM A JOIN _steps.b USING (x)", "ab"),
        ('from /* so */ "a", unnest([1]), c', "ac"),
        ("with own as (from b) select (select max(x) from c) from own", "bc"),
        ("select 'from b', x is distinct from c from a -- join b", "a"),
        ("-- @slices-c\nfrom a", "ac"),
    ],
)
def test_inputs_are_those_that_duckdb_sees(read_step, sql, inputs):
    assert read_step(sql).reads == tuple(inputs)


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("-- @per_run\nfrom a", "Did you mean @per-run"),
        ("-- @per-run public\nfrom a", '"public" is not a mark'),
        ("-- @when-asap\nfrom a", "is not a mark"),
        ("-- One row per x. @per-run\nfrom a", "on a line of marks alone"),
        ("-- One row per x.\n\n-- @per-run\nfrom a", "opening comment"),
        ("-- @slices-d\nfrom a", "reads d"),
        ("from a, d", "reads d"),
        ("with b as (from a) from b", "hides the relation"),
        ("from a; from b", "one SELECT"),
        ("select from where", "one SELECT"),
        ("select $never_declared from a", "declared neither"),
        ("-- $idle = 1: why\nfrom a", "not used"),
        ("-- $z_95 = 2: why\nselect $z_95 from a", "constants.sql too"),
        ("-- $least = 1\nselect $least from a", "not of the form"),
    ],
)
def test_a_faulty_step_is_refused(read_step, sql, message):
    with pytest.raises(DefinitionError, match=f"step.sql.*{message}"):
        read_step(sql)


def test_two_files_of_one_name_are_refused(read_step):
    with pytest.raises(DefinitionError, match="the same relation"):
        read_step("from b", "views/a.sql")


def test_a_header_and_its_constants(read_step):
    step = read_step("-- One row\n-- per x.\n-- @public\n--   x: A long\n--     meaning.\nselect $z_95, '$z_95' from a")
    assert (step.summary, step.marks, step.columns) == ("One row per x.", {"public"}, {"x": "A long meaning."})
    assert "select 1.96 /* z_95 */, '$z_95' from a" in step.sql
    assert constants()["z_95"].reason in step.sql


def test_a_file_declares_its_own_constants(read_step):
    step = read_step("-- One row per x.\n-- $least = -1 / 3: a reason\n--     that goes on\nselect $least from a")
    assert (step.summary, step.columns) == ("One row per x.", {})
    assert "select (-1 / 3) /* least */ from a" in step.sql


def test_a_setting_is_seen_through_macros(read_step):
    assert read_step("select is_listed('P1'), setting('fdr') from a").settings == ("fdr", "normalize")


def test_every_switch_and_setting_that_a_step_names_exists():
    assert {mark for mark in MARKS if mark.startswith("when-")} == SWITCHES.keys()
    assert {name for relation in relations().values() for name in relation.settings} <= SETTINGS.keys()


@pytest.mark.parametrize(
    ("sql", "needs"),
    [
        ("from a join b using (x) left join c using (x)", ["ab"]),
        ("from a anti join b using (x) union all from c", ["a", "c"]),
        ("from a full join b using (x) where x in (from c) and x not in (from a)", ["ac", "bc"]),
        ("from a where exists (from b) or x > 0", ["a"]),
        ("with own as (select count(*) as x from a) from own, b", ["b"]),
        ("select x, count(*) over () from a", ["a"]),
        ("select x, sum(x) from a group by all", ["a"]),
        ("select 1, sum(x) as total, total + 1, total from a group by all", [""]),
        ("select x from a group by rollup (x)", [""]),
        ("select robust_sd(x) from a", [""]),
        ("select (select max(x) from b) from a", ["a"]),
    ],
)
def test_the_tables_without_whose_rows_a_step_has_none(read_step, sql, needs):
    assert read_step(sql).needs == [list(tables) for tables in needs]


def test_a_comment_is_no_part_of_a_steps_logic(read_step):
    plain = read_step("select x, 'a  b' from a").logic
    assert read_step("-- One row per x.\nselect\n    x, 'a  b'  -- why\nfrom a").logic == plain
    assert read_step("select x, 'a b' from a").logic != plain
