"""The table `history`. What a command changed is told from the analysis before and after, so no route can omit it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from duckdb import DuckDBPyConnection, Statement

from isoduck.warehouse.loading.requests import Request
from isoduck.warehouse.readers.tables.design import Sample
from isoduck.warehouse.storage.database import stored_facts
from isoduck.warehouse.storage.versions import isoduck_version
from isoduck.warehouse.study.analysis import Analysis
from isoduck.warehouse.study.settings import SETTINGS, flag_of, shown_value

HISTORY_SINCE = 5  # the format
MOST_OF_A_STATEMENT = 1000  # characters
_WRITING = ("CREATE", "INSERT", "UPDATE", "DELETE", "ALTER", "DROP", "MERGE_INTO")


class HistoryRow:
    """That of one command. It appears with the first change, in the same transaction."""

    def __init__(self, connection: DuckDBPyConnection, command: str) -> None:
        [(self._number,)] = connection.sql("select coalesce(max(number), 0) + 1 from history").fetchall()
        self._connection, self._command = connection, command

    def begin(self) -> None:
        self._connection.execute(
            "insert into history select $1, timezone('UTC', now()), $2, $3, [] "
            "where $1 not in (select number from history)",
            [self._number, isoduck_version(), self._command],
        )

    def add(self, changes: Sequence[str]) -> None:
        if changes:
            self.begin()
            self._connection.execute(
                "update history set changes = changes || ? where number = ?", [changes, self._number]
            )


def record_statement(connection: DuckDBPyConnection, statement: Statement) -> None:
    """A user's own, if it has changed the file. One of an earlier format has no history, and is left so."""
    is_temporary = re.match(r"(?i)\s*create\s+(or\s+replace\s+)?temp", statement.query)
    is_lasting = statement.type.name in _WRITING and not is_temporary
    if is_lasting and int(stored_facts(connection).get("format_version", 0)) >= HISTORY_SINCE:
        HistoryRow(connection, "sql").add([statement.query.strip()[:MOST_OF_A_STATEMENT]])


def differences(before: Analysis, after: Analysis) -> list[str]:
    return [*_of_inputs(before, after), *choices_changed(before, after), *_of_corrections(before, after)]


def _by_content(analysis: Analysis) -> Mapping[tuple[str | None, int], Request]:
    """Two runs of different names may have the same content."""
    found: dict[tuple[str | None, int], Request] = {}
    for request in analysis.inputs or ():
        found[request.sha256, sum(sha256 == request.sha256 for sha256, _ in found)] = request
    return found


def _of_inputs(before: Analysis, after: Analysis) -> Iterator[str]:
    old, new = _by_content(before), _by_content(after)
    gone = [request.paths[0].name for key, request in old.items() if key not in new]
    for key, request in new.items():
        path, earlier = request.paths[0], old.get(key)
        if not earlier:
            yield f"{'replaced' if path.name in gone else 'loaded'} {path.name}, SHA-256 {str(request.sha256)[:12]}"
            gone, earlier = [name for name in gone if name != path.name], Request(request.paths, rename={})
        if earlier.paths[0] != path:
            yield f"found {earlier.paths[0].name} at {path}"
        if earlier.reading.with_defaults() != request.reading:
            yield f"read {path.name} with {request.reading}"
        if earlier.rename != request.rename:
            renames = ", ".join(f"{named}={run}" for named, run in (request.rename or {}).items())
            yield f"--rename for {path.name}: {renames or 'none'}"
        for run in sorted(set(earlier.removed_runs) ^ set(request.removed_runs)):
            yield f"{'removed' if run in request.removed_runs else 'brought back'} the run {run} of {path.name}"
        if request.label != earlier.label and (label := request.label or after.label):
            yield f"--label for {path.name}: {label[0]}"
    yield from (f"removed {name}" for name in gone)


def choices_changed(before: Analysis, after: Analysis) -> Iterator[str]:
    if after.label != before.label and after.label:
        yield f"--label: {after.label[0]}" + f", was {before.label and before.label[0]}" * bool(before.label)
    for identified_in, run in sorted(set(before.share_ids) ^ set(after.share_ids)):
        yield f"--share-ids {identified_in}={run}" + " ended" * ((identified_in, run) in before.share_ids)
    if after.design != before.design:
        yield f"--design: {_summed_up(after.design)}" + f", was {_summed_up(before.design)}" * bool(before.design)
    for name, setting in SETTINGS.items():
        was, value = (analysis.settings.get(name, setting.default) for analysis in (before, after))
        if value != was:
            yield f"{flag_of(name)}: {shown_value(name, value)}, was {shown_value(name, was)}"
    if after.gene_sets != before.gene_sets:
        sets = after.gene_sets
        yield f"--gene-sets: {sets if isinstance(sets, Path) else f'{len(sets)} set(s)'}"


def _summed_up(design: Sequence[Sample] | Path) -> str:
    if isinstance(design, Path) or not design:
        return str(design or "none")
    return f"{len(design)} rows ({', '.join(dict.fromkeys(sample.condition for sample in design))})"


def _of_corrections(before: Analysis, after: Analysis) -> Iterator[str]:
    for number, correction in sorted({**before.corrections, **after.corrections}.items()):
        if (number in before.corrections) != (number in after.corrections):
            verb = "made" if number in after.corrections else "took back"
            yield f"{verb} correction {number}: {correction.in_words()}"
