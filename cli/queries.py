"""Commands that read a warehouse."""

import shutil
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from isoduck.cli.options import Database, name_pairs


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    TSV = "tsv"
    JSON = "json"
    PARQUET = "parquet"


def sql(
    database: Database,
    query: Annotated[str | None, typer.Argument(help="The SQL. Without it, standard input is read.")] = None,
    format_name: Annotated[
        Format | None, typer.Option("--format", help="By default the ending of --out, or else a table.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write there instead of to standard output.")] = None,
    attach: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="Another warehouse to query. Repeatable.")
    ] = None,
    raw_text: Annotated[
        bool, typer.Option("--raw-text", help="In CSV and TSV, put no ' before text that a spreadsheet would run.")
    ] = False,
) -> None:
    """Run a query. The file is opened read-only, and isoduck's UDFs can be called.

    \b
    Example:
      isoduck sql study.duckdb "select protein, log2_ratio from protein_ratios where q_value < 0.05" --format csv
    """
    from isoduck.warehouse import IsoduckError, Warehouse
    from isoduck.warehouse.output import FORMATS, write_result

    ending = out.suffix.lower().lstrip(".") if out else ""
    chosen = format_name or (Format(ending) if ending in FORMATS else Format.TABLE)
    if out and chosen is Format.TABLE:
        raise IsoduckError(f"The format for {out} is not clear.", f"Add --format with one of {', '.join(FORMATS)}.")
    if chosen is Format.PARQUET and not out and sys.stdout.isatty():
        raise IsoduckError("Parquet cannot be shown in a terminal.", "Add --out FILE.")
    with Warehouse(database, read_only=True) as warehouse:
        for name, path in name_pairs(attach, "--attach"):
            warehouse.attach(path, name)
        text = query if query is not None or sys.stdin.isatty() else sys.stdin.read()
        if not text or not text.strip():
            raise IsoduckError("No query was given.", f'Try: isoduck sql {database} "show tables"')
        result = warehouse.sql(text)
        if result is None:
            return
        if chosen is Format.TABLE:
            result.show(max_rows=1000, max_width=shutil.get_terminal_size((10_000, 0)).columns)
        else:
            write_result(warehouse.connection, result, chosen, out or sys.stdout.buffer, raw_text)


def report(
    database: Database,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write index.html.")] = Path("report"),
) -> None:
    """Write the HTML report. It opens from disk and needs no network.

    \b
    Example:
      isoduck report study.duckdb --out report/
    """
    from isoduck.reports import write_report
    from isoduck.warehouse import Warehouse

    with Warehouse(database, read_only=True) as warehouse:
        print(f"Report: {write_report(warehouse, out)}")


def export(
    database: Database,
    kind: Annotated[str, typer.Argument(help="inclusion-list: changed pairs and singlets that have no match.")],
    out: Annotated[Path, typer.Option(metavar="PATH", help="Where to write; its ending picks the format.")],
    fold: Annotated[float, typer.Option(min=1, help="How much a pair must change to be on an inclusion list.")] = 2.0,
) -> None:
    """Write a file for another program.

    \b
    Example:
      isoduck export study.duckdb inclusion-list --out second-run.csv
    """
    from isoduck.warehouse import Warehouse, exports

    with Warehouse(database, read_only=True) as warehouse:
        exports.export(warehouse, kind, out, fold=fold)
    print(f"Wrote {out}")
