"""What holds for every relation."""

import os
import re
import subprocess
from pathlib import Path

import duckdb
import pytest
from simulated import column, one

from isoduck.warehouse.export.schema_page import schema_page
from isoduck.warehouse.storage.catalog import relations

READ_ALL = """
import sys, duckdb
db = duckdb.connect(sys.argv[1], read_only=True)
names = [name for (name,) in db.sql("show tables").fetchall()]
print(duckdb.__version__, *(name for name in names if db.sql(f"select max(hash(t)) from {name} t").fetchall()))
"""
PUBLIC = {name for name, relation in relations().items() if relation.is_public}


def test_every_public_relation_and_column_has_a_comment(results):
    assert column(results, "select table_name || '.' || column_name from duckdb_columns() "
                  "where not internal and schema_name = 'main' and comment is null") == []  # fmt: skip
    assert all(relation.summary.startswith("One row per") for relation in relations().values())


def test_no_running_count_has_a_filter():
    """DuckDB takes quadratic time for that; count_if is linear."""
    for relation in relations().values():
        assert not re.search(r"count\(\*\) filter \([^()]*\) over", relation.sql), relation.name


def test_public_relations_need_no_udfs(silac):
    with duckdb.connect(silac.database, read_only=True) as plain:
        assert {name for (name,) in plain.sql("show tables").fetchall()} == PUBLIC
        for name in PUBLIC:
            [(count, _)] = plain.sql(f"select count(*), max(hash(t)) from {name} as t").fetchall()
            assert len(plain.sql(f"from {name} limit 1").fetchall()) == min(count, 1), name


@pytest.mark.skipif("ISODUCK_OLD_PYTHON" not in os.environ, reason="ISODUCK_OLD_PYTHON names no Python with DuckDB 1.4")
def test_duckdb_1_4_reads_every_public_relation(silac):
    command = [os.environ["ISODUCK_OLD_PYTHON"], "-c", READ_ALL, silac.database]
    version, *names = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert version.startswith("1.4")
    assert set(names) == PUBLIC


@pytest.mark.parametrize(
    ("relation", "key"),
    [
        ("results", "accession, comparison"),
        ("samples", "sample"),
        ("quantities", "accession, sample"),
        ("peptide_results", "peptide, comparison"),
        ("peptide_quantities", "peptide, sample"),
        ("psms", "run, psm_id"),
        ("elution_peaks", "run, target_id"),
        ("chromatograms", "run, target_id, charge, isotope, scan"),
        ("ion_ratios", "run, target_id, charge, channel"),
        ("peptide_intensities", "experiment, peptide, channel"),
        ("peptide_ratios", "experiment, peptide, channel"),
        ("protein_ratios", "experiment, protein, channel"),
    ],
)
def test_grain(results, relation, key):
    rows, keys = one(results, f"select count(*), count(distinct ({key})) from {relation}")
    assert rows == keys > 0


def test_the_schema_page_is_current():
    assert (Path(__file__).parents[2] / "docs" / "schema.md").read_text("utf-8") == schema_page()
