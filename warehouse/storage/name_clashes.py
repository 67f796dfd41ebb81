"""A release may add a relation or a function under a name that a user has taken. An upgrade must not replace theirs."""

import tomllib

from duckdb import DuckDBPyConnection

from isoduck.udfs.registry import UDFS
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.catalog import macro_names, relations
from isoduck.warehouse.storage.database import stored_facts
from isoduck.warehouse.storage.inspection import listed_relations
from isoduck.warehouse.storage.quoting import identifier, literal
from isoduck.warehouse.storage.sql_files import SQL_FOLDER

OWN_COMMENT = "One row per"  # how the comment on each of isoduck's relations starts, in every release
MACRO_COMMENT = "Defined by isoduck."
MACROS_MARKED_SINCE = 5  # the format
_MACROS = """
    select function_name, function_type = 'table_macro', array_to_string(parameters, ', '), macro_definition, comment
    from duckdb_functions()
    where database_name = current_database() and schema_name = 'main' and not internal and function_type like '%macro'
    order by all"""


def refuse_to_replace_users_work(connection: DuckDBPyConnection) -> None:
    if facts := stored_facts(connection):
        _check_relations(connection)
        _check_macros(connection, int(facts["format_version"]))


def mark_macros(connection: DuckDBPyConnection) -> None:
    """Replacing a macro drops its comment, so one without it is a user's."""
    for name, is_table, *_ in connection.sql(_MACROS).fetchall():
        if name in macro_names():
            connection.execute(f"comment on macro {'table ' * is_table}{name} is {literal(MACRO_COMMENT)}")


def _check_relations(connection: DuckDBPyConnection) -> None:
    public = {name for name, relation in relations().items() if relation.is_public and not relation.gives_way}
    present = [stored for stored in listed_relations(connection) if stored.schema == "main"]
    if not any(stored.comment.startswith(OWN_COMMENT) for stored in present if stored.name == "warehouse_facts"):
        return  # it was copied without its comments
    for stored in present:
        if stored.name.lower() in public and not stored.comment.startswith(OWN_COMMENT):
            raise IsoduckError(
                f'This release has a relation "{stored.name}", and the warehouse holds one of your own by that name.',
                f'Rename yours: isoduck sql DB --write "alter {stored.kind} {stored.name} rename to my_{stored.name}"',
            )


def _check_macros(connection: DuckDBPyConnection, format_version: int) -> None:
    present = connection.sql(_MACROS).fetchall()
    has_marks = any(comment == MACRO_COMMENT for *_, comment in present)
    if format_version >= MACROS_MARKED_SINCE and not has_marks:
        return  # it was copied without its comments
    ours = [] if has_marks else _unmarked_macros(format_version)
    taken = {*macro_names(), *(udf.name for udf in UDFS)}
    for name, is_table, parameters, definition, comment in present:
        if name.lower() in taken and comment != MACRO_COMMENT and f"{name}({parameters})" not in ours:
            table = "table " * is_table
            raise IsoduckError(
                f'This release has a function "{name}", and the warehouse holds a macro of your own by that name.',
                "Give yours another name, with these statements in isoduck sql DB --write:\n"
                f"create macro my_{name}({parameters}) as {table}{definition}; drop macro {table}{identifier(name)};",
            )


def _unmarked_macros(format_version: int) -> list[str]:
    by_format = tomllib.loads((SQL_FOLDER / "migrations" / "unmarked_macros.toml").read_text(encoding="utf-8"))
    return [macro for first, macros in by_format.items() if int(first) <= format_version for macro in macros]
