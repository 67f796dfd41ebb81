"""What a release offered and stored still works."""

import lzma
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import duckdb
import pytest
from released import surface
from simulated import column, one

from isoduck.udfs.aliases import earlier_keywords
from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.versions import FORMAT_VERSION
from isoduck.warehouse.study.settings import SETTINGS

DECOY_PATTERN = SETTINGS["decoy_pattern"].default
HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.txt"))
LOADED = ["centroids", "spectra", "matches", "proteins", "design", "curations", "sources", "experiments", "my_notes"]
RATIOS = "select experiment, protein, log2_ratio from protein_ratios order by all"


def recorded(release, is_module):
    lines = (HERE / f"{release}.txt").read_text("utf-8").splitlines()
    return [line for line in lines if line.startswith("module ") == is_module]


def test_the_releases_are_recorded():
    assert {"94ff3e2", "a0185ed"} <= set(RELEASES)


@pytest.mark.parametrize("release", RELEASES)
def test_commands_relations_functions_helpers_and_the_api_are_still_there(release):
    assert sorted(set(recorded(release, is_module=False)) - surface.promised()) == []


@pytest.mark.parametrize("release", RELEASES)
def test_modules_and_their_names_can_still_be_imported(release):
    listed = [line.split()[1:] for line in recorded(release, is_module=True)]
    assert [
        (module, name) for module, *names in listed for name in names if not hasattr(import_module(module), name)
    ] == []


def test_an_old_path_gives_the_same_objects_and_hides_no_mistake(results, tmp_path):
    from isoduck.warehouse import exports
    from isoduck.warehouse.catalog import relations as by_old_path

    assert by_old_path is relations
    assert import_module("isoduck.warehouse.intake").Intake.add_runs  # not the base class of that name
    exports.export(results, "runs", tmp_path / "runs.csv")
    assert "run1" in (tmp_path / "runs.csv").read_text("utf-8")
    with pytest.raises(AttributeError, match="never_was"):
        _ = exports.never_was
    with pytest.raises(ModuleNotFoundError):
        import_module("isoduck.warehouse.never_was")


def test_a_renamed_argument_is_taken_by_either_name():
    @earlier_keywords(means="budget")
    def spend(share, budget):
        return share * budget

    assert spend(2, means=3) == spend(2, budget=3) == spend(2, 3) == 6


def test_an_old_path_can_be_run_as_a_script():
    done = subprocess.run([sys.executable, "-m", "isoduck.warehouse.manual"], capture_output=True, check=True)
    assert done.stdout.startswith(b"# Schema")


@pytest.mark.parametrize("release", RELEASES)
def test_its_warehouse_opens_whole_and_is_brought_up_to_date(release, tmp_path, isoduck):
    (path := tmp_path / "study.duckdb").write_bytes(lzma.decompress((HERE / f"{release}.duckdb.xz").read_bytes()))
    with duckdb.connect(path, read_only=True) as plain:
        queries = [f"select {', '.join(plain.table(name).columns)} from {name} order by all" for name in LOADED]
        loaded, ratios = [plain.sql(query).fetchall() for query in queries], plain.sql(RATIOS).fetchall()
    assert all(loaded)
    assert len(ratios) == 8

    exports = [["export", kind, "--out", tmp_path / f"{kind}.tsv"] for kind in ("msstats", "protein-matrix", "mztab")]
    exports.append(["export", "analysis", "--out", tmp_path / "before.toml"])
    untouched = path.read_bytes()
    for verb, *rest in (["info"], ["schema"], ["explain", "psms"], ["report", "--out", tmp_path / "report"], *exports):
        assert isoduck(verb, path, *rest)[0] == 0
    assert path.read_bytes() == untouched

    with Warehouse(path) as warehouse:
        assert warehouse.quantify().computed
        assert [warehouse.sql(query).fetchall() for query in queries] == loaded
        assert one(warehouse, "select changes[1] from history").startswith("upgraded from format")
        assert column(warehouse, "select condition_order from design order by line") == [1, 2, 1, 2]
        warehouse.export("analysis", tmp_path / "after.toml")
        before, after = (tomllib.loads((tmp_path / f"{when}.toml").read_text("utf-8")) for when in ("before", "after"))
        assert [len(before[key]) for key in ("inputs", "design", "corrections")] == [5, 4, 1]
        assert after == before | {"settings": {"fdr": 0.05}}
        assert one(warehouse, "select value from settings where name = 'fdr'") == "0.05"
        assert one(warehouse, "select value from warehouse_facts where name = 'format_version'") == str(FORMAT_VERSION)
        if release == "94ff3e2":  # format 1 had none of these columns
            assert one(warehouse, "select count(summary) from sources") == 0
            assert one(warehouse, "select count(subject) + count(batch) + count(covariates) from design") == 0
        assert one(warehouse, "select count(polarity) + count(filter_string) + count(isolated_mzs) from spectra") == 0
        assert one(warehouse, "select value from settings where name = 'decoy_pattern'") == DECOY_PATTERN
        assert one(warehouse, "select count(p_value) from protein_changes") == 4
        assert "excluded" in column(warehouse, "select status from peptide_ratios")
        # A later estimator may differ a little.
        assert warehouse.sql(RATIOS).fetchall() == [(*key, pytest.approx(ratio, abs=0.1)) for *key, ratio in ratios]
        tables = column(warehouse, "select table_name from duckdb_tables() union select step from step_results")
        assert set(tables) - relations().keys() == {"my_notes"}


def test_a_macro_that_a_user_made_under_a_name_that_we_took_later_is_kept(tmp_path):
    (path := tmp_path / "study.duckdb").write_bytes(lzma.decompress((HERE / "94ff3e2.duckdb.xz").read_bytes()))
    with Warehouse(path) as warehouse:
        warehouse.sql("create macro is_unused(condition) as 42")
        with pytest.raises(IsoduckError, match="my_is_unused"):
            warehouse.quantify()
        assert one(warehouse, "select is_unused('x')") == 42


def test_centroids_that_the_first_release_kept_in_parquet_get_the_new_column(tmp_path):
    (path := tmp_path / "study.duckdb").write_bytes(lzma.decompress((HERE / "94ff3e2.duckdb.xz").read_bytes()))
    (beside := tmp_path / "study.duckdb.centroids" / f"{'a' * 20}.parquet").parent.mkdir()
    summed = "select run, count(*), sum(hash(scan, mz, intensity)) from centroids group by run order by run"
    with duckdb.connect(path) as old:
        before = old.sql(summed).fetchall()
        old.execute(f"""
            copy (from stored_centroids where run = 'demo_1') to '{beside}';
            delete from stored_centroids where run = 'demo_1';
            update sources set centroid_file = '{beside.name}' where name = 'demo_1';
            create or replace view centroids as from stored_centroids union all from read_parquet('{beside}')""")
        old.execute("comment on view centroids is 'One row per peak'")
    with Warehouse(path) as warehouse:
        with pytest.raises(IsoduckError):
            warehouse.load(tmp_path / "gone.mzML")
        assert warehouse.sql(summed).fetchall() == before
        assert one(warehouse, "select count(mobility) from centroids") == 0
