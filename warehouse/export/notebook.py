"""The summary that a notebook shows of a warehouse."""

from html import escape

from duckdb import DuckDBPyRelation

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage import giving_way, stand_ins
from isoduck.warehouse.storage.database import OpenWarehouse, stored_facts

MOST_ROWS = 12
_CONDITIONS = """
    select coalesce(own.condition, 'no design') as condition, count(*) as samples,
        median(proteins)::integer as "median proteins"
    from _steps.samples as own join _steps.study_samples using (sample)
    group by own.condition order by min(sample_number)"""
_COMPARISONS = """
    select comparison, count(q_value) as tested, count_if(direction is not distinct from 'up') as up,
        count_if(direction is not distinct from 'down') as down
    from _steps.results join _steps.comparisons using (comparison)
    group by comparison, comparison_number order by comparison_number"""


def _table(relation: DuckDBPyRelation) -> str:
    if not (rows := relation.fetchall()):
        return ""
    lines = ["".join(f"<th>{escape(name)}</th>" for name in relation.columns)]
    lines += ["".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows[:MOST_ROWS]]
    lines += [f"<td>and {len(rows) - MOST_ROWS} more</td>"] * (len(rows) > MOST_ROWS)
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def summary_html(warehouse: OpenWarehouse) -> str:
    connection, title = warehouse.connection, f"<b>{escape(warehouse.path.name)}</b>"
    try:
        giving_way.own_view(warehouse, "results")
    except IsoduckError as error:
        return f"<p>{escape(str(error))}</p>"
    with stand_ins.lenient(connection):
        [(runs, proteins, warnings)] = connection.sql("""
            select (select count(*) from experiments),
                (select count(*) from protein_groups where passes_fdr and not is_decoy),
                (select count(*) from warnings)""").fetchall()
        tables = "".join(_table(connection.sql(query)) for query in (_CONDITIONS, _COMPARISONS))
    counts = f"{runs:,} run(s), {proteins:,} protein groups, {warnings} warning(s)."
    unfinished = " Some results are still to be computed." * ("missing_results" in stored_facts(connection))
    names = "<code>.results</code>, <code>.samples</code>, <code>.quantities</code> or <code>.sql()</code>"
    return f"<div><p>{title}: {counts}{unfinished}</p>{tables}<p>Go on with {names}.</p></div>"
