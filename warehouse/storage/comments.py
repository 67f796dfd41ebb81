"""The descriptions that a file holds of its relations and their columns."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.catalog import Relation
from isoduck.warehouse.storage.quoting import literal


def comment(connection: DuckDBPyConnection, relation: Relation, kind: str | None = None) -> None:
    """`kind` is table or view, if it is not what its file defines."""
    kind = kind or ("view" if relation.kind == "views" or "create view" in relation.sql else "table")
    summary = relation.summary + " Its rows are passed on in memory, and the table stays empty." * relation.is_scratch
    statements = [f"comment on {kind} {relation.table} is {literal(summary)}"]
    for column in connection.sql(f"from {relation.table}").columns if relation.is_public else []:
        if meaning := relation.meaning(column):
            statements.append(f'comment on column {relation.table}."{column}" is {literal(meaning)}')
    connection.execute(";".join(statements))
