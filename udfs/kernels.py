"""Compiling kernels."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import lower_builtin, register_jitable, type_callable

from isoduck.udfs.linking import keep_on_disk, options
from isoduck.udfs.linking import start_numba as start_numba
from isoduck.udfs.source import source_digest

Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: results would depend on the processor.
_SHARED: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_WHOLE = _SHARED | {"nogil": True} | options(is_part=False)
_PART = _SHARED | {"no_cpython_wrapper": True} | options(is_part=True)


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while running.

    numba would go by the kernel's own file alone. It names the cached code after the qualified name, so the digest of
    all that the kernel can use goes in there.
    """
    function.__qualname__ = f"{function.__name__}.{source_digest(function.__module__)}"
    compiled = numba.njit(**_WHOLE)(function)
    try:
        keep_on_disk(compiled)
    except RuntimeError:  # numba has found no folder that it can write to
        _warn_of_no_cache()
    for path in _cached_files(compiled):
        if function.__qualname__ not in path.name:
            with suppress(OSError):
                path.unlink()
    return cast(Function, compiled)


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "No folder for compiled code can be written, so every command compiles it anew, which can take a minute. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        RuntimeWarning,
        stacklevel=1,
    )


def _cached_files(compiled: Any) -> list[Path]:
    """Of any version of this kernel."""
    module, folder = Path(compiled.py_func.__code__.co_filename).stem, compiled.stats.cache_path
    return list(Path(folder).glob(f"{module}.{compiled.__name__}[.-]*.nb[ic]")) if folder else []


def is_cached(compiled: Any) -> bool:
    """Whether it is no use to compile a kernel in another process: it is on disk already, or cannot be put there."""
    return any(path.suffix == ".nbc" for path in _cached_files(compiled)) or not compiled.stats.cache_path


def borrowed(argument: Value) -> Value:
    """Arguments of a kernel, whose arrays the caller keeps alive. Counting references would take a tenth longer."""
    return argument


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, numba.types.Array):
        place = context.data_model_manager[kind].get_field_position("meminfo")
        return builder.insert_value(value, value.type.elements[place](None), place)
    for place, part in enumerate(kind if isinstance(kind, numba.types.BaseTuple) else ()):
        value = builder.insert_value(
            value, _uncounted(context, builder, part, builder.extract_value(value, place)), place
        )
    return value


type_callable(borrowed)(lambda _: lambda argument: argument)
lower_builtin(borrowed, numba.types.Any)(
    lambda context, builder, signature, values: _uncounted(context, builder, signature.return_type, values[0])
)


def inner(function: Function) -> Function:
    """A part of a kernel, compiled and cached with its caller. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_PART)(function))


def lean(function: Function) -> Function:
    """An inner function that makes no array and returns none. It skips reference counting, which halves the time."""
    return cast(Function, register_jitable(**_PART, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A small lean function. A call would copy its tuples of arrays, which takes longer than its work."""
    return cast(Function, register_jitable(**_PART, _nrt=False, forceinline=True)(function))
