"""Writing a report: the built-in one, or a user's template."""

import json
import re
import traceback
from importlib.resources import files
from pathlib import Path

import duckdb

from isoduck.reports.data import named_query
from isoduck.reports.parcels import Parcels, deflated, delete_unused_parcels
from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.study.blank import with_todays_relations

_FOLDER = Path(__file__).parent
_SCRIPTS = ("page", "charts", "figures", "lists", "protein", "evidence")


def write_report(
    warehouse: Warehouse, folder: str | Path, *, template: str | Path | None = None, evidence: bool = True
) -> Path:
    """Write the page into the folder, and return its path. Only a large study needs more than that one file."""
    own = None if template is None else Path(template)
    page = Path(folder) / (
        re.sub(r"(\.html?)?(\.j2|\.jinja2?)?$", "", own.name, count=1) + ".html" if own else "index.html"
    )
    if own and page.resolve() == own.resolve():
        raise IsoduckError(f"The page would overwrite its template {own}.", "Choose another folder with --out.")

    def made() -> tuple[str, str, Parcels]:
        html = _render(warehouse, own, parcels := Parcels(), evidence)
        return html, _for_drawing(warehouse, parcels) if parcels.packed else "", parcels

    with with_todays_relations(warehouse.connection):
        html, drawing, parcels = warehouse.within_memory(made)
    try:
        with staged(page) as path:
            path.write_text(_completed(html, drawing + parcels.deliver(page)), encoding="utf-8")
    finally:
        delete_unused_parcels(page)
    return page


def _render(warehouse: Warehouse, own: Path | None, parcels: Parcels, evidence: bool) -> str:
    import jinja2  # only reports need it

    from isoduck.reports.helpers import Helpers, number
    from isoduck.warehouse.readers.files import read_text

    def beside_own(name: str) -> tuple[str, str, None] | None:
        path = own.parent / name if own else None
        return (read_text(path, []), str(path), None) if path and (path == own or path.is_file()) else None

    built_in = jinja2.PrefixLoader({"isoduck": jinja2.FileSystemLoader(_FOLDER / "templates")})
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([built_in, jinja2.FunctionLoader(beside_own)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.globals |= Helpers(warehouse, environment, parcels, evidence).by_name()
    try:
        return environment.get_template(own.name if own else "isoduck/study.html.j2").render()
    except (jinja2.TemplateError, duckdb.Error, TypeError, ValueError, ArithmeticError) as error:
        if not own or isinstance(error, duckdb.OutOfMemoryException):
            raise
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(own)]
        place = f"{own}, line {lines[-1]}" if lines else own
        raise IsoduckError(f"{place}: {type(error).__name__}: {error}", "Correct the template.") from None


def _for_drawing(warehouse: Warehouse, parcels: Parcels) -> str:
    """plotly.js, and what all figures know of the study."""
    [facts] = named_query(warehouse, "study_facts")
    facts["file"] = re.sub("^-", "./-", warehouse.path.name)
    library = deflated((files("plotly") / "package_data" / "plotly.min.js").read_bytes())
    return (
        f'<template id="study" data-parcel="{parcels.add(json.dumps(facts))}"></template>\n'
        f'<!-- plotly.js, (c) Plotly, Inc., MIT licence --><script type="text/plain" id="plotly">{library}</script>\n'
    )


def _completed(html: str, data: str) -> str:
    """Any page gets the styles and scripts that tables and figures need."""

    def static(name: str) -> str:
        return (_FOLDER / "static" / name).read_text(encoding="utf-8")

    head = f'<meta charset="utf-8"><link rel="icon" href="data:,"><style>{static("style.css")}</style>'
    code = "\n".join(static(f"{name}.js") for name in _SCRIPTS)
    opening = re.search(r"<head(\s[^>]*)?>", html, re.IGNORECASE) or re.search(r"<!doctype[^>]*>", html, re.IGNORECASE)
    html = html[: opening.end()] + head + html[opening.end() :] if opening else f"<!doctype html>{head}{html}"
    before, closing, after = html.rpartition("</body>") if "</body>" in html else (html, "", "")
    return f"{before}{data}<script>\n{code}</script>\n{closing}{after}"
