"""What the commands print: progress and warnings on stderr, results on stdout."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from isoduck.reports.data import named_query
from isoduck.warehouse import BadFilesError, Outcome, Warehouse
from isoduck.warehouse.progress import Progress, silent


@contextmanager
def progress_bars() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        bar = bars.add_task("Starting", total=1.001)  # never quite finished, so that its clock keeps running
        yield lambda activity, share: bars.update(bar, description=activity, completed=share)


def despite_bad_files(work: Callable[[], Outcome]) -> tuple[Outcome, BadFilesError | None]:
    """So that a command can say what the good files gave before it fails."""
    try:
        return work(), None
    except BadFilesError as error:
        return error.outcome, error


def print_notices(warehouse: Warehouse, outcome: Outcome) -> None:
    for path, summary in outcome.summaries.items():
        print(f"{path}: {summary}", flush=True)
    for notice in outcome.notices:
        print(f"note: {notice}", file=sys.stderr)
    print_warnings(warehouse)


def print_warnings(warehouse: Warehouse) -> None:
    for row in named_query(warehouse, "warnings"):
        print(f"warning: {row['warning']}", file=sys.stderr)


def print_summary(warehouse: Warehouse, outcome: Outcome) -> None:
    print_notices(warehouse, outcome)
    if outcome.loaded or outcome.computed:
        print(f"{warehouse.path}: loaded {len(outcome.loaded)} file(s) and ran {len(outcome.computed)} step(s).")
    else:
        print(f"{warehouse.path} is up to date; nothing to do.")
    print_experiments(warehouse)


def print_experiments(warehouse: Warehouse) -> None:
    for row in named_query(warehouse, "summary"):
        parts = ["{features:,} features" + ", {pairs:,} pairs" * (row["label"] != "none")] if row["features"] else []
        if row["matches"]:
            parts.append("{accepted:,} of {matches:,} PSMs accepted")
        if row["matches"] or row["peptides"]:
            parts.append("quantified {peptides_quantified:,} of {peptides:,} peptides")
            parts[-1] += " and {proteins_quantified:,} of {proteins:,} proteins"
        if row["changed"] is not None:
            parts.append("{changed:,} changed at q < 0.05")
        print(("  {experiment} ({label}): " + ("; ".join(parts) or "nothing found")).format(**row))
    for row in named_query(warehouse, "roll_ups"):
        print(f"  {row['line']}")
