"""Odd samples, genes, gene sets and the design to fill in, on tables with known answers."""

import csv

import numpy as np
import pytest
from scipy.stats import mannwhitneyu
from simulated import column, one, table_file
from studies import CHANGES, ION_SD, KIT, SAMPLE_SD, Tables

from isoduck.warehouse import IsoduckError, Warehouse

ODD = "select run from warnings where topic = 'odd_sample' order by run"
RISING, LEVEL = [f"P{p:03}" for p in range(4, 300, 10)], [f"P{p:03}" for p in range(0, 300, 10)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Of five against five, c0 and t0 are swapped, c1 lacks most proteins and t1 is noisy."""
    tables = Tables(folder := tmp_path_factory.mktemp("samples"))
    for i in range(5):
        tables.add(f"c{i}", "light", "control", i, CHANGES * (i == 0))
        tables.add(f"t{i}", "light", "treated", i, CHANGES * (i != 0) + (i == 1) * tables.effect("noise", 1))
    tables.values["c1"]["light"][tables.parents % 3 > 0] = 0
    (sets := folder / "sets.gmt").write_text(
        "\t".join(["rising", "up", *RISING])
        + "\r\n\r\n"
        + "\t".join(["level", "", *map(str.lower, LEVEL), "", ""])
        + "\nsmall\t\tP001\n"
    )
    with Warehouse(folder / "study.duckdb") as warehouse:
        tables.quantify(warehouse, gene_sets=sets)
        yield warehouse


def test_swapped_and_failed_samples_are_named_and_no_others(study):
    odd = study.sql("select sample, status, likest_condition from sample_checks where status != 'usual' order by 1")
    assert odd.fetchall() == [
        ("c0", "like_another_condition", "treated"),
        ("c1", "few_proteins", None),
        ("t0", "like_another_condition", "control"),
        ("t1", "scattered", None),
    ]
    assert column(study, ODD) == ["c0", "c1", "t0", "t1"]
    assert one(study, "select missing from sample_checks where sample = 'c1'") == pytest.approx(2 / 3, abs=0.02)
    assert one(study, "select median(cv) from sample_checks") == pytest.approx(
        np.hypot(SAMPLE_SD, ION_SD / 1.5) * np.log(2), rel=0.3
    )


def test_components_are_those_of_a_singular_value_decomposition(empty):
    values = np.random.default_rng(1).normal(0, 1, (6, 40)) + np.outer([0, 0, 0, 2, 2, 2], np.arange(40) < 10)
    levels = [{"sample": i, "protein": p, "value": value} for (i, p), value in np.ndenumerate(values)]
    samples = [{"sample": i, "context": 1, "replicates": i // 3, "unit": i} for i in range(6)]
    placed = one(empty, "select place_samples(?, ?)", [levels, samples])
    vectors, sizes, _ = np.linalg.svd(values - values.mean(axis=0))
    assert [abs(row["pc1"]) for row in placed] == pytest.approx(np.abs(vectors[:, 0] * sizes[0]))
    assert placed[0]["pc2_share"] == pytest.approx(sizes[1] ** 2 / np.sum(sizes**2))


def test_clustering_puts_like_profiles_side_by_side(empty):
    assert one(empty, "select cluster_order([[0, 0], [9, 9], [1, null], [8, 8], [5, 5]])") in (
        [1, 3, 5, 4, 2],
        [2, 4, 5, 3, 1],
    )


def test_a_label_swap_that_the_design_does_not_state_is_named(empty, tmp_path):
    tables = Tables(tmp_path)
    for i in range(4):
        tables.add(f"r{i}", "light", "control", i, CHANGES * (i == 2))
        tables.add(f"r{i}", "heavy", "treated", i, CHANGES * (i != 2))
    tables.quantify(empty)
    assert column(empty, ODD) == ["r2"]


def test_subjects_batches_and_a_pool_make_no_sample_odd(empty, tmp_path):
    tables = Tables(tmp_path)
    for plex in "ab":
        tables.add(plex, KIT[0], "pool", "pool", tables.effect(plex, 1), subject="", batch=plex)
        for i, channel in enumerate(KIT[1:]):
            is_treated, subject = (i > 0) == (plex == "a"), f"s{i}"
            shift = tables.effect(subject, 1) + tables.effect(plex, 1) + CHANGES * is_treated
            tables.add(
                plex, channel, "treated" if is_treated else "control", subject, shift, subject=subject, batch=plex
            )
    tables.quantify(empty)
    assert one(empty, "select count(*), count(*) filter (status = 'usual') from sample_checks") == (10, 10)


def test_gene_sets_are_tested_by_their_ranks(study):
    rows = study.sql("select protein, -sign(log2_change) * ln(p_value) from protein_changes where p_value is not null")
    evidence = dict(rows.fetchall())
    found = {
        name: rest
        for name, *rest in study.sql("select gene_set, auc, p_value, q_value from gene_set_changes").fetchall()
    }
    assert found.keys() == {"rising", "level"}
    for name, members in (("rising", RISING), ("level", LEVEL)):
        inside, outside = (
            [value for protein, value in evidence.items() if (protein in members) == side] for side in (True, False)
        )
        test = mannwhitneyu(inside, outside, use_continuity=False, method="asymptotic")
        assert found[name][0] == pytest.approx(test.statistic / len(inside) / len(outside))
        # Thirty members that correlate by 0.01 make the variance about a quarter larger.
        assert np.log(found[name][1]) == pytest.approx(np.log(test.pvalue) / 1.2, rel=0.1, abs=0.05)
    assert found["rising"][2] < 1e-6 < 0.05 < found["level"][2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a,b,c\n", "line 1: it has no name, or fewer"), ("a\t\tX\na\t\tY\n", "line 2: the set"), ("\n", "no gene sets")],
)
def test_a_bad_file_of_gene_sets_is_refused_and_the_old_ones_stay(study, tmp_path, text, cause):
    (tmp_path / "bad.gmt").write_text(text)
    with pytest.raises(IsoduckError, match=f"bad.gmt.*{cause}"):
        study.quantify(gene_sets=tmp_path / "bad.gmt")
    assert one(study, "select count(*) from gene_set_changes") == 2


@pytest.mark.parametrize(
    ("header", "gene"),
    [
        ("sp|P04637|P53_HUMAN Cellular tumor antigen p53 OS=Homo sapiens OX=9606 GN=TP53 PE=1", "TP53"),
        (
            "ENSP1.1 pep gene:ENSG1.1 transcript:ENST1.1 gene_symbol:BRCA2 description:x",
            "BRCA2",
        ),
        ("lcl|NC_1_prot_1 [gene=thrL] [locus_tag=b0001]", "thrL"),
        ("AT1G01010.1 | Symbols: ANAC001, NAC001 | NAC domain", "ANAC001"),
        ("ENSP1.2|ENST1.2|ENSG1.7|OTTHUMG1.4|OTTHUMT1.4|OR4F5-202|OR4F5|326 ", "OR4F5"),
        ("P1 ASSIGN=none", None),
    ],
)
def test_genes_in_fasta_headers(study, header, gene):
    assert one(study, "select gene_in(?, ?)", header.split(" ", 1)) == gene


def test_genes_come_from_the_fasta_or_else_the_table_and_reach_the_exports(empty, tmp_path):
    named = {
        "AEFVEVTK": ("P1;P2", "ONE;TWO"),
        "YLYEIAGK": ("P1", "ONE"),
        "QTALVELLK": ("P2", "TWO"),
        "LVNELTEFAK": ("P3", "OLD"),
        "HLVDEPQNLK": ("P4", ""),
    }
    rows = [("a", f"_{peptide}_", *names, 2, "", 1000, 2000) for peptide, names in named.items()]
    header = "Raw file\tModified sequence\tProteins\tGene names\tCharge\tReverse\tIntensity L\tIntensity H"
    (tmp_path / "p.fasta").write_text(">P3 x GN=THREE\nLVNELTEFAK\n")
    empty.quantify(table_file(tmp_path / "evidence.txt", *rows, header=header), tmp_path / "p.fasta")
    assert column(empty, "select gene from protein_ratios order by protein") == ["ONE", "TWO", "THREE", None]
    for kind in ("protein-matrix", "msstats", "mztab"):
        empty.export(kind, tmp_path / "out.tsv")
        assert "\tTHREE\n" in (tmp_path / "out.tsv").read_text()


def test_the_design_to_fill_in_comes_back_once_it_is_filled(isoduck, tmp_path):
    tables, database, design = Tables(tmp_path), tmp_path / "s.duckdb", tmp_path / "mine.csv"
    for run in ("=1", "b"):
        for channel in ("light", "heavy"):
            tables.add(run, channel, channel, run, CHANGES * (channel == "heavy"))
    assert "isoduck design" in isoduck("quantify", database, tables.files())[1]
    assert isoduck("design", database, "--out", design)[0] == 0
    header, *rows = csv.reader(design.read_text().splitlines())
    assert [row[:3] for row in rows] == [[run, channel, ""] for run in ("'=1", "b") for channel in ("light", "heavy")]
    filled = [
        [run, channel, {"light": "control", "heavy": "treated"}[channel], run[-1], "", "", ""]
        for run, channel, *_ in rows
    ]
    design.write_text(text := "".join(",".join(row) + "\n" for row in [header, *filled]))
    out = isoduck("quantify", database, "--design", design)[1]
    assert "treated vs control: " in out
    assert "isoduck report" in out
    assert "--replace" in isoduck("design", database, "--out", design)[2]
    assert isoduck("design", database, "--out", design, "--replace")[0] == 0
    assert design.read_text() == text
