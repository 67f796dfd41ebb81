"""Commands that read a warehouse."""

import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from isoduck.cli.options import Database, Memory, Threads, name_pairs


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    TSV = "tsv"
    JSON = "json"
    PARQUET = "parquet"
    XLSX = "xlsx"


RawText = Annotated[
    bool, typer.Option("--raw-text", help="In text files, put no ' before text that a spreadsheet would run.")
]


def sql(
    database: Database,
    query: Annotated[str | None, typer.Argument(help="The SQL. Without it: standard input, or a shell.")] = None,
    file: Annotated[Path | None, typer.Option("--file", metavar="FILE", help="Read the SQL from there.")] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The value of $NAME in the SQL. Repeatable.")
    ] = None,
    format_name: Annotated[
        Format | None, typer.Option("--format", help="By default the ending of --out, or else a table.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write there instead of to standard output.")] = None,
    attach: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="Another warehouse to query. Repeatable.")
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Allow changes, such as tables of your own.")] = False,
    raw_text: RawText = False,
    threads: Threads = None,
    memory: Memory = None,
) -> None:
    """Run SQL. The file is opened read-only unless --write is given, and isoduck's UDFs can be called.

    \b
    Example:
      isoduck sql study.duckdb "select gene, comparison, log2_change from results where q_value < 0.05" --format csv
    """
    from isoduck.cli.shell import results_of, run_shell, show
    from isoduck.warehouse import IsoduckError, Warehouse
    from isoduck.warehouse.export.tables import FORMATS, write_result

    ending = out.suffix.lower().lstrip(".") if out else ""
    chosen = format_name or (Format(ending) if ending in FORMATS else Format.TABLE)
    if out and chosen is Format.TABLE:
        raise IsoduckError(f"The format for {out} is not clear.", f"Add --format with one of {', '.join(FORMATS)}.")
    if chosen in (Format.PARQUET, Format.XLSX) and not out and sys.stdout.isatty():
        raise IsoduckError(f"{chosen} cannot be shown in a terminal.", "Add --out FILE.")
    text, parameters = _query_text(query, file), dict(name_pairs(param, "--param"))
    if not text.strip() if text is not None else chosen is not Format.TABLE:
        raise IsoduckError("No query was given.", f'Try: isoduck sql {database} "show tables"')
    with Warehouse(database, read_only=not write, must_exist=True, threads=threads, memory=memory) as warehouse:
        for name, path in name_pairs(attach, "--attach"):
            warehouse.attach(path, name)
        if text is None:
            run_shell(warehouse, parameters)
        elif chosen is Format.TABLE:
            for result in results_of(warehouse, text, parameters):
                show(result)
        else:
            for result in list(results_of(warehouse, text, parameters))[-1:]:
                write_result(warehouse.connection, result, chosen, out or sys.stdout.buffer, raw_text)


def _query_text(query: str | None, file: Path | None) -> str | None:
    """None asks for the shell."""
    if query is not None and file:
        raise typer.BadParameter("give a query or a file, not both", param_hint="--file")
    if (
        query
        and query.lower().endswith(".sql")
        and not set(query) & set("\n;")
        and len(query) < 250
        and Path(query).is_file()
    ):
        file = Path(query)
    if file:
        from isoduck.warehouse.readers.files import read_text

        return read_text(file, [])
    return sys.stdin.read().lstrip("\ufeff") if query == "-" or (query is None and not sys.stdin.isatty()) else query


def report(
    database: Database,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the page.")] = Path("report"),
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own jinja2 template; the page is named after it.")
    ] = None,
    no_evidence: Annotated[bool, typer.Option("--no-evidence", help="Leave out the chromatograms.")] = False,
    threads: Threads = None,
    memory: Memory = None,
) -> None:
    """Write the HTML report. It opens from disk and needs no network.

    \b
    Example:
      isoduck report study.duckdb --out report/
    """
    from isoduck.reports import write_report
    from isoduck.warehouse import Warehouse

    with Warehouse(database, read_only=True, threads=threads, memory=memory) as warehouse:
        print(f"Report: {write_report(warehouse, out, template=template, evidence=not no_evidence)}")


def export(
    database: Database,
    kind: Annotated[
        str,
        typer.Argument(help="Any relation; or analysis, anndata, msstats, mztab, sdrf, inclusion-list."),
    ],
    out: Annotated[Path, typer.Option(metavar="PATH", help="Where to write; its ending picks the format.")],
    fold: Annotated[float, typer.Option(min=1, help="How much a pair must change to be on an inclusion list.")] = 2.0,
    raw_text: RawText = False,
    threads: Threads = None,
    memory: Memory = None,
    wide: Annotated[
        bool, typer.Option("--wide", help="Write quantities as a matrix, and a table of its samples beside it.")
    ] = False,
    value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="With --wide: log2_quantity, or such as log2_corrected.")
    ] = None,
) -> None:
    """Write a file for another program.

    \b
    Example:
      isoduck export study.duckdb results --out results.xlsx
      isoduck export study.duckdb quantities --wide --out matrix.tsv
    """
    from isoduck.warehouse import Warehouse
    from isoduck.warehouse.export.matrix import blocking_terms, samples_path

    with Warehouse(database, read_only=True, threads=threads, memory=memory) as warehouse:
        warehouse.export(kind, out, fold=fold, raw_text=raw_text, wide=wide, value=value)
        terms = blocking_terms(warehouse) if wide and value in (None, "log2_quantity") else []
    print(f"Wrote {out}" + f" and {samples_path(out)}" * wide)
    if terms:
        print(f"Its values still differ by {' and '.join(terms)}: in limma, fit ~ {' + '.join(['condition', *terms])}")


def design(
    database: Database,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ending in tsv, csv or xlsx.")] = Path("design.tsv"),
    label: Annotated[str | None, typer.Option(metavar="SCHEME", help="For runs that have none yet.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Write over the file if it exists.")] = False,
) -> None:
    """Write a design table with the runs and channels filled in, to complete in a spreadsheet.

    \b
    Example:
      isoduck design study.duckdb --out design.xlsx
    """
    from isoduck.warehouse import Warehouse
    from isoduck.warehouse.export.design_table import write_design
    from isoduck.warehouse.study.blank import with_todays_relations

    with Warehouse(database, read_only=True) as warehouse, with_todays_relations(warehouse.connection):
        rows = write_design(warehouse, out, label, replace)
    print(f"Wrote {out}, with {rows} rows. Fill in condition and replicate; the first condition is the baseline.")
    print(f"Then: {shlex.join(['isoduck', 'quantify', str(database), '--design', str(out)])}")
