"""The schema page of the manual, from the comments in a new warehouse: python -m isoduck.warehouse.manual"""

import tempfile
from pathlib import Path

from isoduck.udfs.registry import UDFS
from isoduck.warehouse import Warehouse

_RELATIONS = """
    with described as (
        select table_name, comment from duckdb_tables() where schema_name = 'main'
        union all select view_name, comment from duckdb_views() where schema_name = 'main' and not internal
    )
    select table_name, described.comment, list((column_name, data_type, columns.comment) order by column_index)
    from described
    join (from duckdb_columns() where schema_name = 'main' and not internal) as columns using (table_name)
    group by all
    order by table_name"""


def schema_page() -> str:
    lines = ["# Schema", "", "Generated from the warehouse's comments by `python -m isoduck.warehouse.manual`."]
    with tempfile.TemporaryDirectory() as scratch, Warehouse(Path(scratch) / "new.duckdb") as warehouse:
        for name, summary, columns in warehouse.sql(_RELATIONS).fetchall():
            lines += ["", f"## {name}", "", summary, "", "| Column | Type | Meaning |", "|---|---|---|"]
            lines += [f"| `{column}` | {kind.lower()} | {meaning} |" for column, kind, meaning in columns]
    lines += ["", "## Functions", "", "These UDFs exist in `isoduck sql` and the Python API.", ""]
    lines += ["| Function | What it returns |", "|---|---|"]
    lines += [f"| `{udf.name}({', '.join(udf.parameters)})` | {udf.summary} |" for udf in UDFS]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(schema_page(), end="")
