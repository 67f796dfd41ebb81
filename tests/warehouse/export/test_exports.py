import csv

import openpyxl
import pyarrow.parquet
import pyopenms
import pytest
from pyteomics import mztab
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.export.kinds import export


def read(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def test_any_relation_in_each_format(results, tmp_path):
    proteins = column(results, "select protein from protein_ratios")
    for ending in ("tsv", "parquet", "xlsx"):
        export(results, "protein_ratios", tmp_path / f"p.{ending}")
    assert [row["protein"] for row in read(tmp_path / "p.tsv")] == proteins
    assert pyarrow.parquet.read_table(tmp_path / "p.parquet")["protein"].to_pylist() == proteins
    assert [row[1] for row in openpyxl.load_workbook(tmp_path / "p.xlsx").active.values] == ["protein", *proteins]
    with pytest.raises(IsoduckError, match="Did you mean protein_ratios"):
        export(results, "protein_ratio", tmp_path / "p.tsv")
    with pytest.raises(IsoduckError, match="no relation"):
        export(results, "psms; drop table psms", tmp_path / "p.tsv")


def test_msstats(results, tmp_path):
    export(results, "msstats", tmp_path / "m.csv")
    rows = read(tmp_path / "m.csv")
    assert {row["IsotopeLabelType"] for row in rows} == {"L", "H"}
    assert len({(row["PeptideSequence"], row["Run"], row["IsotopeLabelType"]) for row in rows}) == len(rows)
    own = {row["IsotopeLabelType"]: 0 for row in rows}
    for row in rows:
        own[row["IsotopeLabelType"]] += float(row["Intensity"] or 0) * (row["ProteinName"] == "DEMO004")
    assert own["H"] / own["L"] == pytest.approx(2, rel=0.1)


def test_mztab_is_read_by_pyteomics_and_openms(results, tmp_path):
    export(results, "mztab", path := tmp_path / "s.mzTab")
    with path.open(encoding="utf-8") as file:
        tables = mztab.MzTab(file, table_format="dict")
    protein = next(row for row in tables.protein_table["rows"] if row["accession"] == "DEMO004")
    assert protein["protein_abundance_study_variable[2]"] / protein[
        "protein_abundance_study_variable[1]"
    ] == pytest.approx(2, rel=0.1)
    matches = tables.spectrum_match_table["rows"]
    assert len(matches) == one(results, "select count(*) from psms where status = 'accepted'")
    heavy = next(row for row in matches if row["opt_global_channel"] == "heavy" and row["sequence"].endswith("K"))
    assert heavy["modifications"].endswith(f"{len(heavy['sequence'])}-UNIMOD:259")
    loaded = pyopenms.MzTabFile().load(str(path))
    pyopenms.MzTabFile().store(str(tmp_path / "again.mzTab"), loaded)
    assert (tmp_path / "again.mzTab").read_text().count("\nPRT\t") == 36


def test_names_are_never_formulas_and_the_matrix_tells_bounds_apart(empty, tmp_path):
    rows = [
        ("=run", "=1+1", "AEFK", 2, 1000, 4000),
        ("=run", "';--", "LVNK", 2, 1000, 0),
        ("b", "=1+1", "AEFK", 2, 1000, 500),
    ]
    header = "File Name\tProtein Name\tPeptide\tPrecursor Charge\tlight Area\theavy Area"
    empty.quantify(table_file(tmp_path / "areas.tsv", *rows, header=header), normalize="none")
    for ending in ("tsv", "xlsx"):
        export(empty, "protein-matrix", tmp_path / f"m.{ending}")
    bounded, measured = read(tmp_path / "m.tsv")
    assert measured == {"protein": "'=1+1", "gene": "", "'=run": "2.0", "b": "-1.0", "bounds": ""}
    assert (bounded["protein"], bounded["'=run"], bounded["bounds"][:8]) == ("';--", "", "'=run <=")
    sheet = openpyxl.load_workbook(tmp_path / "m.xlsx").active
    assert [(sheet[place].value, sheet[place].data_type) for place in ("B1", "A3")] == [("=run", "s"), ("=1+1", "s")]
    export(empty, "mztab", tmp_path / "m.mzTab")
    assert "\t=" not in (tmp_path / "m.mzTab").read_text("utf-8")
