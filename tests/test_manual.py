"""The manual says what the commands do, and can be searched in the field's words."""

import re
from pathlib import Path

import pytest
import typer.main

from isoduck.cli.main import app
from isoduck.warehouse.export.programs_page import programs_page
from isoduck.warehouse.readers.tables.design import read_design

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
COMMANDS = typer.main.get_command(app).commands
FLAG = r"(?<![\w-])--[a-z][a-z-]*"


def flags_of(verb):
    return {
        flag
        for option in COMMANDS[verb].params
        for flag in option.opts + option.secondary_opts
        if flag.startswith("--")
    }


@pytest.mark.parametrize("verb", COMMANDS)
def test_a_command_has_an_example_and_the_manual_lists_exactly_its_flags(verb):
    page = PAGES[ROOT / "docs" / "commands.md"]
    assert f"isoduck {verb}" in COMMANDS[verb].help
    assert f"| `isoduck {verb}" in page
    sections = [section for section in page.split("\n## ") if f"`{verb}`" in section.splitlines()[0]]
    first_cells = re.findall(r"^\|([^|]*)", "\n".join(sections), re.MULTILINE)
    assert set(re.findall(FLAG, " ".join(first_cells))) == flags_of(verb)


def test_the_help_of_quantify_has_each_flag_under_one_heading(isoduck):
    arguments, grouped = isoduck("quantify", "--help")[1].split("\nArguments:")[1].split("\n\n", 1)
    listed = re.findall(FLAG, " ".join(re.findall(r"^  (--.*?)(?:  |$)", grouped, re.MULTILINE)))
    assert "--" not in arguments
    assert sorted(listed) == sorted({*flags_of("quantify"), "--help"})


def test_every_example_gives_its_command_flags_that_it_has():
    texts = [*PAGES.values(), *(command.help for command in COMMANDS.values())]
    calls = re.findall(rf"isoduck ({'|'.join(COMMANDS)}) ([^`\n]*)", "\n".join(texts).replace("\\\n", " "))
    assert len(calls) > 30
    assert [(verb, flag) for verb, rest in calls for flag in re.findall(FLAG, rest) if flag not in flags_of(verb)] == []


def test_every_flag_in_the_text_exists():
    named = set(re.findall(f"`({FLAG})", "\n".join(PAGES.values())))
    assert named - set().union(*map(flags_of, COMMANDS), ["--help"]) == set()


def test_the_list_of_programs_is_that_of_their_declarations():
    assert PAGES[ROOT / "docs" / "programs.md"] == programs_page()


def test_every_link_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", PAGES[page], re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            assert (target := (page.parent / path).resolve() if path else page).exists(), (page.name, path)
            assert not anchor or anchor in anchors(target), (page.name, path, anchor)


@pytest.mark.parametrize(
    ("term", "page"),
    [("PSM", "ratios"), ("XIC", "ratios"), ("LFQ", "comparisons"), ("match between runs", "comparisons")],
)
def test_the_fields_words_find_their_page(term, page):
    assert term in PAGES[ROOT / "docs" / f"{page}.md"]
    assert any(term in row for row in PAGES[ROOT / "README.md"].splitlines() if f"docs/{page}.md" in row)


def test_the_designs_to_copy_can_be_read(tmp_path):
    tables = re.findall(r"```\n(run,.*?)```", PAGES[ROOT / "docs" / "designs.md"], re.DOTALL)
    assert len(tables) >= 9
    for table in tables:
        (path := tmp_path / "design.csv").write_text(table)
        assert len(read_design(path, [])) == len(table.splitlines()) - 1
