"""The descriptions that a file holds of its relations and their columns."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.catalog import Relation
from isoduck.warehouse.storage.quoting import identifier, literal
from isoduck.warehouse.storage.relation_map import successors


def comment(
    connection: DuckDBPyConnection, relation: Relation, kind: str | None = None, table: str | None = None
) -> None:
    """`kind` is table or view, and `table` its name, if they are not what its file defines."""
    kind = kind or ("view" if relation.kind == "views" or "create view" in relation.sql else "table")
    table = table or relation.table
    summary = relation.summary + " Its rows are passed on in memory, and the table stays empty." * relation.is_scratch
    if successor := successors().get(relation.name):
        summary += f" Kept for old programs: use `{successor}`."
    statements = [f"comment on {kind} {table} is {literal(summary)}"]
    for column in connection.sql(f"from {table}").columns if relation.is_public else []:
        if meaning := relation.meaning(column) or relation.columns.get("covariates"):
            statements.append(f"comment on column {table}.{identifier(column)} is {literal(meaning)}")
    connection.execute(";".join(statements))
