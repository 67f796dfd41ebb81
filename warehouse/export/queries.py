"""The queries of sql/exports/."""

import re

from isoduck.warehouse.storage.sql_files import SQL_FOLDER, read_sql


def export_query(name: str) -> str:
    """A line that holds only {other} stands for that query. $fold is left to the caller."""
    sql = read_sql(SQL_FOLDER / "exports" / f"{name}.sql", parameters=["fold"])
    return re.sub(r"(?m)^\{(\w+)\}$", lambda line: export_query(line[1]), sql)
