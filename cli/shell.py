"""Running SQL for a person: statements one by one, and the interactive shell."""

import os
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyRelation

from isoduck.cli.inspecting import print_schema
from isoduck.warehouse import IsoduckError, Warehouse
from isoduck.warehouse.storage.emptiness import notes_on_empty
from isoduck.warehouse.storage.giving_way import require_view
from isoduck.warehouse.storage.inspection import names_in
from isoduck.warehouse.storage.listing import offered_relations

HISTORY_LINES = 2000
_HELP = "End a query with ;  Tab completes names.  .schema [RELATION] explains them.  .quit or Ctrl-D leaves."


def results_of(warehouse: Warehouse, text: str, parameters: Mapping[str, str]) -> Iterator[DuckDBPyRelation]:
    """Run each statement, and yield those that have a result."""
    for statement in warehouse.connection.extract_statements(text):
        if missing := sorted(statement.named_parameters - parameters.keys()):
            raise IsoduckError(f"The query has the parameter ${missing[0]}.", f"Add --param {missing[0]}=VALUE.")
        values = {name: parameters[name] for name in statement.named_parameters}
        try:
            result = warehouse.sql(statement.query, values or None)
        except duckdb.CatalogException as error:
            if lacking := re.search(r"Table with name (\w+) does not exist", str(error)):
                require_view(warehouse, lacking[1].lower())
            raise
        if not warehouse.read_only:
            from isoduck.warehouse.changes.history import record_statement

            record_statement(warehouse.connection, statement)
        if result is not None:
            yield result
            for note in notes_on_empty(warehouse.connection, statement.query):
                print(f"note: {note}", file=sys.stderr)


def show(result: DuckDBPyRelation, rows: int = 1000) -> None:
    result.show(max_rows=rows, max_width=shutil.get_terminal_size((10_000, 0)).columns)


@contextmanager
def _line_editing(names: list[str]) -> Iterator[None]:
    try:
        import readline
    except ImportError:  # Windows has none; its console keeps a history of its own
        yield
        return
    history = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "isoduck" / "history"
    readline.set_completer(lambda start, n: [*(name for name in names if name.startswith(start.lower())), None][n])
    readline.set_completer_delims(" \t\n(),;.=<>+-*/'\"")
    readline.parse_and_bind("bind ^I rl_complete" if "libedit" in (readline.__doc__ or "") else "tab: complete")
    readline.set_history_length(HISTORY_LINES)
    with suppress(OSError):
        readline.read_history_file(history)
    try:
        yield
    finally:
        with suppress(OSError):
            history.parent.mkdir(parents=True, exist_ok=True)
            readline.write_history_file(history)


def _is_finished(text: str) -> bool:
    """Whether its last token is a semicolon; one in a string or a comment does not count."""
    tokens = duckdb.tokenize(text)
    return bool(tokens) and text.encode()[tokens[-1][0] :].startswith(b";")


def _entries() -> Iterator[str]:
    text = ""
    while True:
        try:
            text += input("     ... " if text else "isoduck> ") + "\n"
        except KeyboardInterrupt:
            text = ""
            print()
        except EOFError:
            print()
            return
        if not text.strip() or text.startswith(".") or text.strip() in ("exit", "quit") or _is_finished(text):
            yield text.strip()
            text = ""


def run_shell(warehouse: Warehouse, parameters: Mapping[str, str]) -> None:
    print(f"{warehouse.path}{', read-only' * warehouse.read_only}. {_HELP}")
    offered = [name for names in offered_relations(warehouse).values() for name in names]
    with _line_editing(names_in(warehouse, offered)):
        for entry in _entries():
            command, *words = entry.rstrip(";").split() or [""]
            if command in (".quit", ".exit", "quit", "exit"):
                return
            try:
                if command in (".schema", ".tables"):
                    print_schema(warehouse, next(iter(words), None))
                elif command.startswith("."):
                    print(_HELP)
                else:
                    for result in results_of(warehouse, entry, parameters):
                        show(result, rows=40)
            except (duckdb.Error, IsoduckError, KeyboardInterrupt) as error:
                print(f"error: {str(error) or 'Interrupted.'}", file=sys.stderr)
