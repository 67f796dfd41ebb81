"""What the commands print: progress and warnings on stderr, results on stdout."""

import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache

from isoduck.reports.data import builtin, named_query, query
from isoduck.warehouse import BadFilesError, Outcome, Warehouse
from isoduck.warehouse.progress import COMPILING, Progress
from isoduck.warehouse.storage.emptiness import with_rows

MOST_LINES = 8  # of one kind, in the closing summary


def _saying_only_why_it_is_slow() -> Progress:
    """For a log file, where a bar would be noise."""
    say = cache(lambda: print("note: Some code is being compiled. That is needed only once.", file=sys.stderr))
    return lambda activity, _: say() if activity == COMPILING else None


@contextmanager
def progress_bars() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _saying_only_why_it_is_slow()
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


def say(notes: Iterable[str] = (), results: Iterable[str] = ()) -> None:
    for line in notes:
        print(line, file=sys.stderr)
    for line in results:
        print(line, flush=True)


def note_lines(notices: Iterable[str]) -> list[str]:
    return [f"note: {notice}" for notice in notices]


def warning_lines(warehouse: Warehouse) -> list[str]:
    with warehouse.showing_what_is_computed():
        return [f"warning: {row['warning']}" for row in named_query(warehouse, "warnings")]


def print_notices(warehouse: Warehouse, outcome: Outcome) -> list[str]:
    """Returns the warnings."""
    say(results=(f"{path}: {summary}" for path, summary in outcome.summaries.items()))
    say(note_lines(outcome.notices) + (warnings := warning_lines(warehouse)))
    return warnings


def print_warnings(warehouse: Warehouse) -> None:
    say(warning_lines(warehouse))


def print_summary(warehouse: Warehouse, outcome: Outcome) -> tuple[list[str], list[str]]:
    """Returns the warnings, and the lines on the experiments."""
    warnings = print_notices(warehouse, outcome)
    if outcome.loaded or outcome.computed:
        print(f"{warehouse.path}: loaded {len(outcome.loaded)} file(s) and ran {len(outcome.computed)} step(s).")
    else:
        print(f"{warehouse.path} is up to date; nothing to do.")
    return warnings, print_experiments(warehouse)


def print_experiments(warehouse: Warehouse) -> list[str]:
    """And the findings. Returns the lines."""
    with warehouse.showing_what_is_computed() as is_whole:
        lines = [*(_experiment_lines(warehouse) if is_whole else ()), *_finding_lines(warehouse)]
    say(results=lines)
    return lines


def _experiment_lines(warehouse: Warehouse) -> Iterator[str]:
    names = [name for (name,) in warehouse.sql("select distinct experiment from experiments order by 1").fetchall()]
    first = f"from ({builtin('summary')}) where experiment <= ? order by experiment"
    for row in query(warehouse, first, [max(names[:MOST_LINES], default="")]):
        parts = ["{features:,} features" + ", {pairs:,} pairs" * (row["label"] != "none")] if row["features"] else []
        if row["matches"]:
            parts.append("{accepted:,} of {matches:,} PSMs accepted")
        if row["matches"] or row["peptides"]:
            parts.append("quantified {peptides_quantified:,} of {peptides:,} peptides")
            parts[-1] += " and {proteins_quantified:,} of {proteins:,} proteins"
        if row["changed"] is not None:
            parts.append("{changed:,} changed at q < 0.05")
        yield ("  {experiment} ({label}): " + ("; ".join(parts) or "nothing found")).format(**row)
    if names[MOST_LINES:]:
        yield f"  and {len(names) - MOST_LINES} more experiments; the report lists them all"


def _finding_lines(warehouse: Warehouse) -> Iterator[str]:
    comparisons = named_query(warehouse, "findings")
    for row in comparisons[:MOST_LINES]:
        line = "  {comparison}: {up:,} up and {down:,} down of {tested:,} proteins at q < 0.05".format(**row)
        yield line + (f"; the surest are {', '.join(row['surest'])}" if row["surest"] else "")
    if comparisons[MOST_LINES:]:
        yield f"  and {len(comparisons) - MOST_LINES} more comparisons"
    yield from (f"  {row['line']}" for row in named_query(warehouse, "roll_ups"))


def print_findings(warehouse: Warehouse) -> None:
    say(results=_finding_lines(warehouse))


def print_strongest_changes(warehouse: Warehouse) -> None:
    print(f"\n  {'gene':10}{'protein':10}{'log2 change':>12}{'q-value':>10}")
    for row in named_query(warehouse, "strongest_changes")[:MOST_LINES]:
        print(f"  {row['gene'] or '':10}{row['protein']:10}{row['change']:>12}{row['q_value']:>10.0e}")


def print_next_steps(warehouse: Warehouse, has_report: bool) -> list[str]:
    """Returns the lines."""
    with warehouse.showing_what_is_computed() as is_whole:
        [(has_design, has_peptides, samples)] = warehouse.sql(
            "select exists (from design), exists (from peptide_intensities), (select count(*) from sample_checks)"
        ).fetchall()
        answer = "results" if with_rows(warehouse.connection, ["results"]) else "quantities"
    database = shlex.quote(str(warehouse.path))
    steps = [
        (not is_whole, f"isoduck quantify {database}", "to compute the rest"),
        (
            is_whole and not has_peptides,
            f"isoduck quantify {database} PROTEINS.fasta --search",
            "to identify the peptides",
        ),
        (samples > 1 and not has_design, f"isoduck design {database}", "to compare conditions"),
        (is_whole and not has_report, f"isoduck report {database}", "for the figures"),
        (has_peptides, f'isoduck sql {database} "from {answer}"', "for the numbers"),
        (True, f"isoduck schema {database}", "for what you can query"),
    ]
    say(results=(lines := ["Next:", *(f"  {command}  # {reason}" for applies, command, reason in steps if applies)]))
    return lines
