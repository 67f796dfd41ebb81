"""Query results as the templates and the closing summary use them."""

import re
import textwrap
from pathlib import Path
from typing import Any

from isoduck.warehouse import IsoduckError, Warehouse

Row = dict[str, Any]

_QUERIES = Path(__file__).parent / "queries"
_INCLUDE = re.compile(r"^( *)-- @include (\w+)\n", re.MULTILINE)


def builtin(name: str) -> str:
    """The SQL of one of the report's own queries, with the text of those that it includes."""
    found = {path.stem: path for path in _QUERIES.rglob("*.sql")}
    if name not in found:
        raise IsoduckError(f'The report has no query "{name}".', f"It has {', '.join(sorted(found))}.")
    text = found[name].read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda line: textwrap.indent(builtin(line[2]), line[1]), text)


def fetch(warehouse: Warehouse, sql: str, parameters: Any = None) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and the rows."""
    result = warehouse.sql(sql, parameters)
    return ([], []) if result is None else (result.columns, result.fetchall())


def query(warehouse: Warehouse, sql: str, parameters: Any = None) -> list[Row]:
    columns, rows = fetch(warehouse, sql, parameters)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def named_query(warehouse: Warehouse, name: str) -> list[Row]:
    return query(warehouse, builtin(name))
