"""Imports run one way: cli, reports, warehouse, udfs."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ALLOWED = {
    "udfs": {"udfs"},
    "warehouse": {"udfs", "sql", "warehouse"},
    "reports": {"udfs", "warehouse", "reports"},
    "cli": {"udfs", "warehouse", "reports", "cli"},
}


def layers_imported(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += ["isoduck.relative" if node.level else f"{node.module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("isoduck.")}


def test_every_way_of_importing_is_seen():
    source = (
        "import isoduck.cli.main\nfrom isoduck import reports\ndef f():\n from isoduck.udfs import x\nfrom . import y"
    )
    assert layers_imported(source) == {"cli", "reports", "udfs", "relative"}


@pytest.mark.parametrize("layer", ALLOWED)
def test_imports_run_one_way(layer):
    files = list((ROOT / layer).rglob("*.py"))
    wrong = {str(path): found for path in files if (found := layers_imported(path.read_text("utf-8")) - ALLOWED[layer])}
    assert files
    assert not wrong
