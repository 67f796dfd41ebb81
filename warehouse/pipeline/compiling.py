"""Getting the compiled kernels ready on a core that would otherwise be idle."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from isoduck.udfs import threads

_WARM_UP = "import sys; sys.path[:] = sys.argv[1:]; import isoduck.udfs.ratios.envelope_batch as m; m.warm_up()"
_helpers: "list[subprocess.Popen[bytes]]" = []  # at most one, shared by nested callers


@contextmanager
def compiling_aside(is_needed: bool = True) -> Iterator[None]:
    """On first use, a second process compiles one of the two large kernels while this one compiles the other."""
    if _helpers or not is_needed or threads.count() == 1 or _is_warm():
        yield
        return
    with subprocess.Popen([sys.executable, "-c", _WARM_UP, *sys.path], stderr=subprocess.DEVNULL) as helper:
        _helpers.append(helper)
        try:
            yield
        finally:
            _helpers.remove(helper)
            helper.kill()


def _is_warm() -> bool:
    from isoduck.udfs.ratios import envelope_batch  # slow to import

    return envelope_batch.is_warm()


def needs_both_kernels(steps: list[str]) -> bool:
    return all(any(udf in sql for sql in steps) for udf in ("fit_gated_peaks(", "find_labelled_features("))


def wait_for_kernel(sql: str) -> None:
    """Call before a step runs. If the helper has failed, the step compiles for itself."""
    for helper in _helpers if "fit_gated_peaks(" in sql else []:
        helper.wait()


def import_aside() -> None:
    """Start numba, which takes most of a second, while DuckDB stores a run."""
    if threads.count() > 1:
        threading.Thread(target=lambda: import_module("isoduck.udfs.kernels").start_numba()).start()
