import base64
import json
import zlib
from pathlib import Path

import lxml.html
import pytest
from simulated import column, one, table_file

from isoduck.reports import evidence, write_report
from isoduck.reports.data import _QUERIES
from isoduck.reports.parcels import Parcels
from isoduck.warehouse import IsoduckError
from isoduck.warehouse.storage.catalog import STEP_SCHEMA

DOCS = Path(__file__).parents[2] / "docs"


def test_the_page_refers_to_nothing_outside_and_states_its_settings(copy, tmp_path):
    copy.quantify(protein_fdr=0.05, normalize="none")
    page = lxml.html.parse(write_report(copy, tmp_path))
    assert [place for place in page.xpath("//@src | //@href") if place[0] != "#"] == ["data:,"]
    methods = " ".join(page.xpath("//p[@class='methods']")[0].text_content().split())
    assert (
        "rate of 1%. Protein groups were formed by parsimony, and filtered to a false discovery rate of 5%" in methods
    )
    assert "Values were not normalised" in methods


def test_queries_read_public_relations_only():
    assert [path.name for path in _QUERIES.rglob("*.sql") if f"{STEP_SCHEMA}." in path.read_text("utf-8")] == []


@pytest.mark.parametrize(
    "fault", ['{{ query("from nowhere") }}', "{{ nothing }}", "{% if %}", '{{ plot("select 1 as a", "a", "b") }}']
)
def test_a_fault_in_a_template_is_named_with_its_line(empty, tmp_path, fault):
    (tmp_path / "mine.j2").write_text(f"fine\n{fault}")
    with pytest.raises(IsoduckError, match=r"mine\.j2, line 2"):
        write_report(empty, tmp_path / "out", template=tmp_path / "mine.j2")
    assert not (tmp_path / "out").exists()


def test_warnings_about_mixing_and_residues(empty, tmp_path):
    rows = [
        ("a", f"P{i}", f"{'A' * i}GG{end}", 2, 1000, ratio * (1000 + i))
        for i in range(1, 16)
        for end, ratio in (("K", 4), ("R", 2))
    ]
    header = "File Name\tProtein Name\tPeptide\tPrecursor Charge\tlight Area\theavy Area"
    empty.quantify(table_file(tmp_path / "areas.tsv", *rows, header=header))
    assert column(empty, "select topic from quality_warnings order by 1") == ["residues_disagree", "uneven_mixing"]
    assert "lysine peptides have the median ratio 4.03" in write_report(empty, tmp_path).read_text("utf-8")


def test_a_sound_run_has_no_quality_warning_and_a_poorly_labelled_one_has(results, copy):
    assert column(results, "select topic from quality_warnings") == []
    copy.sql("update label_quality set incorporation = 0.9 where channel = 'heavy'")
    assert column(copy, "select topic from quality_warnings order by 1") == ["poor_incorporation"]


@pytest.mark.parametrize("name", ["proteins", "pairs"])
def test_evidence_is_the_same_when_a_run_is_read_in_stretches(results, monkeypatch, name):
    def items():
        parcels = Parcels()
        [number] = evidence.pack_evidence(results, name, parcels, 1, with_traces=True)
        content = json.loads(zlib.decompress(base64.b64decode(parcels.packed[number].strip('"'))))
        own = content["survey_evidence" if name == "proteins" else "pair_evidence"]
        lists = ("traces", "envelope")  # in no order
        return sorted(str(item | {key: sorted(item[key] or [], key=str) for key in lists}) for item in own)

    whole = items()
    points = one(results, "select sum(points) from spectra where ms_level = 1")
    monkeypatch.setattr(evidence, "CENTROIDS_PER_PART", points // 3)
    assert len(whole) > 10
    assert items() == whole
