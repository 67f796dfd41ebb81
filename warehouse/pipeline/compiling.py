"""Getting the compiled kernels ready in other processes, while this one loads and computes what needs none."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import IO

from isoduck.udfs import threads
from isoduck.udfs.registry import UDFS
from isoduck.udfs.warming import SLOW_KERNELS, SlowKernel, is_warm
from isoduck.warehouse.storage.catalog import Relation, relations, with_inline_steps

_WARM_UP = (
    "import sys; sys.path[:] = sys.argv[2:]; import isoduck.udfs.warming as m; m.warm_up_in_turn(sys.argv[1].split())"
)
_coming: dict[str, IO[str]] = {}  # the kernels that a helper has yet to announce, and where
_listening, _starting = threading.Lock(), threading.Lock()
MOST_HELPERS = 2  # each takes half a gigabyte


def calls_of(step: Relation) -> str:
    """Its SQL, and that of the inline steps in it."""
    return "".join(relations()[name].sql for name in with_inline_steps(step.name))


def slow_kernels_in(steps: list[str]) -> list[SlowKernel]:
    return [slow for slow in SLOW_KERNELS if any(f"{udf}(" in sql for udf in slow.called_by for sql in steps)]


def to_compile(steps: list[str] | None) -> list[str]:
    """The slow kernels that these steps, or all, call and that are not on disk."""
    return [slow.name for slow in (SLOW_KERNELS if steps is None else slow_kernels_in(steps)) if not is_warm(slow)]


def _start_helpers(steps: list[str] | None, stack: ExitStack) -> None:
    """They share the kernels out in the order in which these are needed."""
    try:
        import_module("isoduck.udfs.kernels").start_numba()
        cold = [name for name in to_compile(steps) if name not in _coming]
        count = min(len(cold), threads.count(), MOST_HELPERS)
        for own in (cold[number::count] for number in range(count)):
            command = [sys.executable, "-c", _WARM_UP, " ".join(own), *sys.path]
            helper = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
            assert helper.stdout
            _coming.update(dict.fromkeys(own, helper.stdout))
            stack.enter_context(helper)
            stack.callback(helper.kill)
            for name in own:
                stack.callback(_coming.pop, name, None)
    finally:
        _starting.release()


@contextmanager
def compiling_aside(is_needed: bool = True, steps: list[str] | None = None) -> Iterator[None]:
    """Start numba on another thread, and on first use compile the slow kernels of these steps, or of all."""
    if not is_needed or threads.count() == 1:
        yield
        return
    with ExitStack() as stack:
        _starting.acquire()
        (starter := threading.Thread(target=_start_helpers, args=(steps, stack))).start()
        try:
            yield
        finally:
            starter.join()


@contextmanager
def noticing_compiler(steps: list[str]) -> Iterator[Callable[[], bool]]:
    """Yields whether a slow kernel is being compiled. One that is not on disk may never be called."""
    if threads.count() > 1 or not to_compile(steps):
        yield lambda: bool(_coming)
        return
    from numba.core import event

    class Counting(event.Listener):  # type: ignore[misc]
        under_way = 0

        def on_start(self, _: object) -> None:
            self.under_way += 1

        def on_end(self, _: object) -> None:
            self.under_way -= 1

    with event.install_listener("numba:compile", counting := Counting()):
        yield lambda: counting.under_way > 0


def import_aside(steps: Iterable[Relation] = ()) -> None:
    """Import these steps' UDFs on another thread. With SciPy that takes half a second, in which DuckDB can work."""
    called = {name for step in steps for inner in with_inline_steps(step.name) for name in relations()[inner].functions}
    modules = [f"isoduck.udfs.{udf.module}" for udf in UDFS if udf.name in called]
    if modules and threads.count() > 1:
        threading.Thread(target=lambda: list(map(import_module, modules))).start()


def likely_steps(has_runs: bool, has_peptides: bool) -> list[str]:
    """The SQL of those with slow kernels that new files will need, as far as is known before they are read."""
    names = ["traced_features"] * has_runs + ["envelope_fits"] * (has_runs and has_peptides)
    return [relations()[name].sql for name in names + ["assay_levels", "assay_offsets"] * has_peptides]


def wait_for_kernel(sql: str) -> None:
    """Call before a step runs. If a helper has failed, the step compiles for itself."""
    for slow in slow_kernels_in([sql]):
        with _starting:
            pass
        while announcements := _coming.get(slow.name):
            with _listening:
                if slow.name in _coming:
                    _coming.pop(announcements.readline().strip() or slow.name, None)
