import re
import tomllib

import pytest
from simulated import one

from isoduck.udfs.registry import UDFS
from isoduck.warehouse.storage.catalog import macro_names, relations
from isoduck.warehouse.storage.relation_map import DETAIL, core_relations, public_macros, tier_of
from isoduck.warehouse.storage.sql_files import SQL_FOLDER

CORE = core_relations()
PUBLIC = [name for name, relation in relations().items() if relation.is_public]


@pytest.mark.parametrize("name", [name for name in CORE if CORE[name].parent and name != "protein_changes"])
def test_each_join_of_the_diagram_is_many_to_one(results, name):
    parent = CORE[name].parent
    joined = one(results, f"select count(*) from {name} join {parent} using ({', '.join(CORE[parent].key)})")
    assert 0.9 * (rows := one(results, f"select count(*) from {name}")) < joined <= rows


@pytest.mark.parametrize("name", [name for name in CORE if CORE[name].key])
def test_each_key_tells_rows_apart(results, name):
    assert one(results, f"select count(*) - count(distinct ({', '.join(CORE[name].key)})) from {name}") == 0


def listed(text):
    return re.findall(r"^  (\w+)", text.split("\nMacros:")[0], re.MULTILINE)


def test_the_schema_command_lists_the_core_and_then_the_details_that_have_rows(isoduck, copy):
    copy.sql("create table my_notes (note varchar)")
    with_rows = {name for name in PUBLIC if one(copy, f"select exists (from {name})")}
    copy.close()
    text = isoduck("schema", copy.path)[1]
    first, *details, own = listed(text)[2:]
    assert (listed(text)[:2], first, own) == (["results", "samples"], "quantities", "my_notes")
    wanted = {name for name in with_rows if tier_of(name) == DETAIL}
    assert wanted <= set(details) <= wanted | {"mobilograms"}  # too slow to ask, and taken to have some
    assert "replicates_needed(wanted)" in text
    assert re.search(r"─ centroids +using \(run, scan\)", text)
    assert sorted(listed(isoduck("schema", copy.path, "--all")[1])) == sorted(["my_notes", *PUBLIC])
    assert "ppm := 10" in isoduck("schema", copy.path, "chromatogram")[1]


def test_the_map_names_only_what_exists():
    known = {*PUBLIC, *public_macros(), *(udf.name for udf in UDFS)}
    declared = tomllib.loads((SQL_FOLDER / "map.toml").read_text("utf-8"))
    named = [*declared["core"], *declared["macros"], *declared["kept"], *declared["kept"].values()]
    named += [name for entry in declared["when_empty"] for name in entry.get("names", []) + entry.get("instead", [])]
    assert set(named) - known == set()
    assert public_macros().keys() == macro_names()
    assert all(public_macros()[name].summary for name in declared["macros"])


def test_a_relation_that_does_not_apply_names_the_one_that_does(isoduck, silac, tmp_path):
    _, _, said = isoduck(
        "sql", silac.database, "select count(*) from protein_ratios join protein_changes using (protein)"
    )
    assert (
        said == "note: protein_changes is empty in this study: it needs a design that names conditions. Use results.\n"
    )
    assert isoduck("sql", silac.database, "with contrasts as (select 'from protein_changes') from contrasts")[2] == ""
    with pytest.warns(UserWarning, match="label-free runs. Use quantities"):
        isoduck("export", silac.database, "lfq_intensities", "--out", tmp_path / "l.csv")
