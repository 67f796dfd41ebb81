"""The study report."""

from functools import partial
from pathlib import Path

from isoduck.reports.data import named_query
from isoduck.warehouse import IsoduckError, Warehouse


def write_report(warehouse: Warehouse, folder: str | Path) -> Path:
    """Write one self-contained page into the folder, and return its path."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined  # only reports need it

    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    html = environment.get_template("study.html.j2").render(
        title=warehouse.path.stem, rows=partial(named_query, warehouse)
    )
    page = Path(folder) / "index.html"
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(html, encoding="utf-8")
    except OSError as error:
        raise IsoduckError(f"{page} cannot be written: {error.strerror}.", "Choose another folder.") from None
    return page
