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


def _print_map(summaries: dict[str, str]) -> None:
    from isoduck.warehouse.storage.relation_map import by_subject, core_relations, join_diagram

    print("Most questions need only these relations. Each joins the one that it stands under.\n")
    print(*(f"  {line}" for line in join_diagram()), "", sep="\n")
    _print_listing((name, summaries[name]) for name in core_relations() if name in summaries)
    for title, names in by_subject(summaries).items():
        print(f"\n{title}:")
        _print_listing((name, summaries[name]) for name in names)


def print_schema(warehouse: "Warehouse", relation: str | None = None) -> None:
    from isoduck.warehouse.storage.inspection import columns_of, find_relation, public_relations

    summaries = public_relations(warehouse)
    if relation is None:
        _print_map(summaries)
        return
    _, name = find_relation(warehouse, relation)
    print(f"{name}: {summaries.get(name, 'An intermediate step.')}")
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
    database: Database, relation: Annotated[str | None, typer.Argument(help="Without it, all are listed.")] = None
) -> None:
    """Show a map of the relations, or the columns of one, with their meanings.

    \b
    Example:
      isoduck schema study.duckdb protein_ratios
    """
    from isoduck.warehouse import Warehouse

    with Warehouse(database, read_only=True) as warehouse:
        print_schema(warehouse, relation)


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
      isoduck explain study.duckdb protein_ratios
    """
    from isoduck.warehouse import Warehouse
    from isoduck.warehouse.pipeline import provenance

    with Warehouse(database, read_only=True) as warehouse:
        print(*provenance.explain(warehouse, relation, all_sql, all_steps), sep="\n")
