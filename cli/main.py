"""The entry point. Commands import what they need when they run, so that --help is quick."""

import gc
import io
import os
import sys

import typer

from isoduck.cli import corrections, inspecting, queries, studies

app = typer.Typer(
    help="A DuckDB warehouse for quantitative proteomics. Start with: isoduck demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    studies.demo,
    studies.quantify,
    studies.load,
    corrections.curate,
    queries.sql,
    queries.report,
    queries.export,
    inspecting.info,
    inspecting.schema,
    inspecting.explain,
):
    app.command()(command)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a character of a name
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        import duckdb

        from isoduck.warehouse import IsoduckError

        if not isinstance(error, IsoduckError | duckdb.Error | OSError):
            raise
        sys.exit("error: " + str(error).replace("\n", "\n       "))


def run() -> None:
    """The console script. Collecting garbage among numba's objects, and tearing them down, would cost a second."""
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the cores that DuckDB needs
    try:
        main()
    except SystemExit as stop:
        if stop.code:
            raise
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
