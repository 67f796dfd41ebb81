"""`results`, `samples` and `quantities`, beyond what the recipes show of them."""

import duckdb
import numpy as np
import pytest
from simulated import column, one, table_file
from steps import by, rows
from studies import CHANGES, KIT, Tables

from isoduck.reports import write_report
from isoduck.warehouse import Warehouse


@pytest.fixture(scope="module")
def batched(tmp_path_factory):
    """The batch is the largest effect, and lies mostly with one condition."""
    tables = Tables(folder := tmp_path_factory.mktemp("batched"))
    for number, condition in enumerate(["untreated"] * 3 + ["drug", "untreated"] + ["drug"] * 3):
        shift = CHANGES * (condition == "drug") + tables.effect(number // 4, 1)
        further = {"batch": number // 4, "Age (years)": f"{30 + number},5", "cell_line": "007", "status": "x"}
        tables.add(f"r{8 - number}", "light", condition, number, shift, **further)
    with Warehouse(folder / "study.duckdb") as warehouse:
        tables.quantify(warehouse, contrast="half=(drug - untreated) / 2")
        yield warehouse


def test_samples_have_the_order_and_the_columns_of_the_design(batched, tmp_path):
    assert column(batched, "select sample from samples") == [f"r{number}" for number in range(8, 0, -1)]
    further = "select batch, age_years, cell_line, design_status, status from samples where sample = 'r8'"
    assert one(batched, further) == ("0", 30.5, "007", "x", "usual")
    batched.export("analysis", tmp_path / "a.toml")
    assert "age_years" in (tmp_path / "a.toml").read_text("utf-8")


def test_a_contrast_is_a_comparison(batched):
    query = "select log2_change, seen, versus_seen, peptides from results where comparison = ? and accession = 'P009'"
    (whole, *counts), (half, *same) = (one(batched, query, [name]) for name in ("drug vs untreated", "half"))
    assert (half, counts, same) == (pytest.approx(whole / 2), [4, 4, 5], [4, 4, 5])


@pytest.mark.parametrize("relation", ["quantities", "peptide_quantities"])
def test_corrected_quantities_lack_the_batch_and_keep_the_change(batched, relation):
    def error(value):
        gap = f"avg({value}) filter (condition = 'drug') - avg({value}) filter (condition = 'untreated')"
        return np.std(
            np.array(column(batched, f"select {gap} from {relation} group by accession order by accession")) - CHANGES
        )

    assert error("log2_corrected") < 0.22 < 0.6 < error("log2_quantity")


def test_the_report_says_that_a_component_is_the_batch(batched, tmp_path):
    by_condition = "select abs(corr({}, (condition = 'drug')::integer)) from sample_checks"
    assert one(batched, by_condition.format("corrected_pc1")) > 0.98 > 0.8 > one(batched, by_condition.format("pc1"))
    page = write_report(batched, tmp_path, evidence=False).read_text("utf-8")
    assert "PC1 follows the batch" in page
    methods = " ".join(page.split('class="methods">')[1].split("</p>")[0].split())
    assert "Intensities were taken from MaxQuant." in methods
    assert "false discovery rate" not in methods


def test_a_table_without_scans_has_no_spectral_counts(batched):
    assert one(batched, "select count(*) from spectral_counts") == 0


def test_without_a_design_each_channel_stands_against_the_reference(results):
    assert column(results, "select distinct comparison from results") == ["run1 heavy vs run1 light"]
    assert results.sql("select sample, condition from samples").fetchall() == [
        ("run1 light", None),
        ("run1 heavy", None),
    ]
    assert one(results, "select log2_change from results where accession = 'DEMO004'") == pytest.approx(1, abs=0.2)
    assert one(results, "select median(log2_change) from peptide_results where accession = 'DEMO004'") == pytest.approx(
        1, abs=0.2
    )
    for relation in ("results", "peptide_results"):
        assert one(results, f"select count(*) from {relation} where (status = 'measured') = (log2_change is null)") == 0


def test_only_channels_in_use_are_samples_and_the_columns_follow_the_design(empty, tmp_path):
    tables = Tables(tmp_path)
    for channel, condition in zip(KIT, ["pool", "a", "a", "b", "empty", "b"], strict=True):
        tables.add(
            "plex", channel, condition, channel, (condition == "b") * np.where(np.arange(300) == 4, -30, 0), sex="f"
        )
    tables.design.pop()
    tables.quantify(empty, only_for="results")
    assert one(
        empty, "select status, seen, versus_seen from results where comparison = 'b vs a' and accession = 'P004'"
    ) == ("upper_bound", 0, 2)
    with pytest.raises(duckdb.Error, match="not computed"):
        empty.sql("from samples").fetchall()
    empty.quantify()
    assert one(empty, "select replicates from protein_changes where versus = 'a' and protein = 'P004'") == 0
    assert column(empty, "select channel || sex || is_reference from samples") == [
        "126ftrue",
        "127ffalse",
        "128ffalse",
        "129ffalse",
    ]
    empty.quantify(design="none")
    assert (len(empty.samples), "sex" in empty.sql("from samples").columns) == (6, False)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("1.0, 0.5, 1.5, 0.001, 0.01, 'measured', 3, 3", (1.0, "up", "measured")),
        ("-1.0, -2.5, 0.5, 0.2, 0.4, 'measured', 3, 3", (-1.0, None, "measured")),
        ("-8.0, -8.0, 'inf'::double, 0.001, 0.01, 'lower_bound', 3, null", (None, "up", "lower_bound")),
        ("2.0, '-inf'::double, 2.0, 0.001, 0.01, 'upper_bound', 1, 3", (None, "down", "partial_upper_bound")),
        ("1.0, 0.5, 1.5, 0.001, 0.01, 'only_modified_peptides', 3, 3", (None, "up", "only_modified_peptides")),
    ],
)
def test_only_a_measured_change_is_a_value_and_a_bound_goes_by_its_open_end(empty, given, expected):
    result = one(empty, f"select _steps.result_of({given})")
    assert (result["log2_change"], result["direction"], result["status"]) == expected


