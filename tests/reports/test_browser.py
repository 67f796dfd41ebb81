"""The report as a reader uses it, in headless Chromium."""

import csv

import pytest
from playwright.sync_api import expect
from simulated import Study, one, table_file

from isoduck.reports import parcels, write_report
from isoduck.warehouse import Warehouse

NAMES = ["</script><b>x", "';drop/**/table/**/psms;--", "=1+1", "../../up", "__proto__"]


def search(page, tab, text):
    page.get_by_role("link", name=tab, exact=True).click()
    page.get_by_label(f"Search {tab.lower()}").fill(text)
    return page.locator(f"#{tab.lower()} .overview tbody tr")


def open_a_chromatogram(page, protein):
    expect(rows := search(page, "Proteins", protein.lower())).to_have_count(1)
    rows.get_by_role("link").click()
    page.locator("#proteins .detail tr", has_text="measured").last.get_by_role("link").click()
    assert_chromatogram(page)


def assert_chromatogram(page):
    panel = page.locator(".evidence figure").first
    expect(panel.locator(".bounds")).to_be_visible()
    assert max(line.bounding_box()["height"] for line in panel.locator(".line").all()) > 100
    expect(page.locator(".evidence", has_text="Peak profile").first).to_contain_text("observed")


def tour(page):
    """The titles of the figures; each has been drawn, and fits a phone."""
    page.set_viewport_size({"width": 375, "height": 700})
    for link in page.locator("nav a").all():
        link.click()
        page.wait_for_function("document.body.dataset.ready === location.hash")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    figures = page.locator("figure.plot[data-parcel]")
    assert figures.count() == figures.locator(".canvas > svg").count() == figures.locator(".sql").count()
    assert "NaN" not in page.locator("main").inner_html()
    return set(figures.locator("strong").all_text_contents())


@pytest.mark.parametrize("mailable", [parcels.MAILABLE, 0])
def test_a_labelled_study(results, visit, tmp_path, monkeypatch, mailable):
    monkeypatch.setattr(parcels, "MAILABLE", mailable)
    page = visit(write_report(results, tmp_path / "a b#c"))
    assert len(list((tmp_path / "a b#c").iterdir())) == (1 if mailable else 2)
    assert {"Ion current", "Mass error", "Points per peak", "Pair ranks", "Peptide ratios", "Volcano plot"} <= tour(
        page
    )
    ratio = one(results, "select log2_ratio from protein_ratios where protein = 'DEMO004'")
    expect(search(page, "Proteins", "DEMO004")).to_contain_text(f"{ratio:.2f}")
    open_a_chromatogram(page, "DEMO004")
    page.get_by_role("link", name="All proteins").click()
    rows = search(page, "Proteins", "")
    page.locator("#proteins").get_by_role("button", name="log2 ratio").click()
    expect(rows.first).to_contain_text(one(results, "select arg_min(protein, log2_ratio) from protein_ratios"))


def test_a_label_free_comparison(visit, tmp_path):
    study = Study(tmp_path, proteins=12, label="none")
    for run in "abcd":
        study.add_run(run, delay=5 * "abcd".index(run))
    rows = [(run, "treated" if run > "b" else "control", run) for run in "abcd"]
    design = table_file(tmp_path / "design.tsv", *rows, header="run\tcondition\treplicate")
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="none", design=design)
        page = visit(write_report(warehouse, tmp_path))
    assert {"Alignment", "Volcano plot", "Replicates", "Across experiments"} <= tour(page)
    search(page, "Proteins", "demo003 c").first.get_by_role("link").click()
    page.locator("#proteins .detail table").nth(1).locator(
        "tr", has_text="measured", has_not_text="transferred"
    ).first.get_by_role("link").click()
    assert_chromatogram(page)


def test_a_study_of_ms1_scans_alone(visit, tmp_path):
    study = Study(tmp_path, proteins=6)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.add_ms1_run("ms"), label="silac-k8r10")
        mz = one(warehouse, "select round(arg_max(mz, light_intensity), 4) from pairs where rank = 1")
        page = visit(write_report(warehouse, tmp_path))
    assert "Pairs" in tour(page)
    expect(rows := search(page, "Pairs", str(mz))).to_have_count(1)
    rows.get_by_role("link").click()
    assert_chromatogram(page)


def test_an_empty_study(empty, visit, tmp_path):
    page = visit(write_report(empty, tmp_path))
    assert tour(page) == set()
    expect(page.locator("main")).to_contain_text("Nothing has been quantified")


def test_names_stay_text_and_bounds_stay_bounds(empty, visit, tmp_path):
    rows = [(NAMES[0], name, "AEFVEVTK"[i:], 2, 1000, 4000 * (i > 0)) for i, name in enumerate(NAMES)]
    rows = [(run.replace("/", ""), *rest) for run, *rest in rows]
    header = "File Name\tProtein Name\tPeptide\tPrecursor Charge\tlight Area\theavy Area"
    empty.quantify(table_file(tmp_path / "areas.tsv", *rows, header=header))
    page = visit(write_report(empty, tmp_path / "out"))
    tour(page)
    for name in NAMES:
        search(page, "Proteins", name).get_by_role("link", name=name).click()
        expect(page.locator("#proteins .detail h3").first).to_have_text(name)
    assert page.locator("b").count() == 0
    expect(search(page, "Proteins", NAMES[0])).to_contain_text("≤ ")
    search(page, "Proteins", "")
    with page.expect_download() as download:
        page.locator("#proteins").get_by_role("button", name="Download TSV").click()
    with download.value.path().open(encoding="utf-8") as saved:
        assert {row["protein"] for row in csv.DictReader(saved, delimiter="\t")} == {*NAMES, "'=1+1"} - {"=1+1"}
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["index.html"]


def test_a_bare_template_gets_working_figures(results, visit, tmp_path):
    (tmp_path / "mine.html.j2").write_text('{{ plot("from protein_ratios", "log2_ratio", "q_value", name="protein") }}')
    page = visit(write_report(results, tmp_path, template=tmp_path / "mine.html.j2"))
    expect(page.locator("circle")).to_have_count(36)
