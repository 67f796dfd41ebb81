"""Getting the compiled kernels ready on a core that would otherwise be idle."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO

from isoduck.udfs import threads
from isoduck.udfs.warming import SLOW_KERNELS, SlowKernel, is_warm

_WARM_UP = (
    "import sys; sys.path[:] = sys.argv[2:]; import isoduck.udfs.warming as m; m.warm_up_in_turn(sys.argv[1].split())"
)
_coming: dict[str, IO[str]] = {}  # the kernels that the helper has yet to announce, and where
_listening = threading.Lock()


def _called_in(steps: list[str]) -> list[SlowKernel]:
    return [slow for slow in SLOW_KERNELS if any(f"{udf}(" in sql for udf in slow.called_by for sql in steps)]


def to_compile(steps: list[str] | None) -> list[str]:
    """The slow kernels that these steps, or all, call and that are not on disk."""
    return [slow.name for slow in (SLOW_KERNELS if steps is None else _called_in(steps)) if not is_warm(slow)]


@contextmanager
def compiling_aside(is_needed: bool = True, steps: list[str] | None = None) -> Iterator[None]:
    """On first use, this process compiles the first slow kernel while a second one compiles the others."""
    others = to_compile(steps)[1:] if is_needed and not _coming and threads.count() > 1 else []
    if not others:
        yield
        return
    command = [sys.executable, "-c", _WARM_UP, " ".join(others), *sys.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as helper:
        assert helper.stdout
        _coming.update(dict.fromkeys(others, helper.stdout))
        try:
            yield
        finally:
            _coming.clear()
            helper.kill()


@contextmanager
def noticing_compiler(steps: list[str]) -> Iterator[Callable[[], bool]]:
    """Yields whether a slow kernel is being compiled. One that is not on disk may never be called."""
    if not to_compile(steps):
        yield lambda: False
        return
    from numba.core import event

    class Counting(event.Listener):  # type: ignore[misc]
        under_way = 0

        def on_start(self, _: object) -> None:
            self.under_way += 1

        def on_end(self, _: object) -> None:
            self.under_way -= 1

    with event.install_listener("numba:compile", counting := Counting()):
        yield lambda: counting.under_way > 0 or bool(_coming)


def needs_both_kernels(steps: list[str]) -> bool:
    """Whether there is work for two processes, if none is compiled."""
    return len(_called_in(steps)) > 1


def wait_for_kernel(sql: str) -> None:
    """Call before a step runs. If the helper has failed, the step compiles for itself."""
    for slow in _called_in([sql]):
        while announcements := _coming.get(slow.name):
            with _listening:
                if slow.name in _coming:
                    _coming.pop(announcements.readline().strip() or slow.name, None)


def import_aside() -> None:
    """Start numba, which takes most of a second, while DuckDB stores a run."""
    if threads.count() > 1:
        threading.Thread(target=lambda: import_module("isoduck.udfs.kernels").start_numba()).start()
