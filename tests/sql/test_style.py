"""The SQL can be read aloud."""

import re
from collections import Counter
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


def test_no_subquery_stands_in_place_of_a_relation():
    assert found(r"\b(?<!distinct )(?:from|join)\s*\(\s*(?:select|from|with)\b", SQL_FOLDER, QUERIES) == []


def test_a_shared_constant_has_several_users():
    users = Counter(name for text in FILES.values() for name in constants_named(text))
    users["most_conditions_for_all_pairs"] += 1  # warehouse/study/model.py
    assert [name for name in constants() if users[name] < 2] == []


def test_every_step_is_in_a_stage():
    stages = {path.relative_to(SQL_FOLDER / "steps").parts[0] for path in (SQL_FOLDER / "steps").rglob("*.sql")}
    assert stages == {"identify", "calibrate", "measure", "model", "derive", "published"}
