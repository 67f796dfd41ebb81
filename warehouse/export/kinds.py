"""What `isoduck export` can write: any relation, or the input of another program."""

import warnings
from pathlib import Path

from duckdb import DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.matrix import write_matrix
from isoduck.warehouse.export.queries import export_query
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.export.tables import format_of, write_result
from isoduck.warehouse.storage.database import OpenWarehouse, first_row
from isoduck.warehouse.storage.emptiness import notes_on_empty
from isoduck.warehouse.storage.giving_way import require_view
from isoduck.warehouse.storage.inspection import find_relation
from isoduck.warehouse.storage.quoting import identifier, literal

KINDS = ("analysis", "anndata", "inclusion-list", "msstats", "mztab", "protein-matrix", "sdrf")
_IS_ISOBARIC = "select 1 from experiments having bool_and(label similar to '(tmt|itraq).*')"
_HEAVY_WITHOUT_DESIGN = "from channels where channel = 'heavy' and run not in (select run from design) limit 1"


def export(
    warehouse: OpenWarehouse,
    kind: str,
    out: str | Path,
    *,
    fold: float = 2.0,
    raw_text: bool = False,
    wide: bool = False,
    value: str | None = None,
) -> None:
    """`kind` is one of KINDS or a relation. The ending of `out` picks the format.

    `fold` is how much a pair must change to be on an inclusion list. With `wide`, a column of quantities, by default
    log2_quantity, becomes a matrix with a table of its samples beside it.
    """
    out = Path(out)
    if value and not wide:
        raise IsoduckError("--value chooses what a matrix holds.", "Add --wide, or leave it out.")
    if wide:
        write_matrix(warehouse, kind.lower(), out, value, raw_text)
    elif kind.lower() == "analysis":
        from isoduck.warehouse.export.analysis_file import write_analysis

        write_analysis(warehouse, out)
    elif kind.lower() == "anndata":
        from isoduck.warehouse.export.h5ad import write_anndata

        write_anndata(warehouse, out)
    elif kind.lower() == "mztab":
        from isoduck.warehouse.export.mztab import write_mztab

        with staged(out) as path:
            write_mztab(warehouse, path, raw_text)
    elif kind.lower() == "sdrf":
        from isoduck.warehouse.export.sdrf import write_sdrf

        write_sdrf(warehouse, out, raw_text)
    else:
        result = _result(warehouse, kind, fold)
        write_result(warehouse.connection, result, format_of(out), out, raw_text)


def _result(warehouse: OpenWarehouse, kind: str, fold: float) -> DuckDBPyRelation:
    connection = warehouse.connection
    if kind.lower() not in KINDS:
        return _relation(warehouse, kind)
    if kind.lower() == "msstats" and first_row(connection, _IS_ISOBARIC):
        return connection.sql(export_query("msstats_tmt"))
    if kind.lower() == "msstats" and first_row(connection, _HEAVY_WITHOUT_DESIGN):
        note = "The heavy channel is written as a standard, H. If it is a sample, give a design that says so."
        warnings.warn(note, stacklevel=2)
    sql = export_query(kind.lower().replace("-", "_"))
    if "{samples}" in sql:
        samples = connection.sql("select distinct sample from protein_values order by sample").fetchall()
        if not samples:
            raise IsoduckError(f"{warehouse.path} has no protein values.", "Run isoduck quantify with PSMs first.")
        if first_row(connection, "from protein_ratios limit 1"):
            warnings.warn(
                "protein-matrix holds ratios over the reference channel, which a label swap turns round. "
                "For a column a sample, export quantities with --wide.",
                stacklevel=2,
            )
        return connection.sql(sql.replace("{samples}", ", ".join(literal(sample) for (sample,) in samples)))
    return connection.sql(sql.replace("$fold", repr(float(fold))))


def _relation(warehouse: OpenWarehouse, wanted: str) -> DuckDBPyRelation:
    require_view(warehouse, wanted.lower())
    schema, name = find_relation(warehouse, wanted, also=KINDS)
    for note in notes_on_empty(warehouse.connection, f"from {identifier(name)}") if schema == "main" else ():
        warnings.warn(note, stacklevel=2)
    return warehouse.connection.sql(f"from {identifier(schema)}.{identifier(name)}")
