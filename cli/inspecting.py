"""Commands that describe a warehouse."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from isoduck.cli.options import Database

if TYPE_CHECKING:
    from isoduck.warehouse import Warehouse

_COUNTED = ("spectra", "centroids", "psms", "features", "pairs", "peptide_ratios", "protein_ratios", "protein_changes")


def _print_listing(rows: Iterable[tuple[str, str]]) -> None:
    listed = list(rows)
    indent, width = max((len(name) for name, _ in listed), default=0) + 4, shutil.get_terminal_size((120, 0)).columns
    for name, text in listed:
        first = f"  {name}".ljust(indent)
        print(
            textwrap.fill(
                text,
                max(width, indent + 30),
                initial_indent=first,
                subsequent_indent=" " * indent,
                break_long_words=False,
                break_on_hyphens=False,
            )
            or first
        )


def _print_map(warehouse: "Warehouse", everything: bool) -> None:
    from isoduck.udfs.registry import UDFS
    from isoduck.warehouse.storage.giving_way import taken_names
    from isoduck.warehouse.storage.inspection import public_relations
    from isoduck.warehouse.storage.listing import offered_relations
    from isoduck.warehouse.storage.relation_map import DETAIL, join_diagram, public_macros, tier_of

    summaries, sections = public_relations(warehouse), offered_relations(warehouse, everything)
    listings = {title: [(name, summaries[name]) for name in names] for title, names in sections.items()}
    listings["Macros"] = [(own.call, own.summary) for name, own in public_macros().items() if tier_of(name) == DETAIL]
    if everything:
        kept = [(name, own.summary) for name, own in public_macros().items() if tier_of(name) != DETAIL]
        listings |= {"Macros that are kept for old programs": kept, "UDFs": [(udf.name, udf.summary) for udf in UDFS]}
    for title, listing in listings.items():
        print(f"{title}:")
        if title == "Macros":  # their calls are too long for a column
            for call, summary in listing:
                print(f"  {call}")
                _print_listing([("  ", summary)])
        else:
            _print_listing(listing)
        print()
    if everything or any("spectra" in names for names in sections.values()):
        print("Down to the centroids, each joins the one that it stands under:")
        print(*(f"  {line}" for line in join_diagram()), "", sep="\n")
    for name in taken_names(warehouse.connection):
        print(f"{name} is your own. isoduck's is _steps.{name}.")
    if "results" not in summaries:
        print(f"An earlier release wrote this file. To get `results`, run: isoduck quantify {warehouse.path}")
    if not everything:
        hidden = len(summaries) - sum(map(len, sections.values()))
        print(f"{hidden} more relations are empty here or kept for old programs. --all lists them.")


def print_schema(warehouse: "Warehouse", relation: str | None = None, everything: bool = False) -> None:
    from isoduck.udfs.registry import UDFS
    from isoduck.warehouse.storage.inspection import columns_of, find_relation, listed_relations
    from isoduck.warehouse.storage.relation_map import public_macros

    if relation is None:
        _print_map(warehouse, everything)
        return
    comments = {(stored.schema, stored.name): stored.comment for stored in listed_relations(warehouse.connection)}
    functions = {udf.name: (udf.call, udf.summary) for udf in UDFS} | public_macros()
    if relation.lower() in functions and ("main", relation) not in comments:
        print(*functions[relation.lower()], sep=": ")
        return
    _, name = found = find_relation(warehouse, relation)
    print(f"{name}: {comments[found]}")
    columns = columns_of(warehouse, relation)
    _print_listing((f"{column} {kind if len(kind) < 24 else 'nested'}", meaning) for column, kind, meaning in columns)


def info(database: Database) -> None:
    """Say what is in a warehouse: its files, design, samples left out, settings and results.

    \b
    Example:
      isoduck info study.duckdb
    """
    from isoduck.cli.console import print_experiments, print_warnings
    from isoduck.warehouse import Warehouse
    from isoduck.warehouse.pipeline.staleness import stale_tasks
    from isoduck.warehouse.storage.centroid_files import missing_files
    from isoduck.warehouse.storage.versions import FORMAT_VERSION
    from isoduck.warehouse.study import overview
    from isoduck.warehouse.study.blank import with_todays_relations

    with Warehouse(database, read_only=True) as warehouse:
        facts, connection = dict(warehouse.sql("from warehouse_facts").fetchall()), warehouse.connection
        print(
            f"{database}: {database.stat().st_size / 1e6:,.1f} MB, format {facts['format_version']}, "
            f"written by isoduck {facts['isoduck_version']}"
        )
        lacking = missing_files(connection, database)
        counted = [name for name in _COUNTED if not (lacking and name == "centroids")]
        rows = " union all ".join(f"select '{name}', format('{{:,}}', count(*)) from {name}" for name in counted)
        with with_todays_relations(connection), warehouse.showing_what_is_computed():
            sections = {
                "Files": overview.files(connection),
                "Rows": warehouse.sql(rows).fetchall(),
                "Design": overview.conditions(connection) or [("none", "each run is an experiment of its own")],
                "Left out": overview.left_out(connection),
                "Settings that applied": overview.applied_settings(connection),
                "Corrections": overview.corrections(connection),
            }
            for title, listing in sections.items():
                if listing:
                    print(f"{title}:")
                    _print_listing(listing)
            print("Experiments:")
            print_experiments(warehouse)
        print_warnings(warehouse)
        if lacking:
            print(f"warning: {lacking.cause} {lacking.remedy}", file=sys.stderr)
        if int(facts["format_version"]) < FORMAT_VERSION:
            print(f"These are an earlier release's results. To bring them up to date, run: isoduck quantify {database}")
        elif stale := len(stale_tasks(warehouse.connection)):
            print(f"{stale} step(s) are left to compute. Run: isoduck quantify {database}")


def schema(
    database: Database,
    relation: Annotated[str | None, typer.Argument(help="A relation or a function. Without it, the list.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also list what is empty here or kept for old programs, and the UDFs.")
    ] = False,
) -> None:
    """List the relations and macros, or the columns of one relation, with their meanings.

    \b
    Example:
      isoduck schema study.duckdb results
    """
    from isoduck.warehouse import Warehouse

    with Warehouse(database, read_only=True) as warehouse:
        print_schema(warehouse, relation, everything)


def explain(
    database: Database,
    relation: str,
    all_sql: Annotated[
        bool, typer.Option("--all-sql", help="Show the SQL of every step, not of the last alone.")
    ] = False,
    all_steps: Annotated[bool, typer.Option("--all", help="List every step, not the main ones alone.")] = False,
) -> None:
    """Show the steps and the SQL behind a relation.

    \b
    Example:
      isoduck explain study.duckdb results
    """
    from isoduck.warehouse import Warehouse
    from isoduck.warehouse.pipeline import provenance

    with Warehouse(database, read_only=True) as warehouse:
        print(*provenance.explain(warehouse, relation, all_sql, all_steps), sep="\n")
