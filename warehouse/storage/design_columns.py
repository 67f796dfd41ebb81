"""The further columns of the design, which `samples` has as columns of its own."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.catalog import Relation, relations
from isoduck.warehouse.storage.quoting import identifier, literal

SAMPLES = "samples"
_NUMBER = "try_cast(replace({}, ',', '.') as double)"
# A leading 0, or more digits than a double holds, belong to a code and not to a number.
_COLUMNS = f"""
    with cells as (select unnest(map_entries(covariates), max_depth := 2) from _steps.given_design)
    select key, bool_and({_NUMBER.format("value")} is not null and not regexp_matches(value, '^(0\\d|\\d{{16}})'))
    from cells group by key order by key"""


def spread_out(connection: DuckDBPyConnection, query: str) -> str:
    """The query of `samples`, with a column in place of each entry of its map `covariates`."""
    return f"select {', '.join(['* exclude (covariates)', *_expressions(connection)])} from (\n{query}\n)"


def _own() -> set[str]:
    return {*relations()[SAMPLES].columns, "experiment", "channel"}


def _expressions(connection: DuckDBPyConnection) -> list[str]:
    listed = []
    for name, is_numeric in connection.sql(_COLUMNS).fetchall():
        cell = f"covariates[{literal(name.replace('_', ''))}]"
        listed.append(
            f"{_NUMBER.format(cell) if is_numeric else cell} as {identifier('design_' * (name in _own()) + name)}"
        )
    return listed


def have_changed(connection: DuckDBPyConnection, samples: Relation) -> bool:
    """Since the view was made."""
    shown = connection.sql(f"from {samples.table}")
    wanted = connection.sql(spread_out(connection, "select covariates, null as sample from design"))
    present = [(name, kind) for name, kind in zip(shown.columns, shown.types, strict=True) if name not in _own()]
    return present != list(zip(wanted.columns, wanted.types, strict=True))[1:]
