"""Handing the work on single runs to Dask workers. This process stays the only writer."""

import logging
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.pipeline.resources import Resources
from isoduck.warehouse.pipeline.staleness import Task, code_digest
from isoduck.warehouse.progress import Progress
from isoduck.warehouse.storage import centroid_files
from isoduck.warehouse.storage.database import transaction
from isoduck.warehouse.storage.definitions import definitions
from isoduck.warehouse.storage.versions import digest
from isoduck.warehouse.workers import jobs, second_process
from isoduck.warehouse.workers.exchange import Handout, take_back

CONNECT_SECONDS = 10
POLL_SECONDS = 2  # workers may join, and the scheduler may go

Key = TypeVar("Key")
Job = Callable[[Path, Resources], Any]  # takes the work folder and what it may use


def _version() -> str:
    return digest(definitions(), code_digest())


def _attempt(job: Job, folder: Path, resources: Resources) -> Any:
    try:
        return job(folder, resources)
    except IsoduckError as error:
        return error


def _work(job: Job, folder: Path, thread_count: int | None, memory: float, version: str) -> Any:
    """On a worker."""
    from distributed import get_worker

    if version != _version():
        return IsoduckError("A worker has another version of isoduck.", "Install the same one on all machines.")
    share = thread_count or max(threads.available() // get_worker().state.nthreads, 1)
    return _attempt(job, folder, Resources(share, memory))


@dataclass
class Cluster:
    """Without a client, jobs are done here, one after the other."""

    client: Any
    folder: Path  # beside the warehouse, for what goes to and comes from the workers
    resources: Resources
    worker_threads: int | None
    progress: Progress
    centroids: dict[str, Path] = field(default_factory=dict)  # by run: files that need not be exported again
    loaded: dict[str, dict[str, Path]] = field(default_factory=dict)  # the same for other tables, by table and run

    def each(self, activity: str, count: int, work: Iterable[tuple[Key, Job]]) -> Iterator[tuple[Key, Any]]:
        """Each key with its job's result or IsoduckError, as they finish. Jobs are made just before they run."""
        return chain.from_iterable(self.in_batches(activity, count, work))

    def in_batches(self, activity: str, count: int, work: Iterable[tuple[Key, Job]]) -> Iterator[list[tuple[Key, Any]]]:
        """The same, with all together that finished while the caller was busy: the more it lags, the faster it is."""
        self.folder.mkdir(exist_ok=True)
        self.progress(activity, done := 0)
        for finished in (self._remotely if self.client else self._locally)(iter(work)):
            yield finished
            self.progress(activity, (done := done + len(finished)) / count)

    def aside(self, work: list[Job]) -> AbstractContextManager[Callable[[], list[Any]]]:
        """Start jobs in a second local process, if a second thread is allowed. See `second_process.aside`."""
        if work := work if self.resources.threads > 1 else []:
            self.folder.mkdir(exist_ok=True)
        return second_process.aside([partial(_attempt, job, self.folder, self.resources) for job in work])

    def _locally(self, work: Iterator[tuple[Key, Job]]) -> Iterator[list[tuple[Key, Any]]]:
        return ([(key, _attempt(job, self.folder, self.resources))] for key, job in work)

    def _remotely(self, work: Iterator[tuple[Key, Job]]) -> Iterator[list[tuple[Key, Any]]]:
        from distributed import KilledWorker

        pending: dict[Any, Key] = {}
        has_news = Event()
        terms = self.folder, self.worker_threads, self.resources.memory, _version()
        while True:
            if self.client.status != "running":
                raise IsoduckError("The scheduler is gone.", "What was finished is kept; run the command again.")
            room = 2 * sum(self.client.nthreads().values()) + 2 - len(pending)
            for key, job in islice(work, max(room, 0)):
                pending[future := self.client.submit(_work, job, *terms, pure=False)] = key
                future.add_done_callback(lambda _: has_news.set())
            if not pending:
                return
            has_news.wait(POLL_SECONDS)
            has_news.clear()
            finished = []
            for future in [future for future in pending if future.done()]:
                try:
                    result = future.result()
                except Exception as error:
                    cause = "it killed several workers" if isinstance(error, KilledWorker) else repr(error)
                    result = IsoduckError(
                        f"The work on {pending[future]} failed: {cause}.", "Check the workers' logs and memory."
                    )
                finished.append((pending.pop(future), result))
            if finished:
                yield finished

    def compute_runs(
        self, connection: DuckDBPyConnection, database: Path, tasks: list[Task], is_in_transaction: bool = False
    ) -> list[IsoduckError]:
        """Store the results of whole runs, in transactions of their own unless one is open. Returns the failures."""
        if not tasks:
            return []
        by_run, failures = defaultdict(list), []
        for task in tasks:
            by_run[task.run or "the study"].append(task)
        outside = {
            run: centroid_files.folder_of(database) / name
            for run, name in centroid_files.files_in_use(connection).items()
        }
        self.folder.mkdir(exist_ok=True)
        handout = Handout(connection, self.folder, self.centroids | outside, self.loaded)
        work = ((run, partial(jobs.compute_run, own, handout.inputs_of(run, own))) for run, own in by_run.items())
        for finished in self.in_batches("Quantifying", len(by_run), work):
            failures += [result for _, result in finished if isinstance(result, IsoduckError)]
            folders = {run: result for run, result in finished if not isinstance(result, IsoduckError)}
            with nullcontext() if is_in_transaction else transaction(connection):
                take_back(connection, [task for run in folders for task in by_run[run]], list(folders.values()))
            for run, folder in folders.items():
                shutil.rmtree(folder)
                handout.forget(run)
                if not is_in_transaction and (staged := self.centroids.pop(run, None)):
                    staged.unlink()
        return failures


def _client(stack: ExitStack, scheduler: str | None, workers: int | None) -> Any:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        remedy = 'In the checkout, run: pip install ".[cluster]"'
        raise IsoduckError("--scheduler and --workers need the optional extra cluster.", remedy) from None
    if scheduler is None:
        local = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0, "silence_logs": logging.ERROR}
        return stack.enter_context(
            Client(stack.enter_context(LocalCluster(n_workers=workers, threads_per_worker=1, **local)))
        )
    try:
        return stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError):
        raise IsoduckError(
            f"No Dask scheduler answers at {scheduler}.",
            "Check that it is running, and that the address is like tcp://host:8786.",
        ) from None


@contextmanager
def connected(
    database: Path,
    scheduler: str | None,
    workers: int | None,
    resources: Resources,
    thread_count: int | None,
    progress: Progress,
) -> Iterator[Cluster]:
    """`thread_count` is what the user asked for, and holds for each worker."""
    if (scheduler is not None and workers is not None) or (workers is not None and workers < 1):
        raise IsoduckError("--workers must be 1 or more, and cannot go with --scheduler.", "Give one of the two.")
    folder = database.absolute().with_name(f".{database.name}.work")
    shutil.rmtree(folder, ignore_errors=True)  # of an interrupted command; the warehouse's lock shows that it is over
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        client = None if scheduler is None and workers is None else _client(stack, scheduler, workers)
        share = thread_count or (max(threads.available() // workers, 1) if workers else None)
        yield Cluster(client, folder, resources, share, progress)
