"""Compiling kernels."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it saves about 5%, and a kernel from the cache would round differently from one just compiled.
_PART: dict[str, Any] = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function))


def start_numba() -> None:
    """Do now what numba would do before it runs its first kernel."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def is_cached(compiled: Any) -> bool:
    """Whether a kernel was compiled since its file last changed."""
    source = Path(compiled.py_func.__code__.co_filename)
    indexes = Path(compiled.stats.cache_path).glob(f"{source.stem}.{compiled.__name__}-*.nbi")
    return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)


def inner(function: Function) -> Function:
    """A part of a kernel, compiled and cached with its caller. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_PART)(function))


def lean(function: Function) -> Function:
    """An inner function that makes no array and returns none. It skips reference counting, which halves the time."""
    return cast(Function, register_jitable(**_PART, _nrt=False)(function))
