"""Shorter compile times for kernels. This is the only module that uses numba's private classes.

numba optimises each function and makes machine code for it, together with all that it calls. A kernel's helper
functions are never called from Python, so for them that work is wasted: over half of the compile time. The compilers
here skip it. They are used only under a tested release of numba; under another, compiling is only slower.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

import numba

TRIED_WITH = ("0.68.",)


def _is_tried_release() -> bool:
    return bool(numba.__version__.startswith(TRIED_WITH))


@cache
def _compilers() -> tuple[type, type]:
    """Two compiler classes: one for a kernel's helper functions, and one for the kernel itself."""
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class PartLibrary(JITCodeLibrary):  # type: ignore[misc]
        """A library that skips optimisation, because it is only ever linked into a kernel."""

        codegen = SimpleNamespace(set_env=lambda *_: None)  # numba would register an address, and there is no code

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            """Make the helpers private to the kernel before optimising, so that LLVM drops their unused arguments."""
            for function in self._final_module.functions:
                if function.name.startswith("_ZN7isoduck") and function.linkage.name == "linkonce_odr":
                    function.linkage = "internal"
            super()._optimize_final_module()

    class PartCompiler(Compiler):  # type: ignore[misc]
        library: Any = PartLibrary

        def compile_extra(self, function: Any) -> Any:
            self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    class KernelCompiler(PartCompiler):
        library = KernelLibrary

    return PartCompiler, KernelCompiler


def options(is_part: bool) -> dict[str, Any]:
    """The options for `numba.njit` that choose the compiler. `is_part` is true for a kernel's helper function."""
    if not _is_tried_release():
        return {}
    of_part, of_kernel = _compilers()
    return {"pipeline_class": of_part if is_part else of_kernel}


@cache
def _cache_class() -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache

    by_name_alone = {"get_source_stamp": lambda _: None, "get_disambiguator": lambda _: "0"}

    class Naming(CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = tuple(
            type(usual.__name__, (usual,), by_name_alone) for usual in CompileResultCacheImpl._locator_classes
        )

    class Cache(FunctionCache):  # type: ignore[misc]
        _impl_class = Naming

        def load_overload(self, signature: Any, context: Any) -> Any:
            """numba would first import all that it could compile, which takes half a second."""
            start_numba()
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)

    return Cache


def keep_on_disk(compiled: Any) -> None:
    """Cache a kernel under its qualified name. numba's own cache also goes by the file's time and the line's number."""
    if _is_tried_release():
        compiled._cache = _cache_class()(compiled.py_func)
    else:
        compiled.enable_caching()


def start_numba() -> None:
    """Set up what a cached kernel needs, so that its first call does not wait for that."""
    if _is_tried_release():
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            rtsys.initialize(cpu_target.target_context)