@pytest.mark.parametrize(("ends", "expected"), [("KR", 3), ("K", 2), ("R", 1), ("E", None)])
def test_ibaq_counts_the_peptides_of_the_protease_that_the_peptides_show(step, ends, expected):
    """Trypsin gives 4, 6, 10, 26 and 5 residues; Lys-C 4, 9, 7 and 31; Arg-C 10, 36 and 5."""
    found = step(
        "observable_peptides",
        quantified_peptides=rows("sequence", *[("AAA" + end,) for end in ends * 100]),
        proteins=rows("protein sequence", ("P", "AAAK" + "AAAAAR" + "AAK" + "PAAAAAK" + "A" * 25 + "R" + "AAAAK")),
        protein_groups=rows("protein is_decoy", ("P", False)),
    )
    assert by(found, "protein", "observable").get("P") == expected


def test_a_pulse_has_both_channels_of_each_run_as_samples(empty, tmp_path):
    areas = [(run, "P", "AEFK", 2, 1000, heavy) for run, heavy in (("a", 500), ("b", 2000))]
    header = "File Name\tProtein Name\tPeptide\tPrecursor Charge\tlight Area\theavy Area"
    design = table_file(
        tmp_path / "d.tsv", ("a", "x", 1, 2), ("b", "x", 1, 8), header="run\tcondition\treplicate\ttime"
    )
    empty.quantify(table_file(tmp_path / "areas.tsv", *areas, header=header), design=design, pulse="heavy")
    assert empty.sql("select sample, time from samples").fetchall() == [
        ("a light", 2),
        ("a heavy", 2),
        ("b light", 8),
        ("b heavy", 8),
    ]
    assert column(empty, "select log2_change from results") == pytest.approx([-1, 1])
