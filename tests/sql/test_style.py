"""The SQL can be read aloud."""

import re
from pathlib import Path

import isoduck.reports
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, constants, constants_named, without_comments

LINE_LENGTH = 120
QUERIES = Path(isoduck.reports.__file__).parent / "queries"
FILES = {path: path.read_text("utf-8") for folder in (SQL_FOLDER, QUERIES) for path in folder.rglob("*.sql")}


def found(pattern, *folders):
    """Outside comments and text."""
    return [
        (path.name, hit)
        for path, text in FILES.items()
        if any(path.is_relative_to(folder) for folder in folders)
        for hit in re.findall(pattern, re.sub(r"'[^']*'", "''", without_comments(text)))
    ]


def test_no_line_is_too_long():
    assert len(FILES) > 200
    lines = ((path.name, line) for path, text in FILES.items() for line in text.splitlines())
    assert [(name, line) for name, line in lines if len(line) > LINE_LENGTH] == []


def test_no_step_or_view_has_a_bare_decimal():
    assert found(r"(?<![\w.])(?:\d*\.\d+|\d+e-?\d+)", SQL_FOLDER / "steps", SQL_FOLDER / "views") == []


def test_no_subquery_stands_in_place_of_a_relation():
    assert found(r"\b(?<!distinct )(?:from|join)\s*\(\s*(?:select|from|with)\b", SQL_FOLDER, QUERIES) == []


def test_every_constant_is_used():
    assert constants().keys() - {name for text in FILES.values() for name in constants_named(text)} == set()
