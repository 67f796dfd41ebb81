"""Optimising a kernel once, as a whole.

numba optimises every function and makes machine code for it, each time with all that it calls. A part of a kernel is
never called on its own, so over half of the compiling is wasted. Skipping that needs numba's private classes, so it is
done only under a release that it was tried with; under another, compiling takes longer and kernels do the same.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

TRIED_WITH = ("0.68.",)


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """It only waits to be linked."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # it has no address to be told of

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Once LLVM knows every caller of a part, it drops the arguments that the part does not use."""
        for function in self._final_module.functions:
            if function.name.startswith("_ZN7isoduck") and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class _PartCompiler(Compiler):  # type: ignore[misc]
    library: Any = _PartLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _KernelCompiler(_PartCompiler):
    library = _KernelLibrary


def options(is_part: bool) -> dict[str, Any]:
    """For numba's decorators."""
    if not numba.__version__.startswith(TRIED_WITH):
        return {}
    return {"pipeline_class": _PartCompiler if is_part else _KernelCompiler}
