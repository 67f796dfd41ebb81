"""Query results as the templates and the closing summary use them."""

from pathlib import Path
from typing import Any

from isoduck.warehouse import Warehouse

Row = dict[str, Any]

_QUERIES = Path(__file__).parent / "queries"


def named_query(warehouse: Warehouse, name: str) -> list[Row]:
    result = warehouse.sql((_QUERIES / f"{name}.sql").read_text(encoding="utf-8"))
    return [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]
