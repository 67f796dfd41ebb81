"""Optimising a kernel once, as a whole, and all else that needs numba's private parts.

numba optimises every function and makes machine code for it, each time with all that it calls. A part of a kernel is
never called on its own, so over half of the compiling is wasted. Skipping that needs numba's private classes, so they
are imported only under a release that was tried; under another, compiling takes longer and kernels do the same.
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
    """The compiler of a part of a kernel, and that of a whole one."""
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class PartLibrary(JITCodeLibrary):  # type: ignore[misc]
        """A library that skips optimisation, because it is only ever linked into a kernel."""

        codegen = SimpleNamespace(set_env=lambda *_: None)  # it has no address to be told of

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            """Once LLVM knows every caller of a part, it drops the arguments that the part does not use."""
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
    """For numba's decorators."""
    if not _is_tried_release():
        return {}
    of_part, of_kernel = _compilers()
    return {"pipeline_class": of_part if is_part else of_kernel}


def start_numba() -> None:
    """Do now what numba would do before it runs its first kernel."""
    if _is_tried_release():
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.registry import cpu_target

        with global_compiler_lock:
            cpu_target.target_context.refresh()
