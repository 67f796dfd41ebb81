"""One SQL step, run on a few literal rows."""

from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.definitions import with_inputs
from isoduck.warehouse.storage.quoting import literal


def rows(header, *values):
    """rows("run score", ("a", 1), ("a", 2)) is a list of two dictionaries."""
    return [dict(zip(header.split(), row, strict=True)) for row in values]


def _as_stored(relation):
    return (
        with_inputs(relation, lambda source: f"from {source.table}") if relation.is_inline else f"from {relation.table}"
    )


def _typed(connection, relation, given, parameters):
    """A query for the given rows, with all of the relation's columns and their types."""
    types = {name: kind for name, kind, *_ in connection.sql(f"describe {_as_stored(relation)}").fetchall()}
    selects = [f"from ({_as_stored(relation)}) where false"]
    for row in given:
        assert row.keys() <= types.keys(), f"{relation.name} has no column {min(row.keys() - types.keys())}"
        cells = []
        for name, value in row.items():
            parameters.append(value)
            cells.append(f'${len(parameters)}::{types[name]} as "{name}"')
        selects.append(f"select {', '.join(cells)}")
    return " union all by name ".join(f"({select})" for select in selects)


def run_step(connection, name, settings=None, through=(), **inputs):
    """The step's or view's rows as dictionaries, in no set order. Nothing is stored.

    Each input is a list of rows, whose other columns are NULL. An input that is not given is read from the warehouse,
    or computed if it is inline or named in `through`. `settings` override the warehouse's.
    """
    parameters, queries = [], {}

    def add_inputs(reader):
        for source in (relations()[name] for name in reader.reads if name not in queries):
            if source.name in inputs:
                queries[source.name] = _typed(connection, source, inputs[source.name], parameters)
            elif source.is_inline or source.name in through:
                add_inputs(source)
                queries[source.name] = source.sql
            else:
                queries[source.name] = f"from {source.table}"

    add_inputs(step := relations()[name])
    assert inputs.keys() <= queries.keys(), f"{name} does not read {min(inputs.keys() - queries.keys())}"
    values = dict(connection.sql("select name, value from settings").fetchall()) | (settings or {})
    entries = ", ".join(f"{literal(key)}: {literal(str(value))}" for key, value in values.items() if value is not None)
    connection.execute(f"set variable isoduck_settings = map {{{entries}}}")
    named = ",\n".join(f"{source} as (\n{query}\n)" for source, query in queries.items())
    result = connection.execute(f"with {named}\nfrom (\n{step.sql}\n)", parameters)
    columns = [column[0] for column in result.description]
    return [dict(zip(columns, row, strict=True)) for row in result.fetchall()]


def by(found, key, value):
    """One column of a step's rows by another, or by a tuple of others."""
    return {(tuple(row[name] for name in key.split()) if " " in key else row[key]): row[value] for row in found}
