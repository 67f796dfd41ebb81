"""The report as a reader uses it, in headless Chromium."""

import csv
import re
import shlex

import lxml.etree
from playwright.sync_api import expect
from simulated import Study, one, table_file
from studies import CHANGES, SEQUENCES, Tables

from isoduck.reports import parcels, write_report
from isoduck.warehouse import Warehouse

NAMES = ["</script><b>x", "';drop/**/table/**/psms;--", "=1+1", "../../up", "__proto__"]
MARKUP = ["<a href='//a.invalid'>a&amp;b</a>", "<i>%{x}$a$</i>"]


def settled(page):
    page.wait_for_function("document.body.dataset.ready === location.hash")
    return page


def figure(page, title):
    return page.locator("figure.plot:visible", has=page.locator("figcaption strong", has_text=title)).first


def pointer_to(page, title, trace, point):
    """A trace is named by the start of its name, and a point by its protein or else its place."""
    (canvas := figure(page, title).locator(".canvas")).scroll_into_view_if_needed()
    place = """(canvas, [name, wanted]) => {
        const trace = canvas.data.findIndex((one) => one.name.startsWith(name));
        const links = canvas.data[trace].customdata;
        const i = typeof wanted === "number" ? wanted : links.indexOf(address("proteins", wanted));
        const traces = [...canvas.querySelectorAll(".scatterlayer .trace")];
        const drawn = traces.find((node) => node.__data__[0].trace.index === trace);
        const box = drawn.querySelectorAll(".point")[i].getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2];
    }"""
    page.mouse.move(*(position := canvas.evaluate(place, [trace, point])))
    expect(canvas.locator(".hovertext")).to_be_visible()
    return position


def saved_svg(page, title):
    with page.expect_download() as download:
        figure(page, title).get_by_role("button", name="Save SVG").click()
    return lxml.etree.parse(download.value.path())


def search(page, tab, text):
    page.get_by_role("link", name=tab, exact=True).click()
    settled(page).get_by_label(f"Search {tab.lower()}").fill(text)
    return page.locator(f"#{tab.lower()} .overview tbody tr")


def open_a_chromatogram(page, protein):
    expect(rows := search(page, "Proteins", protein.lower())).to_have_count(1)
    rows.get_by_role("link").click()
    page.locator(".peptides tr", has_text="measured").last.get_by_role("link").click()
    assert_chromatogram(page)


def assert_chromatogram(page):
    panel = settled(page).locator(".evidence figure").first
    expect(panel.locator(".shapelayer path").first).to_be_visible()
    assert max(line.bounding_box()["height"] for line in panel.locator(".js-line").all()) > 100
    expect(page.locator(".evidence", has_text="Peak profile").first).to_contain_text("observed")


def tour(page):
    """The titles of the figures; each has been drawn, and fits a phone."""
    page.set_viewport_size({"width": 375, "height": 700})
    for link in page.locator("nav a").all():
        link.click()
        page.wait_for_function(
            "document.body.dataset.ready === location.hash && document.documentElement.scrollWidth <= 375"
        )
    figures = page.locator("figure.plot[data-parcel]")
    assert figures.count() == figures.locator(".js-plotly-plot").count() == figures.locator(".sql").count()
    assert "NaN" not in page.locator("main").inner_html()
    return set(figures.locator("strong").all_text_contents())


def test_from_the_volcano_to_a_chromatogram_and_back(results, visit, tmp_path):
    page = visit(path := write_report(results, tmp_path))
    position = pointer_to(page, "Volcano plot", "up", "DEMO009")
    protein = re.match(r"DEMO\d{3}", page.locator(".hovertext").text_content())[0]
    assert protein in ("DEMO009", "DEMO021", "DEMO033")  # all tenfold, and so at one place
    page.mouse.click(*position)
    expect(page.locator("#proteins .detail h3").first).to_have_text(protein)
    page.mouse.click(*pointer_to(settled(page), "Along the sequence", "measured", 0))
    page.wait_for_url(f"**/{protein}/run1/*")
    assert_chromatogram(page)
    link = "#" + page.url.split("#")[1]
    page.go_back()
    expect(page.locator(".evidence")).to_have_count(0)
    page.go_back()
    expect(figure(page, "Volcano plot")).to_be_in_viewport()
    page.goto("about:blank")
    assert_chromatogram(visit(path, link))


