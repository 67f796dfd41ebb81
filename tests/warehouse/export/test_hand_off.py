"""Files for limma, AnnData, MSstats and repositories."""

import csv

import anndata
import numpy as np
import pytest
from simulated import column
from studies import CHANGES, KIT, PROTEINS, Tables

from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.readers.tables.design import read_design

SAMPLES = "select run, channel, condition, subject, batch, is_reference, covariates.organism from design order by line"


def read(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def exported(warehouse, kind, folder):
    warehouse.export(kind, path := folder / "out.tsv")
    return read(path)


@pytest.fixture(scope="module")
def swap(tmp_path_factory):
    tables = Tables(folder := tmp_path_factory.mktemp("swap"))
    for number, run in enumerate(["2-b", "2+b", "1", "if"]):
        for channel, condition in zip(("light", "heavy")[:: (-1) ** number], ("wt", "ko/ko"), strict=True):
            tables.add(run, channel, condition, number + 1, CHANGES * (condition != "wt"), cell_line="HeLa")
    with Warehouse(folder / "study.duckdb") as warehouse:
        tables.quantify(warehouse)
        yield warehouse


def test_the_matrix_and_its_samples_agree_in_names_that_r_keeps(swap, tmp_path):
    swap.export("quantities", tmp_path / "m.tsv", wide=True)
    rows, samples = read(tmp_path / "m.tsv"), read(tmp_path / "m_samples.tsv")
    assert list(rows[0]) == ["accession", *(row["quantCols"] for row in samples)]
    assert list(rows[0])[1:5] == ["X2_b_light", "X2_b_heavy", "X2_b_heavy_2", "X2_b_light_2"]
    assert [(row["condition"], row["cell_line"]) for row in samples] == [("wt", "HeLa"), ("ko/ko", "HeLa")] * 4
    values = np.array([list(row.values())[1:] for row in rows], float)
    assert np.std((values[:, 1::2] - values[:, ::2]).mean(axis=1) - CHANGES) < 0.2
    swap.export("peptide_quantities", tmp_path / "p.tsv", wide=True, value="log2_corrected")
    assert len(read(tmp_path / "p.tsv")) == 3 * PROTEINS
    for kind, options, words in [
        ("quantities", {"wide": True, "value": "ibaq"}, "FASTA"),
        ("quantities", {"value": "ibaq"}, "--wide"),
        ("quantities", {"wide": True, "value": "1; drop table x"}, "log2_corrected"),
        ("results", {"wide": True}, "as a matrix"),
    ]:
        with pytest.raises(IsoduckError, match=words):
            swap.export(kind, tmp_path / "no.tsv", **options)


def test_anndata_has_the_samples_the_layers_and_the_tests(swap, tmp_path):
    swap.export("anndata", tmp_path / "s.h5ad")
    data = anndata.read_h5ad(tmp_path / "s.h5ad")
    assert list(data.var_names) == [f"P{p:03}" for p in range(PROTEINS)]
    assert list(data.obs["condition"].cat.categories) == ["wt", "ko/ko"]
    for values in (data.X, data.layers["log2_corrected"]):
        assert np.std(values[1::2].mean(axis=0) - values[::2].mean(axis=0) - CHANGES) < 0.2
    assert np.all(data.layers["log2_error"] > 0)
    [tests] = data.varm.values()
    assert np.std(tests["log2_change"] - CHANGES) < 0.2
    assert tests.loc["P009", "direction"] == "down"


def test_the_three_relations_go_to_pandas_and_polars_and_a_notebook_shows_a_summary(swap):
    assert swap.results.df().shape[0] == PROTEINS
    assert swap.samples.pl()["sample"][0] == "2-b light"
    assert swap.quantities.pl().height == 8 * PROTEINS
    assert "<td>ko/ko vs wt</td><td>300</td>" in swap._repr_html_()


def test_to_msstats_mixed_samples_are_l_and_paired_by_their_mixture(swap, tmp_path):
    rows = exported(swap, "msstats", tmp_path)
    assert {row["IsotopeLabelType"] for row in rows} == {"L"}
    assert {(row["Run"], row["Condition"]) for row in rows if row["BioReplicate"] == "2+b"} == {
        ("2+b heavy", "wt"),
        ("2+b light", "ko/ko"),
    }


def test_to_msstats_a_standard_is_h_in_whichever_channel_it_is(empty, tmp_path):
    tables = Tables(tmp_path)
    for run, own, other, condition in (("a", "light", "heavy", "wt"), ("b", "heavy", "light", "ko")):
        for channel in ("light", "heavy"):
            tables.add(run, channel, {own: condition, other: "standard"}[channel], 1)
    tables.quantify(empty)
    rows = [row for row in exported(empty, "msstats", tmp_path) if row["ProteinName"] == "P000"]
    assert [(row["Run"], row["IsotopeLabelType"], row["Condition"], row["BioReplicate"]) for row in rows] == [
        ("a", "L", "wt", "wt_1"), ("a", "H", "wt", "wt_1"), ("b", "L", "ko", "ko_1"), ("b", "H", "ko", "ko_1"),
    ]  # fmt: skip
    assert float(rows[2]["Intensity"]) == pytest.approx(tables.values["b"]["heavy"][0])


def test_plexes_get_the_layout_of_msstatstmt_and_their_sdrf_reads_back(empty, tmp_path):
    tables = Tables(tmp_path)
    for run, first in (("a", 0), ("a2", 0), ("b", 5)):
        for place, condition in enumerate(["pool", "wt", "wt", "ko", "ko", "empty"]):
            tables.add(run, KIT[place], condition, place and first + place, batch=run[0], organism="Anas crecca")
    tables.quantify(empty)
    rows = [row for row in exported(empty, "msstats", tmp_path) if row["ProteinName"] == "P000"]
    assert {(row["Run"], row["Mixture"], row["TechRepMixture"]) for row in rows} == {
        ("a", "a", "1"),
        ("a2", "a", "2"),
        ("b", "b", "1"),
    }
    assert [(row["Channel"], row["Condition"]) for row in rows[:5]] == list(
        zip(KIT, ["Norm", "wt", "wt", "ko", "ko"], strict=False)
    )

    with pytest.warns(UserWarning, match=r"ask for comment\[instrument\]"):
        rows = exported(empty, "sdrf", tmp_path)
    assert (rows[7]["comment[label]"], rows[7]["comment[technical replicate]"], rows[7]["source name"]) == (
        "TMT127",
        "2",
        "wt 1",
    )
    design, changes = (
        empty.sql(SAMPLES).fetchall(),
        column(empty, "select p_value from results order by comparison, accession"),
    )
    empty.quantify(design=tmp_path / "out.tsv")
    assert empty.sql(SAMPLES).fetchall() == design
    assert column(empty, "select p_value from results order by comparison, accession") == pytest.approx(changes)


@pytest.mark.filterwarnings("ignore:A repository")
def test_the_sdrf_of_a_label_swap_and_of_a_study_without_a_design(swap, results, tmp_path):
    swap.export("sdrf", path := tmp_path / "s.tsv")
    written = [(one.run, one.channel, one.condition, one.replicate) for one in read_design(path, [])]
    assert written == swap.sql("select run, channel, condition, replicate from design order by line").fetchall()
    rows = exported(results, "sdrf", tmp_path)
    assert [(row["source name"], row["comment[label]"], row["comment[data file]"]) for row in rows] == [
        ("run1 light", "SILAC light", "run1.mzML"),
        ("run1 heavy", "SILAC heavy", "run1.mzML"),
    ]
