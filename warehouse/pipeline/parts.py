"""Which parts of a roll-up have to be computed.

A roll-up is stored whole, or in parts: one for each experiment, or group of experiments. Each part has a checksum of
its rows, and its fingerprint covers the checksums of just those rows that it reads. So recomputing stops where a result
has come out as before, and an experiment is left alone if nothing that it sees has changed.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from threading import Lock
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from isoduck.warehouse.pipeline.conditions import lacks_rows
from isoduck.warehouse.pipeline.scoping import Part, condition_on, key_of, scoped_sql
from isoduck.warehouse.pipeline.staleness import Task, code_of, loaded_prints, roll_ups
from isoduck.warehouse.storage import result_files, stand_ins
from isoduck.warehouse.storage.catalog import Relation, readers, relations, tables_read, with_inline_steps
from isoduck.warehouse.storage.versions import digest

WHOLE = ""  # in place of a part's name, or of the key of a checksum
_CHECKSUM = "sum(hash(hash(*columns(*))))"  # twice, since DuckDB only XORs the last column in
_RECORDS = json.dumps(
    [{"part": "varchar", "fingerprint": "varchar", "contents": "map(varchar, varchar)", "rows": "bigint"}]
)

Checksum = tuple[str, str, int, str]  # a part, a value of its key column, and the number and hash of those rows


class Record(NamedTuple):
    fingerprint: str
    contents: dict[str, str]  # checksums, by the value of the table's key column
    rows: int


class Results:
    """What is stored, as far as the runner needs to know it. It is told of each result that is added."""

    def __init__(self, connection: DuckDBPyConnection, has_roll_ups: bool) -> None:
        self._records: defaultdict[str, dict[str, Record]] = defaultdict(dict)  # by step, then by run or part
        self._slices: dict[str, dict[str, str]] = {}
        self._slicing = Lock()
        self._has_stand_in: dict[str, bool] = {}
        self._in_files: dict[str, set[str]] = {}  # by step: the parts that are not in its table
        runs = "select step, coalesce(run, ''), fingerprint, row_count from step_results"
        for step, run, fingerprint, rows in connection.sql(runs).fetchall():
            if step not in roll_ups():
                self._records[step][run] = Record(fingerprint, {run: fingerprint} if rows else {}, rows)
        if not has_roll_ups:
            return
        self.read_parts(connection, roll_ups())
        for name, prints in loaded_prints(connection).items():
            self._records[name] = {WHOLE: Record("", {run or WHOLE: own for run, own in prints.items()}, len(prints))}
        self._settings = dict(connection.sql("select name, value from settings").fetchall())
        listed = "select experiment, list(run order by run) from experiments group by all order by all"
        self._runs: dict[str, list[str]] = dict(connection.sql(listed).fetchall())

    def read_parts(self, connection: DuckDBPyConnection, steps: Collection[str]) -> None:
        """From the warehouse: at the start, and for a step that is tried again after a rollback."""
        present, files = stand_ins.in_place(connection), result_files.paths(connection)
        self._has_stand_in |= {name: name in present for name in steps}
        self._in_files |= {name: set(files[name]) for name in steps}
        found: dict[str, dict[str, Record]] = {name: {} for name in steps}
        parts = "select step, part, fingerprint, contents, row_count from _steps.result_parts where step in ?"
        for step, part, *record in connection.execute(parts, [list(steps)]).fetchall():
            found[step][part] = Record(*record)
        self._records.update(found)

    def add(self, task: Task, rows: int) -> None:
        """The result of a step that is no roll-up."""
        run = task.run or WHOLE
        self._records[task.step.name][run] = Record(task.fingerprint, {run: task.fingerprint} if rows else {}, rows)

    def add_given(self, name: str, run: str | None) -> None:
        """Rows that were computed in another warehouse."""
        self._records[name][run if run is not None and relations()[name].is_per_run else WHOLE] = Record("", {}, 1)

    def has_stand_in(self, step: Relation) -> bool:
        """Before it is computed."""
        return self._has_stand_in[step.name]

    def rows_of(self, name: str, runs: Iterable[str] | None = None) -> int:
        own = self._records[name]
        return sum(own[key].rows for key in (list(own) if runs is None else runs) if key in own)

    def would_be_empty(self, task: Task) -> bool:
        """Once its inputs are computed. Loaded tables were looked at when it was planned."""

        def is_empty(name: str) -> bool:
            source = relations()[name]
            runs = [task.run] if task.run is not None and source.is_per_run else None
            return source.kind == "steps" and not self.rows_of(name, runs)

        return lacks_rows(task.step, is_empty)

    def parts_of(self, connection: DuckDBPyConnection, step: Relation) -> list[Part]:
        """All that it should have, each with its fingerprint. The steps that it reads must be computed."""
        steps = [relations()[name] for name in with_inline_steps(step.name)]
        own = [(code_of(one.name), [self._settings.get(name) for name in one.settings]) for one in steps]
        inputs = [self._contents(connection, step, relations()[name]) for name in tables_read(step.name)]
        has_names = "experiments" in tables_read(step.name)
        parts = []
        for name, experiments in self._groups(connection, step).items():
            runs = [run for experiment in experiments for run in self._runs[experiment]]
            keys = {None: [WHOLE], step.stored_by: [name], "experiment": experiments, "run": runs}
            seen = [[(key, contents[key]) for key in keys[column] if key in contents] for column, contents in inputs]
            named = [(experiment, self._runs[experiment]) for experiment in experiments if has_names]
            parts.append(Part(name, experiments, runs, digest(own, seen, named)))
        return parts

    def _groups(self, connection: DuckDBPyConnection, step: Relation) -> Mapping[str, list[str]]:
        """The experiments of each part."""
        if step.stored_by in (None, "experiment"):
            return {name: [name] for name in self._runs} if step.stored_by else {WHOLE: list(self._runs)}
        table = relations()[f"{step.stored_by}s"].table
        listed = f"select {step.stored_by}, list(experiment order by experiment) from {table} group by 1 order by 2"
        return dict(connection.sql(listed).fetchall())

    def _contents(
        self, connection: DuckDBPyConnection, step: Relation, source: Relation
    ) -> tuple[str | None, dict[str, str]]:
        """The column that tells a step's parts of this input apart, if any, and the checksums by its values."""
        contents = {key: own for one in self._records[source.name].values() for key, own in one.contents.items()}
        if source.is_per_run:
            return "run", contents
        if step.stored_by and contents and "per-peptide" in source.marks:
            return "experiment", self._slices_of(connection, source)
        column = key_of(connection, source) if step.stored_by and source.name in roll_ups() else None
        if column in ("experiment", "run", step.stored_by) and column:
            return column, contents
        return None, {WHOLE: digest(sorted(contents.items()))}

    def _slices_of(self, connection: DuckDBPyConnection, source: Relation) -> dict[str, str]:
        """For each experiment, a checksum of the rows that its own peptides have in this table."""
        with self._slicing:
            if source.name not in self._slices:
                sought = scoped_sql(Task(relations()["sought_peptides"], None, "", {}, {}))
                found = connection.sql(f"""
                    with sums as (select peptide, hash({_CHECKSUM}) as checksum from {source.table} group by peptide)
                    select experiment, sum(checksum)::varchar from ({sought}) join sums using (peptide) group by all""")
                self._slices[source.name] = dict(found.fetchall())
            return self._slices[source.name]

    def keep_only(self, connection: DuckDBPyConnection, step: Relation, parts: Collection[Part]) -> list[Part]:
        """Inside the caller's transaction, delete all that is not one of these. Returns those that are missing."""
        stored, wanted = self._records[step.name], {part.name: part.fingerprint for part in parts}
        kept = {name: record for name, record in stored.items() if wanted.get(name) == record.fingerprint}
        table = stand_ins.aside(step) if self.has_stand_in(step) else step.table
        in_table = self.rows_of(step.name, stored.keys() - self._in_files[step.name])
        if kept and connection.sql(f"select count(*) from {table}").fetchall() != [(in_table,)]:
            kept = {}  # it was changed by hand
        if outdated := sorted(stored.keys() - kept.keys()):
            rows = condition_on(str(step.stored_by), outdated) if kept else "true"
            connection.execute(f"delete from {table} where {rows}")
            connection.execute("delete from _steps.result_parts where step = ? and part in ?", [step.name, outdated])
            if self._in_files[step.name]:
                result_files.forget(connection, step.name, outdated)
        self._records[step.name] = kept
        return [part for part in parts if part.name not in kept]

    def parts_with(self, name: str, keys: Collection[str] | None) -> list[str]:
        """A table's runs or parts that have rows; with `keys`, rows that have one of them, or that have no key."""
        filled = [(part, own.contents.keys()) for part, own in self._records[name].items() if own.rows]
        return [part for part, own in filled if keys is None or WHOLE in own or not own.isdisjoint(keys)]

    def record(
        self, connection: DuckDBPyConnection, step: Relation, parts: list[Part], seconds: float, sums: list[Checksum]
    ) -> None:
        """Parts that have been stored in the caller's transaction. `sums` are the rows of their `checksums`."""
        records = {part.name: Record(part.fingerprint, {}, 0) for part in parts}
        for name, key, rows, checksum in sums:
            records[name].contents[key] = checksum
            records[name] = records[name]._replace(rows=records[name].rows + rows)
        connection.execute(
            f"""insert into _steps.result_parts
            select ?, unnest(own), ?, timezone('UTC', now()) from unnest(from_json(?, '{_RECORDS}')) as records(own)""",
            [
                step.name,
                seconds / len(parts),
                json.dumps([{"part": at, **own._asdict()} for at, own in records.items()]),
            ],
        )
        self._records[step.name] |= records


def checksums(connection: DuckDBPyConnection, step: Relation, parts: list[Part], table: str) -> str:
    """A query for each `Checksum`. What no step reads needs none, and what is only read whole needs no key."""
    later = [relations()[name] for name in readers()[step.name] if name in roll_ups()]
    column = key_of(connection, step) if any(reader.stored_by for reader in later) else None
    rows = condition_on(step.stored_by, [part.name for part in parts]) if step.stored_by else "true"
    part = step.stored_by or "''"
    return f"""
        select {part}, {column or part}, count(*), {_CHECKSUM if later else "''"}::varchar
        from {table} where {rows} group by 1, 2 having count(*) > 0"""
