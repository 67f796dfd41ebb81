"""Running steps side by side. Most keep only one core busy: they are being planned, are small, or wait for Python."""

from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cache
from threading import Event
from typing import Self, TypeVar

from duckdb import DuckDBPyConnection, OutOfMemoryException

from isoduck.udfs import threads
from isoduck.warehouse.pipeline.scoping import own_connection
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import readers, tables_read

MOST_AT_ONCE = 4  # the steps seldom allow more
WAIT_SECONDS, POLL_SECONDS = 1.0, 0.05  # for a step to end, and for one to notice an interruption

Result = TypeVar("Result")


class Scheduler:
    """A connection and a thread for each step that may run at a time."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._at_once = min(threads.slices_at_once(), MOST_AT_ONCE)
        self._idle = [own_connection(connection) for _ in range(self._at_once)]
        self._pool, self._stop = ThreadPoolExecutor(self._at_once), Event()
        self._cursors = len(self._idle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        for cursor in self._idle:
            cursor.close()

    def is_full(self) -> bool:
        """Whether several steps are under way, and take all cores between them."""
        return self._cursors - len(self._idle) >= max(threads.slices_at_once(), 2)

    def finished(
        self,
        tasks: list[Task],
        work: Callable[[DuckDBPyConnection, Task, Event], Result],
        meanwhile: Callable[[], object] = bool,
    ) -> Generator[tuple[Task, Result], None, None]:
        """Tasks of different steps, as they finish. If it is closed early, it interrupts those that are under way."""
        waiting, unfinished = list(tasks), {task.step.name for task in tasks}
        running: dict[Future[Result], tuple[Task, DuckDBPyConnection, int]] = {}
        try:
            while waiting or running:
                while len(running) < self._at_once and (task := _next(waiting, unfinished, running)):
                    waiting.remove(task)
                    cursor = self._idle.pop()
                    running[self._pool.submit(work, cursor, task, self._stop)] = task, cursor, self._at_once
                if not (ended := wait(running, WAIT_SECONDS, FIRST_COMPLETED).done):
                    meanwhile()
                for future in ended:
                    task, cursor, at_once = running.pop(future)
                    self._idle.append(cursor)
                    if isinstance(future.exception(), OutOfMemoryException) and at_once > 1:
                        self._at_once = 1  # it may fit alone
                        waiting.insert(0, task)
                        continue
                    yield task, future.result()
                    unfinished.remove(task.step.name)
        finally:
            while running and wait(running, 0).not_done:
                self._stop.set()
                for _, cursor, _ in running.values():
                    cursor.interrupt()
                wait(running, POLL_SECONDS)
            self._idle += [cursor for _, cursor, _ in running.values()]


def _next(
    waiting: list[Task], unfinished: set[str], running: dict[Future[Result], tuple[Task, DuckDBPyConnection, int]]
) -> Task | None:
    """The first whose inputs are there. A step in slices keeps all cores busy, so nothing starts beside it."""
    if any(task.step.sliced_by for task, _, _ in running.values()):
        return None
    ready = [task for task in waiting if unfinished.isdisjoint(tables_read(task.step.name))]
    return min(ready, key=lambda task: (not task.step.sliced_by, -_steps_after(task.step.name)), default=None)


@cache
def _steps_after(name: str) -> int:
    """The longest chain that waits for it. Steps that start one go first, so that the others fill the second core."""
    return max((1 + _steps_after(reader) for reader in readers()[name]), default=0)
