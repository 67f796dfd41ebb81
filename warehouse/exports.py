"""Files for other programs."""

from pathlib import Path

from duckdb import DuckDBPyRelation

from isoduck.warehouse.api import Warehouse
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.inspection import find_relation
from isoduck.warehouse.output import FORMATS, staged, write_result
from isoduck.warehouse.sql_files import SQL_FOLDER, read_sql
from isoduck.warehouse.store import identifier, literal

KINDS = ("inclusion-list", "msstats", "mztab", "protein-matrix")


def export(warehouse: Warehouse, kind: str, out: str | Path, *, fold: float = 2.0, raw_text: bool = False) -> None:
    """`kind` is one of KINDS or a relation. The ending of `out` picks the format.

    `fold` is how much a pair must change to be on an inclusion list.
    """
    out = Path(out)
    if kind.lower() == "mztab":
        from isoduck.warehouse.mztab import write_mztab

        with staged(out) as path:
            write_mztab(warehouse, path, raw_text)
        return
    result = _result(warehouse, kind, fold)
    if (ending := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise IsoduckError(f"The format for {out} is not clear.", f"End its name in one of {', '.join(FORMATS)}.")
    write_result(warehouse.connection, result, ending, out, raw_text)


def _result(warehouse: Warehouse, kind: str, fold: float) -> DuckDBPyRelation:
    if kind.lower() not in KINDS:
        schema, name = find_relation(warehouse, kind, also=KINDS)
        return warehouse.sql(f"from {identifier(schema)}.{identifier(name)}")
    sql = read_sql(SQL_FOLDER / "exports" / f"{kind.lower().replace('-', '_')}.sql", parameters=["fold"])
    if "{samples}" in sql:
        samples = warehouse.sql("select distinct sample from protein_values order by sample").fetchall()
        if not samples:
            raise IsoduckError(f"{warehouse.path} has no protein values.", "Run isoduck quantify with matches first.")
        return warehouse.sql(sql.replace("{samples}", ", ".join(literal(sample) for (sample,) in samples)))
    return warehouse.sql(sql.replace("$fold", repr(float(fold))))
