"""A query's rows as the data of a figure, which static/figures.js turns into a chart."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from isoduck.reports.parcels import Parcels

KINDS = ("points", "lines", "bars", "tiles", "volcano")
ROLES = ("color", "facet", "name", "value", "mark", "key", "group")  # options that name a column
OPTIONS = ("xlabel", "ylabel", "valuelabel", "log", "diagonal", "labelled", "height")
MOST_POINTS, MOST_IN_A_FACET = 60_000, 5000  # of a figure whose points have no names
ONE_PARCEL = 10_000  # rows; of more, each facet is unpacked only when it is chosen


def is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _plottable(value: Any) -> Any:
    if is_number(value):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return None if value is None else str(value)


def _json(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))


@dataclass(frozen=True)
class Figure:
    columns: list[str]
    roles: dict[str, str]  # the column of each
    options: dict[str, Any]

    @classmethod
    def of(cls, columns: list[str], x: str, y: str, kind: str, given: dict[str, Any], has_rows: bool) -> Self:
        """A column `key`, or else `protein`, says where a point leads. `color` may be a list to choose from."""
        if unknown := [kind] * (kind not in KINDS) + sorted(given.keys() - {*ROLES, *OPTIONS}):
            raise ValueError(f'plot does not know "{unknown[0]}"; its kinds are {", ".join(KINDS)}')
        roles = {"x": x, "y": y} | next(({"key": name} for name in ("key", "protein") if name in columns), {})
        roles |= {role: given[role] for role in ROLES if role in given and role != "color"}
        colourings = [given["color"]] if isinstance(given.get("color"), str) else list(given.get("color", []))
        roles |= {f"color {name}" if colourings[1:] else "color": name for name in colourings}
        if has_rows and (missing := [name for name in roles.values() if name not in columns]):
            raise ValueError(f'the query of a plot has no column "{missing[0]}", only {", ".join(columns)}')
        needs = {"volcano": ["key", "value", "color"]}.get(kind, []) + ["name"] * bool(given.get("labelled"))
        if has_rows and (lacking := [role for role in needs if role not in roles]):
            raise ValueError(f'this plot needs the option "{lacking[0]}"')
        options = {"kind": kind, "xlabel": x.replace("_", " "), "ylabel": y.replace("_", " "), "colourings": colourings}
        return cls(columns, roles, options | {name: given[name] for name in OPTIONS if name in given})

    def pack(self, rows: list[Any], parcels: Parcels) -> tuple[int, int]:
        """Returns its parcel, and of how many points one is shown."""
        facets: dict[str, list[Any]] = defaultdict(list)
        place = self.columns.index(self.roles["facet"]) if "facet" in self.roles else None
        for row in rows:
            facets["" if place is None or row[place] is None else str(row[place])].append(row)
        may_be_thinned = self.options["kind"] == "points" and not {"mark", "name"} & self.roles.keys()
        step = math.ceil(len(rows) / min(MOST_POINTS, MOST_IN_A_FACET * len(facets))) if may_be_thinned else 1
        is_split = len(rows) > ONE_PARCEL and len(rows) > 100 * len(facets)
        packed = [(name, self._values(own[::step])) for name, own in facets.items()]
        listed = [(name, parcels.add(_json(values)) if is_split else values) for name, values in packed]
        return parcels.add(_json(self.options | {"facets": listed})), step

    def _values(self, rows: list[Any]) -> dict[str, list[Any]]:
        places = {role: self.columns.index(name) for role, name in self.roles.items() if role != "facet"}
        return {
            role: [row[place] if row[place] is None else str(row[place]) for row in rows]
            if role in ("key", "name")
            else [_plottable(row[place]) for row in rows]
            for role, place in places.items()
        }
