"""The schema page of the manual, from the comments in a new warehouse: python -m isoduck.warehouse.manual"""

import tempfile
from pathlib import Path

from isoduck.udfs.registry import UDFS
from isoduck.warehouse import Warehouse
from isoduck.warehouse.inspection import columns_of, public_relations


def schema_page() -> str:
    lines = ["# Schema", "", "Generated from the warehouse's comments by `python -m isoduck.warehouse.manual`."]
    with tempfile.TemporaryDirectory() as scratch, Warehouse(Path(scratch) / "new.duckdb") as warehouse:
        for name, summary in public_relations(warehouse).items():
            lines += ["", f"## {name}", "", summary, "", "| Column | Type | Meaning |", "|---|---|---|"]
            lines += [f"| `{column}` | {kind} | {meaning} |" for column, kind, meaning in columns_of(warehouse, name)]
    lines += ["", "## Functions", "", "These UDFs exist in `isoduck sql` and the Python API.", ""]
    lines += ["| Function | What it returns |", "|---|---|"]
    lines += [f"| `{udf.name}({', '.join(udf.parameters)})` | {udf.summary} |" for udf in UDFS]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(schema_page(), end="")
