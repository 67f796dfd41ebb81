"""Jobs in a second Python process. Parsing holds the GIL, so a thread would gain nothing."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import do_jobs; do_jobs(sys.argv[1])"


def do_jobs(exchange: str) -> None:
    jobs = pickle.loads(Path(exchange).read_bytes())
    Path(exchange).write_bytes(pickle.dumps([job() for job in jobs]))


@contextmanager
def aside(jobs: list[Callable[[], Any]]) -> Iterator[Callable[[], list[Any]]]:
    """Yields a function that waits for the results. If the process fails there are none."""
    if not jobs:
        yield list
        return
    with tempfile.TemporaryDirectory(prefix="isoduck-") as folder:
        (exchange := Path(folder) / "jobs").write_bytes(pickle.dumps(jobs))
        process = subprocess.Popen([sys.executable, "-c", _START, exchange, *sys.path], stderr=subprocess.DEVNULL)
        try:
            yield lambda: [] if process.wait() else pickle.loads(exchange.read_bytes())
        finally:
            process.kill()
            process.wait()