def test_a_labelled_study_whose_data_lie_beside_the_page(results, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(parcels, "MAILABLE", 0)
    page = visit(write_report(results, tmp_path / "a b#c"))
    assert len(list((tmp_path / "a b#c").iterdir())) == 2
    assert {"Ion current", "Mass error", "Points per peak", "Pair ranks", "Peptide ratios", "Volcano plot"} <= tour(
        page
    )
    ratio = one(results, "select log2_normalized from protein_ratios where protein = 'DEMO004'")
    expect(search(page, "Proteins", "DEMO004")).to_contain_text(f"{ratio:.2f}")
    open_a_chromatogram(page, "DEMO004")
    page.get_by_role("link", name="All proteins").click()
    rows = search(page, "Proteins", "")
    page.locator("#proteins").get_by_role("button", name="log2 change").click()
    expect(rows.first).to_contain_text(one(results, "select arg_min(protein, log2_normalized) from protein_ratios"))


def test_a_label_free_comparison(visit, tmp_path):
    study = Study(tmp_path, proteins=12, label="none")
    for run in "abcd":
        study.add_run(run, delay=5 * "abcd".index(run))
    rows = [(run, "treated" if run > "b" else "control", run) for run in "abcd"]
    design = table_file(tmp_path / "design.tsv", *rows, header="run\tcondition\treplicate")
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="none", design=design)
        page = visit(write_report(warehouse, tmp_path))
    assert {"Alignment", "Volcano plot", "Replicates", "Principal components", "P-values"} <= tour(page)
    search(page, "Proteins", "demo003").get_by_role("link").click()
    settled(page).get_by_label("experiment").select_option("c")
    page.wait_for_url("**/DEMO003/c")
    settled(page).locator(".peptides tr", has_text="measured", has_not_text="transferred").first.get_by_role(
        "link"
    ).click()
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
    expect(page.locator(".point")).to_have_count(36)


def test_a_designed_study_whose_names_are_markup(empty, visit, tmp_path):
    tables, control = Tables(tmp_path), MARKUP[0]
    for i in range(6):
        tables.add(f"r{i}", "light", MARKUP[i % 2], i, CHANGES * (i % 2), batch=f"day{i // 4}")
    odd = list(tables.parents).index(4)
    for run in ("r1", "r3", "r5"):
        tables.values[run]["light"][odd] /= 16
    genes = {protein: f"<b>G{protein}</b>" for protein in range(300)}
    (fasta := tmp_path / "p.fasta").write_text("".join(f">P{p:03} GN={gene}\nMAAAK\n" for p, gene in genes.items()))
    (sets := tmp_path / "sets.gmt").write_text("\t".join([control, "", *(genes[p] for p in range(4, 300, 10))]))
    empty.quantify(tables.files(), fasta, design=tables.design_file(), gene_sets=sets)
    page = visit(write_report(empty, tmp_path / "out"))
    assert page.locator("h3.question").all_text_contents() == [
        "Did the experiment work?", "Do the samples group as designed?", "What changed?",
    ]  # fmt: skip

    def colours(title):
        listed = "(canvas) => canvas.data.map((one) => [one.name.split(' (')[0], one.marker.color])"
        return dict(figure(page, title).locator(".canvas").evaluate(listed))

    by_condition = list(colours("Principal components").values())
    assert by_condition == list(colours("Variation").values()) == [colours("Volcano")[side] for side in ("down", "up")]
    assert figure(page, "Principal components").locator(".legendtext").all_text_contents() == MARKUP
    assert "\n".join(saved_svg(page, "Principal components").xpath("//text()")).count(control) == 1
    figure(page, "Principal components").get_by_label("colour by").select_option("batch")
    expect(figure(page, "Principal components").locator(".legendtext")).to_have_text(["day0", "day1"])
    assert control[:20] in figure(page, "Gene sets").locator(".ytick text").text_content()

    volcano, ups = (
        figure(page, "Volcano"),
        "select count(*) from protein_changes where q_value < 0.05 and log2_change >= {}",
    )
    expect(volcano.locator(".legendtext").last).to_have_text(f"up ({one(empty, ups.format(0))})")
    volcano.get_by_label("log2 from").fill("1")
    expect(volcano.locator(".legendtext").last).to_have_text(f"up ({one(empty, ups.format(1))})")
    page.get_by_label("Genes to mark").fill(f"{genes[0].lower()}, P001 nothing")
    expect(page.locator("header [role=status]")).to_have_text("Not in this study: NOTHING")
    expect(volcano.locator(".annotation-text", has_text=genes[0])).to_have_count(1)
    assert (
        figure(settled(page), "Replicates").locator(".canvas").evaluate("(canvas) => canvas.data.at(-1).x.length") == 2
    )
    pointer_to(page, "Volcano", "down", "P009")
    expect(page.locator(".hovertext")).to_contain_text("<b>G")
    assert page.locator("main svg a, main b, main i").count() == 0
    assert saved_svg(page, "Volcano").xpath("//*[local-name() = 'a' or local-name() = 'image']") == []

    search(page, "Proteins", "g4<").get_by_role("link").click()
    expect(page.locator("#proteins .detail h3").first).to_have_text(genes[4])
    assert figure(settled(page), "Each sample").locator(".point").count() == 6
    command = shlex.split(page.locator(".peptides code").text_content())
    assert command[:4] == ["isoduck", "curate", "study.duckdb", f"--peptide={SEQUENCES[odd]}"]
    awkward = "[Acetyl]-it's $HOME `x`"
    assert shlex.split(page.evaluate("curateCommand", awkward))[3] == f"--peptide={awkward}"
