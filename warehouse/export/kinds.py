"""What `isoduck export` can write: any relation, or the input of another program."""

from pathlib import Path

from duckdb import DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.export.tables import FORMATS, write_result
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.inspection import find_relation
from isoduck.warehouse.storage.quoting import identifier, literal
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, read_sql

KINDS = ("analysis", "inclusion-list", "msstats", "mztab", "protein-matrix")


def export(warehouse: OpenWarehouse, kind: str, out: str | Path, *, fold: float = 2.0, raw_text: bool = False) -> None:
    """`kind` is one of KINDS or a relation. The ending of `out` picks the format.

    `fold` is how much a pair must change to be on an inclusion list.
    """
    out = Path(out)
    if kind.lower() == "analysis":
        from isoduck.warehouse.export.analysis_file import write_analysis

        write_analysis(warehouse, out)
        return
    if kind.lower() == "mztab":
        from isoduck.warehouse.export.mztab import write_mztab

        with staged(out) as path:
            write_mztab(warehouse, path, raw_text)
        return
    result = _result(warehouse, kind, fold)
    if (ending := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise IsoduckError(f"The format for {out} is not clear.", f"End its name in one of {', '.join(FORMATS)}.")
    write_result(warehouse.connection, result, ending, out, raw_text)


def _result(warehouse: OpenWarehouse, kind: str, fold: float) -> DuckDBPyRelation:
    if kind.lower() not in KINDS:
        schema, name = find_relation(warehouse, kind, also=KINDS)
        return warehouse.connection.sql(f"from {identifier(schema)}.{identifier(name)}")
    sql = read_sql(SQL_FOLDER / "exports" / f"{kind.lower().replace('-', '_')}.sql", parameters=["fold"])
    if "{samples}" in sql:
        samples = warehouse.connection.sql("select distinct sample from protein_values order by sample").fetchall()
        if not samples:
            raise IsoduckError(f"{warehouse.path} has no protein values.", "Run isoduck quantify with PSMs first.")
        return warehouse.connection.sql(sql.replace("{samples}", ", ".join(literal(sample) for (sample,) in samples)))
    return warehouse.connection.sql(sql.replace("$fold", repr(float(fold))))
