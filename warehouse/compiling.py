"""Getting the compiled kernels ready on a core that would otherwise be idle."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from isoduck.udfs import threads

_WARM_UP = "import sys; sys.path[:] = sys.argv[1:]; import isoduck.udfs.ratios.envelope_batch as m; m.warm_up()"


@contextmanager
def compiling_aside(steps: list[str]) -> Iterator[Callable[[str], None]]:
    """On first use, a second process compiles one of the two large kernels while this one compiles the other.

    Yields a function to call with each step's SQL before it runs. If the helper fails, the step compiles itself.
    """
    helper = None
    if threads.count() > 1 and all(any(udf in sql for sql in steps) for udf in ("fit_peaks(", "find_features(")):
        from isoduck.udfs.ratios import envelope_batch

        if not envelope_batch.is_warm():
            helper = subprocess.Popen([sys.executable, "-c", _WARM_UP, *sys.path], stderr=subprocess.DEVNULL)

    def wait_for(sql: str) -> None:
        if helper and "fit_peaks(" in sql:
            helper.wait()

    try:
        yield wait_for
    finally:
        if helper:
            helper.kill()
            helper.wait()


def import_aside() -> None:
    """Start numba, which takes most of a second, while DuckDB stores a run."""
    if threads.count() > 1:
        threading.Thread(target=lambda: import_module("isoduck.udfs.kernels").start_numba()).start()
