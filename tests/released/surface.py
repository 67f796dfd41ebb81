"""What the importable isoduck offers to other programs, as lines of text. It must run under every release."""

import inspect
import re
import tempfile
from importlib import import_module
from pathlib import Path

import jinja2
import typer.main

import isoduck.reports
from isoduck.cli.main import app
from isoduck.reports.helpers import Helpers
from isoduck.warehouse import Warehouse

_COLUMNS = """
    select 'column ' || table_name || '.' || column_name || ' ' || data_type
    from duckdb_columns() where schema_name = 'main' and not internal"""
_FUNCTIONS = """
    select distinct case
        when function_type = 'scalar' then format('function {}{} {}', function_name, parameter_types, return_type)
        else format('{} {}{}', function_type, function_name, parameters)
    end
    from duckdb_functions() where {}"""


def _arguments(title, function):
    """Each with its place, if it can be given by place."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        is_placed = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        yield f"{title}({f'{place}: ' * is_placed}{parameter.name})"


def commands():
    for verb, command in typer.main.get_command(app).commands.items():
        yield f"command {verb}"
        yield from (f"command {verb} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")


def api():
    for module in (isoduck.warehouse, isoduck.reports):
        for name in module.__all__:
            yield (title := f"api {module.__name__}.{name}")
            members = inspect.getmembers(thing := getattr(module, name), inspect.isfunction)
            for member, function in [("", thing)] if inspect.isfunction(thing) else members:
                if member == "__init__" or not member.startswith("_"):
                    yield from _arguments(f"{title}.{member}".rstrip("."), function)


def sql_and_templates():
    from isoduck.udfs.registry import UDFS

    ours = f"not internal or function_name in {[udf.name for udf in UDFS]}"
    with tempfile.TemporaryDirectory() as folder, Warehouse(Path(folder) / "empty.duckdb") as study:
        for query in (_COLUMNS, _FUNCTIONS.replace("where {}", f"where {ours}")):
            yield from (line for (line,) in study.sql(query).fetchall())
        for name, helper in Helpers(study, jinja2.Environment(), None, True).by_name().items():
            yield f"helper {name}"
            yield from _arguments(f"helper {name}", helper) if callable(helper) else ()
    reports = Path(isoduck.reports.__file__).parent
    yield from (f"query {path.stem}" for path in reports.glob("queries/**/*.sql"))
    yield from (f"template {path.name}" for path in reports.glob("templates/*"))


def promised():
    return {*commands(), *api(), *sql_and_templates()}


def modules():
    """Each module with the functions and classes that it defines."""
    root = Path(isoduck.reports.__file__).parents[1]
    for path in root.glob("*/**/*.py"):
        name = ".".join(("isoduck", *path.relative_to(root).with_suffix("").parts)).removesuffix(".__init__")
        import_module(name)
        defined = re.findall(r"^(?:def|class) ([a-zA-Z]\w*)", path.read_text("utf-8"), re.MULTILINE)
        yield " ".join(["module", name, *defined])
