"""How many threads and how much memory the computing may use."""

import ctypes
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.errors import IsoduckError

GIGABYTE = 10**9
USUAL_MEMORY, LEAST_MEMORY = 2 * GIGABYTE, GIGABYTE
SEARCH_MEMORY = 3 * GIGABYTE  # usual for a search, whose time goes by the number of parts of its index
MEMORY_PER_THREAD = 0.8 * GIGABYTE  # so that each core has a block to work on
# While DuckDB only loads, it would fill any more memory with what it has written, and hold on to what it has freed.
LOADING_LIMITS = "set memory_limit = '600MB'; set allocator_bulk_deallocation_flush_threshold = '16MB'"
DUCKDB_SHARE = 0.8  # of the machine's memory: its own default limit
PYTHON_MEMORY = 0.45 * GIGABYTE  # the interpreter, the libraries and the compiled kernels
SLICE_MEMORY = 0.3 * GIGABYTE  # the arrays of one block of a crowded run

Result = TypeVar("Result")


def release_unused() -> None:
    """Arrow and the C library keep what a step has freed, and DuckDB, which has its own allocator, cannot use it."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _usual_memory(thread_count: int) -> float:
    """More with more cores, up to a quarter of the machine's."""
    wanted = thread_count * MEMORY_PER_THREAD
    return USUAL_MEMORY if wanted <= USUAL_MEMORY else max(USUAL_MEMORY, min(wanted, _installed_memory() / 4))


@cache
def _installed_memory() -> float:
    """As DuckDB finds it, which knows of a container's or a batch job's limit."""
    with duckdb.connect(config={"threads": 1}) as scratch:
        [(text,)] = scratch.sql("select current_setting('memory_limit')").fetchall()
    number, unit = text.split()
    return float(number) * 1024.0 ** "BKMGTP".index(unit[0].upper()) / DUCKDB_SHARE


@dataclass(frozen=True)
class Resources:
    threads: int
    memory: float  # bytes

    @classmethod
    def of(cls, thread_count: int | None = None, memory: str | float | None = None) -> "Resources":
        """`memory` is in bytes, or text such as 2GB. None takes the default."""
        if thread_count is not None and thread_count < 1:
            raise IsoduckError(f"--threads cannot be {thread_count}.", "Give 1 or more.")
        if isinstance(memory, str):
            parts = re.fullmatch(r"(\d+\.?\d*) ?([mgt])i?b?", memory.strip().lower())
            size = float(parts[1]) * {"m": 1e6, "g": 1e9, "t": 1e12}[parts[2]] if parts else 0.0
        else:
            size = _usual_memory(thread_count or threads.available()) if memory is None else memory
        if size < LEAST_MEMORY:
            raise IsoduckError(f'--memory cannot be "{memory}".', "Give a size of at least 1GB, such as 1500MB or 8GB.")
        return cls(thread_count or threads.available(), size)

    def growing(self) -> list["Resources"]:
        """These, and then with twice the memory each time, up to all that there is."""
        steps = [self]
        while steps[-1].memory < _installed_memory():
            steps.append(replace(self, memory=min(2 * steps[-1].memory, _installed_memory())))
        return steps

    def apply(self, connection: DuckDBPyConnection) -> None:
        """What the kernels do not need goes to DuckDB, which spills to disk beyond it."""
        slices = max(min(self.threads, int((self.memory - PYTHON_MEMORY) / SLICE_MEMORY / 2.5)), 1)
        left = max(0.85 * self.memory - PYTHON_MEMORY - slices * SLICE_MEMORY, 0.3 * self.memory)
        threads.limit(self.threads, slices)
        # Each of DuckDB's threads needs room of its own.
        connection.execute(
            f"set threads = {max(min(self.threads, int(left / 2.5e8)), 1)}; set memory_limit = '{int(left)}B'"
        )


@dataclass(frozen=True)
class Budget:
    """The resources of a command. A limit of memory that nobody asked for is only an aim."""

    resources: Resources
    is_memory_fixed: bool

    def for_search(self) -> Resources:
        return (
            self.resources
            if self.is_memory_fixed
            else replace(self.resources, memory=max(self.resources.memory, SEARCH_MEMORY))
        )

    @contextmanager
    def loading(self, connection: DuckDBPyConnection, is_wanted: bool = True) -> Iterator[None]:
        """With the modest memory that is enough to load files."""
        try:
            if is_wanted and not self.is_memory_fixed:
                connection.execute(LOADING_LIMITS)
            yield
        finally:
            with suppress(duckdb.FatalException):  # a full disk has closed the file, and that is the error to show
                self.resources.apply(connection)

    def within(
        self, connection: DuckDBPyConnection, work: Callable[[], Result], starts_modestly: bool = False
    ) -> Result:
        """Do work that can be repeated. If it outgrows an aim, it starts again with more."""
        if starts_modestly and not self.is_memory_fixed:
            with suppress(duckdb.OutOfMemoryException), self.loading(connection):
                return work()
        self.resources.apply(connection)
        try:
            return work()
        except duckdb.OutOfMemoryException:
            if self.is_memory_fixed or not (wider := self.resources.growing()[1:]):
                raise
        for resources in wider[:-1]:
            resources.apply(connection)
            with suppress(duckdb.OutOfMemoryException):
                return work()
        wider[-1].apply(connection)
        return work()
