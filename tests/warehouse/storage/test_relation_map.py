import re

import pytest
from simulated import one

from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.relation_map import core_relations

CORE = core_relations()


@pytest.mark.parametrize("name", [name for name in CORE if CORE[name].parent and name != "protein_changes"])
def test_each_join_of_the_diagram_is_many_to_one(results, name):
    parent = CORE[name].parent
    joined = one(results, f"select count(*) from {name} join {parent} using ({', '.join(CORE[parent].key)})")
    assert 0.9 * (rows := one(results, f"select count(*) from {name}")) < joined <= rows


@pytest.mark.parametrize("name", [name for name in CORE if CORE[name].key])
def test_each_key_tells_rows_apart(results, name):
    assert one(results, f"select count(*) - count(distinct ({', '.join(CORE[name].key)})) from {name}") == 0


def test_the_schema_command_opens_with_the_map_and_lists_every_relation_once(isoduck, empty):
    empty.sql("create table my_notes (note varchar)")
    empty.close()
    _, diagram, listing = isoduck("schema", empty.path)[1].split("\n\n", 2)
    assert re.search(r"─ centroids +using \(run, scan\)", diagram)
    listed = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert listed[: len(CORE)] == list(CORE)
    assert sorted(listed) == sorted(["my_notes", *(name for name, one in relations().items() if one.is_public)])
    assert listing.rstrip().endswith("Your own:\n  my_notes")
