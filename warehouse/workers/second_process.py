"""Jobs in a second Python process: for work that holds the GIL, or that must not keep its memory."""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import do_jobs; do_jobs(sys.argv[1])"
_THREAD_POOLS = ("RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")

Result = TypeVar("Result")


def do_jobs(exchange: str) -> None:
    gc.set_threshold(200_000)  # readers make many small objects, and no cycles
    jobs = pickle.loads(Path(exchange).read_bytes())
    Path(exchange).write_bytes(pickle.dumps([job() for job in jobs]))


def report(share: float) -> None:
    """From a job of `apart`. It raises if the first process is gone, which ends this one."""
    print(share, flush=True)


@contextmanager
def _started(jobs: list[Callable[[], Any]], **options: Any) -> Iterator[tuple["subprocess.Popen[str]", Path]]:
    with tempfile.TemporaryDirectory(prefix="isoduck-") as folder:
        (exchange := Path(folder) / "jobs").write_bytes(pickle.dumps(jobs))
        with subprocess.Popen([sys.executable, "-c", _START, exchange, *sys.path], text=True, **options) as process:
            try:
                yield process, exchange
            finally:
                process.kill()


@contextmanager
def aside(jobs: list[Callable[[], Any]]) -> Iterator[Callable[[], list[Any]]]:
    """Yields a function that waits for the results. If the process fails there are none."""
    if not jobs:
        yield list
        return
    with _started(jobs, stderr=subprocess.DEVNULL) as (process, exchange):
        yield lambda: [] if process.wait() else pickle.loads(exchange.read_bytes())


def apart(job: Callable[[], Result], threads: int, progress: Callable[[float], None] | None) -> Result:
    """Waits for the result. If the process fails, a ChildProcessError has its last words."""
    limited, words = os.environ | dict.fromkeys(_THREAD_POOLS, str(threads)), "it was killed."
    with _started([job], env=limited, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as (process, exchange):
        for line in filter(None, map(str.strip, process.stdout or [])):
            try:
                share = float(line)
            except ValueError:
                words = line
            else:
                if progress:
                    progress(share)
        if process.wait():
            raise ChildProcessError(words)
        results: list[Result] = pickle.loads(exchange.read_bytes())
    return results[0]
