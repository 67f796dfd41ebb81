"""The entry point. Commands import what they need when they run, so that --help is quick."""

import gc
import io
import os
import re
import signal
import sys
import threading
import traceback
import warnings
from types import FrameType

import typer

from isoduck.cli import corrections, inspecting, queries, studies
from isoduck.cli.flag_groups import WithGroupedFlags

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
    queries.design,
    studies.remove,
    corrections.curate,
    queries.sql,
    queries.report,
    queries.export,
    inspecting.info,
    inspecting.schema,
    inspecting.explain,
):
    app.command(cls=WithGroupedFlags if command is studies.quantify else None)(command)


_interrupted = threading.Event()


def _interrupt(_: int, frame: FrameType | None) -> None:
    _interrupted.set()
    if not any("importlib._bootstrap" in caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame)):
        raise KeyboardInterrupt
    # A compiled module that is interrupted while it loads aborts the process.
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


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

        if _interrupted.is_set():  # DuckDB turns Ctrl-C into errors of several kinds
            sys.exit(130)
        if not isinstance(error, IsoduckError | duckdb.Error | OSError):
            raise
        message = str(error)
        if re.search("No space left|File too large|quota exceeded", message):
            message += "\nThe disk is full. What was finished is kept: make room and run the command again."
        elif re.search(r"No files found .*\.centroids", message):
            message = (
                f"{message.splitlines()[0]}\nSome results are kept in that folder. "
                "Put it back beside the warehouse, or if only they are lost, run isoduck quantify."
            )
        elif isinstance(error, duckdb.OutOfMemoryException):
            message = f"{message.splitlines()[0]}\nWhat was finished is kept. Run the command again with more --memory."
        sys.exit("error: " + message.replace("\n", "\n       "))


class _WithoutPandas:
    """Arrow and DuckDB import pandas, if it is installed, only to see that a value is none of its. That takes 0.4 s."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name, name=name)


def run() -> None:
    """The console script. Collecting garbage among numba's objects, and tearing them down, would cost a second."""
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the cores that DuckDB needs
    # AnnData needs pandas, and a user's template may ask for a data frame.
    if not any(word.startswith("--template") or word.lower() == "anndata" for word in sys.argv):
        sys.meta_path.insert(0, _WithoutPandas)
    signal.signal(signal.SIGINT, _interrupt)
    warnings.showwarning = _show_warning
    status: object = 0
    try:
        main()
    except SystemExit as stop:
        status = stop.code or 0
    except KeyboardInterrupt:
        status = 130
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if status == 130:
        print("Interrupted. What was finished is kept; run the command again to go on.", file=sys.stderr)
    elif not isinstance(status, int):
        print(status, file=sys.stderr)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status if isinstance(status, int) else 1)
