"""Marks save time and memory, and must change no result."""

import re
from dataclasses import replace

import pytest
import sources
from comparing import unmatched_rows
from simulated import Study

from isoduck.warehouse import Warehouse
from isoduck.warehouse.pipeline import conditions, parts, runner, scoping, staleness
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.headers import MARKS

# So that these small runs are cut into several slices.
BLOCK_SIZES = {
    "precursors_per_block": 3,
    "most_fit_block_scans": 32,
    "summed_trace_block_scans": 8,
    "most_block_overlaps": 2,
}
# The other marks with "when" choose a method, and do not claim that a step would be empty.
SKIPPING = [mark for mark in MARKS if re.match("needs-|across-|when-isobaric", mark)]


def with_small_blocks(step):
    def smaller(found):
        return f"{BLOCK_SIZES[found[1]]} /* {found[1]} */"

    return replace(step, sql=re.sub(rf"\d+ /\* ({'|'.join(BLOCK_SIZES)}) \*/", smaller, step.sql))


def studies(folder):
    """Between them, each mark has its condition met and not met."""
    study = Study(folder / "pairs", proteins=3, seconds=240, noise_peaks=20)
    yield study.add_run("run"), {"label": "silac-k8r10", "method": "all", "features": "gistool"}
    yield [study.add_ms1_run("ms")], {"label": "silac-k8r10"}
    for source, settings in {"dia": {"method": "relex"}, "srm": {}, "tmt": {}, "imported": {}}.items():
        (folder / source).mkdir()
        files, own = getattr(sources, source)(folder / source)
        yield files, own | settings


@pytest.fixture(scope="module")
def observed(tmp_path_factory):
    """With no step skipped: the rows of those that would have been, and how sliced ones differ from the whole."""
    folder, compute = tmp_path_factory.mktemp("marks"), runner.compute
    would_be_empty = parts.Results.would_be_empty
    skipped, rows_of_skipped, sliced = set(), {}, {}

    def never_skipped(step, run, study):
        if conditions.is_known_empty(step, run, study) or conditions.is_switched_off(step, study):
            skipped.add((step.name, run))
        return False

    def never_empty(results, task):
        if would_be_empty(results, task):
            skipped.add((task.step.name, task.run))
        return False

    def is_switched_off(step, study):
        return conditions.is_switched_off(replace(step, marks=step.marks - set(SKIPPING)), study)

    def also_unsliced(connection, task, *rest):
        outcome = compute(connection, task := replace(task, step=with_small_blocks(task.step)), *rest)
        if task.step.sliced_by:
            [(slices,)] = connection.sql(
                f"select count(*) from {scoping.home_of(relations()[task.step.sliced_by])}"
            ).fetchall()
            queries = f"from {scoping.home_of(task.step)}", scoping.scoped_sql(task)
            stored, whole = (connection.execute(query).fetchall() for query in queries)
            sliced.setdefault(task.step.name, []).append((slices, len(whole), unmatched_rows(stored, whole)))
        return outcome

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(staleness, "is_known_empty", never_skipped)
        patch.setattr(staleness, "is_switched_off", is_switched_off)
        patch.setattr(staleness, "lacks_rows", lambda *_: False)
        patch.setattr(parts.Results, "would_be_empty", never_empty)
        patch.setattr(runner, "compute", also_unsliced)
        for number, (files, settings) in enumerate(studies(folder)):
            with Warehouse(folder / f"{number}.duckdb") as warehouse:
                warehouse.load(*files)
                skipped.clear()
                warehouse.quantify(**settings)
                for step, run, rows in warehouse.sql("select step, run, row_count from step_results").fetchall():
                    if (step, run) in skipped:
                        rows_of_skipped[step] = rows_of_skipped.get(step, 0) + rows
    return rows_of_skipped, sliced


def test_a_step_that_a_mark_skips_would_have_been_empty(observed):
    rows_of_skipped, _ = observed
    assert {step: rows for step, rows in rows_of_skipped.items() if rows} == {}
    marked = {name for name, step in relations().items() if step.is_stored_step and step.marks.intersection(SKIPPING)}
    assert marked - rows_of_skipped.keys() == set()


@pytest.mark.parametrize("step", [name for name, step in relations().items() if step.sliced_by])
def test_a_sliced_step_equals_its_unsliced_query(observed, step):
    _, sliced = observed
    assert [unmatched[:2] for _, _, unmatched in sliced[step] if unmatched] == []
    assert any(slices > 1 and rows > 0 for slices, rows, _ in sliced[step])
