"""Every query of the README and the recipes, on three kinds of study, held against the truth."""

import re
from pathlib import Path

import lxml.html
import numpy as np
import pytest
from simulated import table_file
from studies import CHANGES, KIT, PROTEINS, SAMPLE_SD, Tables

from isoduck.reports import write_report
from isoduck.warehouse import Warehouse

ROOT = Path(__file__).parents[1]
README, RECIPES, REPORTS = (
    (ROOT / name).read_text("utf-8") for name in ("README.md", "docs/recipes.md", "docs/reports.md")
)
QUERIES = dict(re.findall(r"([^\n]*):\n\n```sql[^\n]*\n(.*?)```", RECIPES, re.DOTALL))
QUERIES |= {f"README {n}": sql for n, sql in enumerate(re.findall(r'(?:sql study\S* |\.sql\()"(.*?)"', README), 1)}

ONLY_TREATED = [13, 23, 33]
TRUTH = np.where(np.isin(np.arange(PROTEINS), ONLY_TREATED), np.inf, CHANGES)
UNSEEN_PEPTIDES = 2  # of each protein in the FASTA
C, T = "control", "treated"
MIXTURES = {
    "label-free": [{"light": C}, {"light": T}] * 4,
    "label swap": [{"light": C, "heavy": T}, {"light": T, "heavy": C}] * 2,
    "tmt": [dict(zip(KIT, own, strict=True)) for own in (["pool", C, C, C, C, T], ["pool", C, T, T, T, T])],
}


@pytest.fixture(scope="module", params=MIXTURES)
def study(request, tmp_path_factory):
    tables = Tables(folder := tmp_path_factory.mktemp("recipes"), seed=3)
    tables.sequences = ["AL" + sequence for sequence in tables.sequences]
    for number, mixture in enumerate(MIXTURES[request.param]):
        of_mixture = tables.effect(number, 1) * (len(mixture) > 1)
        for place, (channel, condition) in enumerate(mixture.items()):
            shift = np.where(np.isinf(TRUTH), -30 * (condition == "control"), CHANGES * (condition == "treated"))
            replicate = 1 if condition == "pool" else 10 * number + place
            tables.add(f"m{number}", channel, condition, replicate, shift + of_mixture)
    chains = (
        "".join(np.array(tables.sequences)[tables.parents == p]) + "WWWWWWK" * UNSEEN_PEPTIDES for p in range(PROTEINS)
    )
    (fasta := folder / "p.fasta").write_text("".join(f">sp|P{p:03}|X_DUCK\n{own}\n" for p, own in enumerate(chains)))
    genes = table_file(folder / "genes.tsv", ("P004", "QUAK1 QK1"), header="Entry\tGene Names")
    with Warehouse(folder / "study.duckdb") as warehouse:
        warehouse.quantify(tables.files(), fasta, genes, design=tables.design_file())
        yield warehouse, tables


def truth_of(rows):
    return TRUTH[[int(row["accession"][1:]) for row in rows]]


def column(rows, name):
    return np.array([row[name] for row in rows], float)


def seen_by_sample(tables):
    """Whether each protein has a value."""
    return {
        f"{run} {channel}" if len(own) > 1 else run: np.bincount(tables.parents, values) > 0
        for run, own in tables.values.items()
        for channel, values in own.items()
    }


def counts(rows, _):
    [row] = [row for row in rows if row["comparison"] == "treated vs control"]
    assert row["tested"] >= PROTEINS - len(ONLY_TREATED)
    assert row["up"] == pytest.approx(np.sum(TRUTH > 0), abs=6)
    assert row["down"] == pytest.approx(np.sum(TRUTH < 0), abs=6)


def called(rows, _):
    rows = [row for row in rows if row.get("comparison", "treated vs control") == "treated vs control"]
    truth, sign = truth_of(rows), np.array([{"up": 1, "down": -1}[row["direction"]] for row in rows])
    assert np.mean(np.sign(truth) == sign) > 0.85
    assert np.sum(truth != 0) > 0.85 * np.sum(TRUTH != 0)
    assert np.isinf(truth).any()
    assert np.isnan(column(rows, "log2_change")[np.isinf(truth)]).all()
    assert np.nanmedian(np.abs(column(rows, "log2_change") - truth)) < 0.2


def falls(rows, _):
    assert list(truth_of(rows)) == [-1.5] * 10
    assert column(rows, "fold") == pytest.approx(2**-1.5, rel=0.35)
    assert list(column(rows, "peptides")) == [5] * 10


def beyond(rows, _):
    assert np.all(np.abs(truth_of(rows)) >= 1)
    assert len(rows) > 30


def unchanged(rows, _):
    assert np.all(truth_of(rows) == 0)
    assert len(rows) > 0.6 * np.sum(TRUTH == 0)


