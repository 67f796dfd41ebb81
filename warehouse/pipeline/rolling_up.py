"""Bringing one roll-up up to date: the parts that still hold stay, and the others are computed in batches."""

import time
from collections.abc import Callable
from threading import Event
from typing import NamedTuple, Protocol

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.pipeline import scoping
from isoduck.warehouse.pipeline.compiling import calls_of, wait_for_kernel
from isoduck.warehouse.pipeline.parts import Results, checksums
from isoduck.warehouse.pipeline.provenance import record_roll_up
from isoduck.warehouse.pipeline.scheduling import POLL_SECONDS
from isoduck.warehouse.pipeline.scoping import (
    Part,
    as_arrow,
    for_parts,
    in_batches,
    in_rounds,
    scoped_sql,
    side_by_side,
)
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage import result_files, stand_ins
from isoduck.warehouse.storage.catalog import tables_read
from isoduck.warehouse.storage.database import transaction


class Batch(NamedTuple):
    parts: list[Part]
    narrowing: dict[str, str]  # by input: the condition on the rows that it sees
    queries: list[str]  # one for each round


class Elsewhere(Protocol):
    """Other processes that can compute a roll-up's batches."""

    def psms_per_batch(self, task: Task, results: Results) -> int | None:
        """None if the step is not worth sending."""

    def store(self, connection: DuckDBPyConnection, task: Task, batches: list[Batch], results: Results) -> None:
        """Compute and record them, each in a transaction."""


class RollUp:
    def __init__(self, connection: DuckDBPyConnection, task: Task, results: Results, stop: Event) -> None:
        self._connection, self._task, self._results, self._stop = connection, task, results, stop
        self._parts = [] if results.would_be_empty(task) else results.parts_of(connection, task.step)

    def renew(self, elsewhere: Elsewhere | None, are_cores_taken: Callable[[], bool]) -> bool:
        """Returns whether anything had to be computed. Its rows are shown once they are all there.

        Each batch has its own transaction, so that an interrupted command keeps it.
        """
        connection, task = self._connection, self._task
        sent_psms = elsewhere.psms_per_batch(task, self._results) if elsewhere else None
        with transaction(connection):
            missing = self._results.keep_only(connection, task.step, self._parts)
            sizes = (sent_psms, 1) if sent_psms else (scoping.PSMS_PER_BATCH, threads.slices_at_once())
            batches = [self._batch_of(parts) for parts in in_batches(missing, self._psms_of, *sizes)]
            if len(batches) < (1 if sent_psms else 2):
                for batch in batches:
                    self._insert(connection, batch)
                if self._results.has_stand_in(task.step):
                    result_files.show(connection, [task.step.name])
                record_roll_up(connection, task)
                return bool(missing)
            stand_ins.arrange(connection, {task.step.name: stand_ins.withholding(task.step)}, [task.step.name])
        if elsewhere and sent_psms:
            elsewhere.store(connection, task, batches, self._results)
        else:
            self._insert_side_by_side(batches, are_cores_taken)
        with transaction(connection):
            result_files.show(connection, [task.step.name])
            record_roll_up(connection, task)
        return True

    def _psms_of(self, part: Part) -> int:
        return self._results.rows_of("psms", part.runs)

    def _batch_of(self, parts: list[Part]) -> Batch:
        task = self._task
        narrowing = for_parts(self._connection, task, parts, self._parts) if len(parts) < len(self._parts) else {}
        if not task.step.in_rounds_of:
            return Batch(parts, narrowing, [scoped_sql(task, narrowing)])
        share = (sum(map(self._psms_of, parts)) + 1) / (self._results.rows_of("psms") + 1)
        rows = share * max(map(self._results.rows_of, tables_read(task.step.name)))
        return Batch(parts, narrowing, in_rounds(task, narrowing, rows))

    def _insert_side_by_side(self, batches: list[Batch], are_cores_taken: Callable[[], bool]) -> None:
        """They are committed in order, which is then that of the rows."""
        ended = [Event() for _ in batches]

        def insert(cursor: DuckDBPyConnection, number: int) -> None:
            try:
                while number and are_cores_taken() and not ended[number - 1].is_set():
                    ended[number - 1].wait(POLL_SECONDS)  # it would slow down the steps that others wait for
                with transaction(cursor):
                    self._insert(cursor, batches[number], has_all_cores=False)
                    if number:
                        ended[number - 1].wait()
            finally:
                ended[number].set()

        list(side_by_side(self._connection, range(len(batches)), insert))

    def _insert(self, cursor: DuckDBPyConnection, batch: Batch, has_all_cores: bool = True) -> None:
        wait_for_kernel(calls_of(step := self._task.step))
        started, table = time.perf_counter(), stand_ins.rows_table(cursor, step)
        if len(batch.queries) > 1 and has_all_cores:
            for rows in side_by_side(cursor, batch.queries, as_arrow):
                self._unless_stopped()
                insert_table(cursor, table, rows)
        else:
            for query in batch.queries:
                self._unless_stopped()
                cursor.execute(f"insert into {table} {query}")
        sums = cursor.execute(checksums(cursor, step, batch.parts, table)).fetchall()
        self._results.record(cursor, step, batch.parts, time.perf_counter() - started, sums)

    def _unless_stopped(self) -> None:
        if self._stop.is_set():
            raise duckdb.InterruptException
