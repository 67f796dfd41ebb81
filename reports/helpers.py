"""What templates can call. The markup is in templates/widgets.html.j2."""

import json
from functools import partial
from typing import Any

from jinja2 import Environment
from markupsafe import Markup

from isoduck.reports import data, evidence
from isoduck.reports.figures import Figure, is_number
from isoduck.reports.parcels import Parcels
from isoduck.warehouse import Warehouse


def number(value: Any) -> str:
    """Any cell as a reader wants it."""
    if isinstance(value, list):
        return ", ".join(map(number, value))
    if not is_number(value):
        return "" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value)
    is_whole = isinstance(value, int) or 1000 <= abs(value) < 1e6
    return (f"{value:,.0f}" if is_whole else f"{value:.3g}").replace("inf", "∞").replace("-", "\N{MINUS SIGN}")


class Helpers:
    def __init__(self, warehouse: Warehouse, environment: Environment, parcels: Parcels, with_traces: bool) -> None:
        self.warehouse, self.environment, self.parcels, self.with_traces = warehouse, environment, parcels, with_traces

    def by_name(self) -> dict[str, Any]:
        return {
            "study": self.warehouse.path.stem,
            "query": partial(data.query, self.warehouse),
            "builtin": data.builtin,
            "table": self.table,
            "plot": self.plot,
            "listing": self.listing,
            "show_sql": partial(self._widget, "show_sql"),
        }

    def _widget(self, name: str, *arguments: Any) -> Markup:
        return Markup(getattr(self.environment.get_template("isoduck/widgets.html.j2").module, name)(*arguments))

    def _rows(self, source: str | list[data.Row], parameters: Any) -> tuple[str | None, list[str], list[Any]]:
        if isinstance(source, str):
            return source, *data.fetch(self.warehouse, source, parameters)
        rows = list(source)
        return None, list(rows[0]) if rows else [], [list(row.values()) for row in rows]

    def table(
        self,
        source: str | list[data.Row],
        title: str = "",
        note: str = "",
        parameters: Any = None,
        empty: str = "No rows.",
        blank_columns: bool = True,
    ) -> Markup:
        """From SQL or from the rows of `query`. With `empty` as "", a table without rows is left out."""
        sql, columns, rows = self._rows(source, parameters)
        if not rows and not empty:
            return Markup()
        if not blank_columns:
            filled = [place for place in range(len(columns)) if any(row[place] is not None for row in rows)]
            columns, rows = [columns[place] for place in filled], [[row[place] for place in filled] for row in rows]
        numeric = [any(is_number(row[place]) for row in rows) for place in range(len(columns))]
        return self._widget("table", sql, columns, numeric, rows, title, note or ("" if rows else empty))

    def plot(
        self,
        source: str | list[data.Row],
        x: str,
        y: str,
        kind: str = "points",
        title: str = "",
        note: str = "",
        parameters: Any = None,
        **options: Any,
    ) -> Markup:
        """Options that name a column and the others are listed in figures.py."""
        sql, columns, rows = self._rows(source, parameters)
        figure = Figure.of(columns, x, y, kind, options, has_rows=bool(rows))
        if not rows:
            return Markup()
        parcel, step = figure.pack(rows, self.parcels)
        note += f" One point in {step} is shown." * (step > 1)
        return self._widget("figure", sql, parcel, figure.roles.get("facet", ""), title, note)

    def listing(self, name: str) -> Markup:
        """proteins or pairs: a list to search, sort and download, whose rows lead to their evidence."""
        if name not in evidence.SOURCES:
            raise ValueError(f"a listing is one of {', '.join(evidence.SOURCES)}")
        sql, count = data.builtin(evidence.LISTS[name]), evidence.parcel_count(self.warehouse, name)
        result = self.warehouse.sql(f"select *, hash(key) % {count} as parcel from ({sql})")
        rows = result.project("json_array(*columns(*))::varchar").fetchall()
        if not rows:
            return Markup()
        details = evidence.pack_evidence(self.warehouse, name, self.parcels, count, self.with_traces)
        body = ",".join(row for (row,) in rows)
        listed = f'{{"columns":{json.dumps(result.columns)},"details":{details},"rows":[{body}]}}'
        queries = {source: data.builtin(source) for source in evidence.SOURCES[name]}
        return self._widget("listing", name, sql, self.parcels.add(listed, keep_readable=name == "proteins"), queries)