def one_sided(rows, tables):
    assert sorted(row["accession"] for row in rows) == [f"P{p:03}" for p in ONLY_TREATED]
    treated = sum(row["condition"] == "treated" for row in tables.design)
    assert {(row["seen"], row["versus_seen"]) for row in rows} == {(treated, 0)}


def peptides(rows, tables):
    assert sorted(row["peptide"] for row in rows) == sorted(np.array(tables.sequences)[tables.parents == 4])
    assert column(rows, "log2_change") == pytest.approx(1, abs=0.5)


def replicates(rows, _):
    """By the normal approximation, 2 (2.81 + 0.84)² s² / d² is 7.4 for the samples' own variance alone."""
    needed = {row["injections"]: row["replicates"] for row in rows}
    assert 7 <= needed[3] <= needed[1] <= 13


def one_protein(rows, tables):
    assert {row["sample"] for row in rows} == seen_by_sample(tables).keys()
    own = {
        name: column([row for row in rows if row["condition"] == name], "log2_corrected")
        for name in ("treated", "control")
    }
    assert own["treated"].mean() - own["control"].mean() == pytest.approx(1, abs=0.45)
    assert max(own["treated"].std(), own["control"].std()) < 2 * SAMPLE_SD


def matrix(rows, tables):
    rows = sorted(rows, key=lambda row: row["accession"])
    seen = seen_by_sample(tables)
    assert rows[0].keys() - {"accession", "gene"} == seen.keys()
    for sample, is_seen in seen.items():
        assert list(np.isfinite(column(rows, sample))) == list(is_seen)


def means(rows, _):
    change, truth = column(rows, "treated") - column(rows, "control"), truth_of(rows)
    assert list(np.isnan(change)) == list(np.isinf(truth))
    assert np.nanstd(change - np.where(np.isinf(truth), np.nan, truth)) < 0.2


def abundant(rows, tables):
    controls = [tables.values[row["run"]][row["channel"]] for row in tables.design if row["condition"] == "control"]
    summed = np.median([np.bincount(tables.parents, own) for own in controls], axis=0)
    ibaq = summed / (np.bincount(tables.parents) + UNSEEN_PEPTIDES)
    assert [row["accession"] for row in rows] == [f"P{p:03}" for p in np.argsort(-ibaq)[:10]]
    assert column(rows, "ibaq") == pytest.approx(np.sort(ibaq)[::-1][:10], rel=1e-4)


def proteins(rows, tables):
    seen = seen_by_sample(tables)
    assert {row["sample"]: row["proteins"] for row in rows} == {name: own.sum() for name, own in seen.items()}
    assert all(row["missing"] == pytest.approx(1 - seen[row["sample"]].mean()) for row in rows if "missing" in row)


def scatter(rows, _):
    """Mixtures differ by 1. Of two channels, taking their mean off halves each one's variance."""
    own = column([row for row in rows if row["condition"] != "pool"], "typical_sd")
    assert len(own) == 2
    assert np.all((own > 0.6 * SAMPLE_SD) & (own < 1.3 * SAMPLE_SD))


JUDGES = {
    "How many proteins": counts,
    "Which ones, including those that appear or vanish": called,
    "The strongest falls, as fold changes": falls,
    "At least 1.5-fold, with the whole interval beyond that": beyond,
    "Shown to change less than 1.5-fold, which a high p-value does not show": unchanged,
    "Seen on one side only": one_sided,
    "The peptides behind a protein": peptides,
    "The replicates that would find a change of 1.3-fold": replicates,
    "One protein in every sample": one_protein,
    "A matrix, in which a gap is NULL": matrix,
    "The mean of each condition": means,
    "The most abundant proteins, which needs a FASTA": abundant,
    "The proteins in each, and the share that it lacks": proteins,
    "How the replicates of each condition scatter, in log2": scatter,
    "README 1": called,
    "README 2": proteins,
}


def test_every_query_is_judged():
    assert QUERIES.keys() == JUDGES.keys()
    assert len(QUERIES) == RECIPES.count("```sql") + README.count("select ")


@pytest.mark.parametrize("title", JUDGES)
def test_the_answer_is_true(study, title):
    warehouse, tables = study
    JUDGES[title](warehouse.sql(QUERIES[title]).to_arrow_table().to_pylist(), tables)


def test_the_example_template_counts_each_protein_once(study, tmp_path):
    [example] = re.findall(r"```jinja\n(.*?)```", REPORTS, re.DOTALL)
    (template := tmp_path / "mine.html.j2").write_text(example, "utf-8")
    page = lxml.html.parse(write_report(study[0], tmp_path, template=template, evidence=False))
    listed = set(page.xpath("(//table)[1]//td[1]/text()"))
    assert page.xpath("//p[contains(., 'proteins are up')]/text()")[0].startswith(f"{len(listed)} proteins")
    assert listed >= {f"P{p:03}" for p in ONLY_TREATED}
    assert np.all(TRUTH[[int(name[1:]) for name in listed]] >= 1)
