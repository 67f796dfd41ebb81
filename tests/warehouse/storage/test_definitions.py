"""Upgrading a file that another release has written."""

import pytest
from simulated import column, one

from isoduck.warehouse import IsoduckError


def as_if_from_another_release(warehouse, **steps):
    """Each step, by name, with its schema."""
    warehouse.sql("update warehouse_facts set value = 'other' where name = 'definitions'")
    for step, schema in steps.items():
        warehouse.sql(f"create table {schema}.{step} as select 'run1' as run")
        warehouse.sql(f"comment on table {schema}.{step} is 'One row per run.'")
        warehouse.sql(f"insert into step_results select * replace ('{step}' as step) from step_results limit 1")


def test_steps_that_are_gone_are_dropped_and_users_tables_stay(copy):
    as_if_from_another_release(copy, removed="_steps", once_public="main", ms1_centroids="_steps", psms="_steps")
    copy.sql("create table main.removed as select 'mine' as owner; create table _steps.mine as select 1")
    copy.quantify()
    names = "('removed', 'once_public', 'ms1_centroids', 'psms', 'mine')"
    left = column(copy, f"select schema_name || '.' || table_name from duckdb_tables() where table_name in {names}")
    assert sorted(left) == ["_steps.mine", "main.psms", "main.removed"]
    assert column(copy, f"select distinct step from step_results where step in {names}") == ["psms"]
    assert one(copy, "from removed") == "mine"


def test_a_users_table_is_not_replaced_by_a_new_relation_of_its_name(copy):
    as_if_from_another_release(copy)
    copy.sql("drop table mass_errors; create table mass_errors as select 'mine' as owner")
    with pytest.raises(IsoduckError, match="alter table mass_errors rename to my_mass_errors"):
        copy.quantify()
    copy.sql("alter table mass_errors rename to my_mass_errors")
    copy.quantify()
    assert one(copy, "from my_mass_errors") == "mine"
    assert one(copy, "select count(*) from mass_errors") > 0


@pytest.mark.parametrize(
    "macro", ["create or replace macro is_unused(condition) as 42", "create macro read_peptide(anything) as 42"]
)
def test_a_users_macro_is_not_replaced_by_one_of_ours(empty, macro):
    as_if_from_another_release(empty)
    empty.sql(macro)
    name = macro.split("(")[0].split()[-1]
    with pytest.raises(IsoduckError, match=f'function "{name}"') as refusal:
        empty.load()
    assert one(empty, f"select {name}('x')") == 42
    empty.sql(refusal.value.remedy.splitlines()[-1])
    empty.load()
    assert one(empty, f"select my_{name}('x'), is_unused('empty')") == (42, True)
