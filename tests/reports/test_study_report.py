import lxml.html
from simulated import match_table, one

from isoduck.reports import write_report


def test_the_report_is_self_contained_and_shows_the_results(results, tmp_path):
    page = lxml.html.parse(write_report(results, tmp_path))
    assert page.xpath("//@src | //@href") == ["data:,"]
    assert len(page.xpath("//table[@id='proteins']/tbody/tr")) == 36
    shown = page.xpath("//tr[td[1]='DEMO004']/td[5]/text()")
    assert shown == [f"{one(results, 'select log2_ratio from protein_ratios where protein = ?', ['DEMO004']):.2f}"]
    assert page.xpath("//svg/rect")


def test_names_stay_text(copy, tmp_path):
    name = "</script><b>x"
    copy.quantify(match_table(tmp_path / "m.tsv", ("run1", 1, 2, "WWWWWWK", name, 9)))
    page = lxml.html.parse(write_report(copy, tmp_path))
    assert name in page.xpath("//td/text()")
    assert not page.xpath("//b")


def test_an_empty_study(empty, tmp_path):
    assert "Nothing has been quantified" in write_report(empty, tmp_path).read_text("utf-8")
