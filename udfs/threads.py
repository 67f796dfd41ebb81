"""How many threads the numerical work may use. The limits hold for the whole process."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available() -> int:
    """The cores that this process may run on, which on a cluster are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class _Limits:
    threads: int
    slices: int  # as many as the memory holds
    sharers: int = 1


_limits = _Limits(available(), 2)
_POOL = "isoduck-part"


def limit(threads: int, slices: int) -> None:
    _limits.threads, _limits.slices = threads, slices


def count() -> int:
    return _limits.threads


def slices_at_once() -> int:
    return min(_limits.threads, _limits.slices)


@contextmanager
def shared_among(callers: int) -> Iterator[None]:
    _limits.sharers = callers
    try:
        yield
    finally:
        _limits.sharers = 1


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """DuckDB hands a UDF one batch on one thread, however much work its rows hold; this spreads them."""
    items = list(items)
    own = min(_limits.threads // _limits.sharers, len(items))
    if own <= 1 or threading.current_thread().name.startswith(_POOL):
        return list(map(work, items))
    with ThreadPoolExecutor(own, _POOL) as pool:
        return list(pool.map(work, items))


def in_parts(work: Callable[[slice], object], rows: int, multiple: int = 1) -> None:
    """For a kernel whose rows do not depend on each other. There is always a part, so that it is compiled."""
    size = -(-max(rows, 1) // (4 * count() * multiple)) * multiple
    in_parallel(work, (slice(first, min(first + size, rows)) for first in range(0, max(rows, 1), size)))


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Make the next item on another thread while the caller works on this one."""
    if count() == 1:
        yield from items
        return
    with ThreadPoolExecutor(1) as worker:
        coming = worker.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = worker.submit(next, items, None)
            yield item


def started(work: Callable[..., Result], *arguments: object) -> Callable[[], Result]:
    """Start it on another thread, if one is allowed. The function that is returned waits for the result."""
    if count() == 1:
        return cache(partial(work, *arguments))
    worker = ThreadPoolExecutor(1)
    coming = worker.submit(work, *arguments)
    worker.shutdown(wait=False)
    return coming.result
