"""Bringing one roll-up up to date: the parts that still hold stay, and the others are computed in batches."""

import time
from threading import Event

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.pipeline import scoping
from isoduck.warehouse.pipeline.compiling import calls_of, wait_for_kernel
from isoduck.warehouse.pipeline.parts import Results
from isoduck.warehouse.pipeline.provenance import record_roll_up
from isoduck.warehouse.pipeline.scoping import Part, as_arrow, for_parts, in_batches, in_rounds, side_by_side
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage import stand_ins
from isoduck.warehouse.storage.catalog import tables_read
from isoduck.warehouse.storage.database import transaction


class RollUp:
    def __init__(self, connection: DuckDBPyConnection, task: Task, results: Results, stop: Event) -> None:
        self._connection, self._task, self._results, self._stop = connection, task, results, stop
        self._parts = [] if results.would_be_empty(task) else results.parts_of(connection, task.step)

    def renew(self, is_withheld: bool) -> bool:
        """Returns whether anything had to be computed. Each batch has its own transaction."""
        connection, step = self._connection, self._task.step
        with transaction(connection):
            if is_withheld:
                stand_ins.remove(connection, step)
            missing = self._results.keep_only(connection, step, self._parts)
            batches = in_batches(missing, self._psms_of, scoping.PSMS_PER_BATCH, threads.slices_at_once())
            if len(batches) < 2:
                for batch in batches:
                    self._insert(connection, batch)
                record_roll_up(connection, self._task)
                return bool(missing)
        self._insert_side_by_side(batches)
        record_roll_up(connection, self._task)
        return True

    def _psms_of(self, part: Part) -> int:
        return self._results.rows_of("psms", part.runs)

    def _insert_side_by_side(self, batches: list[list[Part]]) -> None:
        """They are committed in order, which is then that of the rows."""
        ended = [Event() for _ in batches]

        def insert(cursor: DuckDBPyConnection, number: int) -> None:
            try:
                with transaction(cursor):
                    self._insert(cursor, batches[number], has_all_cores=False)
                    if number:
                        ended[number - 1].wait()
            finally:
                ended[number].set()

        list(side_by_side(self._connection, range(len(batches)), insert))

    def _insert(self, cursor: DuckDBPyConnection, parts: list[Part], has_all_cores: bool = True) -> None:
        wait_for_kernel(calls_of(self._task.step))
        started, step, results = time.perf_counter(), self._task.step, self._results
        narrowing = for_parts(cursor, self._task, parts, self._parts) if len(parts) < len(self._parts) else {}
        share = (sum(map(self._psms_of, parts)) + 1) / (sum(map(self._psms_of, self._parts)) + 1)
        queries = in_rounds(self._task, narrowing, share * max(map(results.rows_of, tables_read(step.name))))
        if len(queries) > 1 and has_all_cores:
            for rows in side_by_side(cursor, queries, as_arrow):
                self._unless_stopped()
                insert_table(cursor, step.table, rows)
        else:
            for query in queries:
                self._unless_stopped()
                cursor.execute(f"insert into {step.table} {query}")
        results.record(cursor, step, parts, time.perf_counter() - started)

    def _unless_stopped(self) -> None:
        if self._stop.is_set():
            raise duckdb.InterruptException
