"""Keeping the module paths and names of earlier releases importable. The table is aliases.toml.

This stands in the lowest layer because an import of any layer passes through it.
"""

import sys
import tomllib
from collections.abc import Callable, Sequence
from functools import cache, partial, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _successors(module: str) -> list[str]:
    return [f"isoduck.{name}" for name in _table()["modules"].get(module.removeprefix("isoduck."), [])]


def _look_up(module: str, name: str) -> Any:
    wanted = _table()["names"].get(f"{module.removeprefix('isoduck.')}.{name}", name)
    # `from package import module` asks here first, and importing the successors then could go in a circle.
    is_own = name.startswith("__") or PathFinder.find_spec(name, vars(sys.modules[module]).get("__path__", []))
    for successor in [] if is_own else map(import_module, _successors(module)):
        if wanted in vars(successor):
            return vars(successor)[wanted]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _Gone(Loader):
    """For a module that has no file any more."""

    def exec_module(self, module: ModuleType) -> None:
        for successor in map(import_module, reversed(_successors(module.__name__))):
            vars(module).update({name: value for name, value in vars(successor).items() if not name.startswith("__")})
        for owner, _, name in (renamed.rpartition(".") for renamed in _table()["names"]):
            if f"isoduck.{owner}" == module.__name__:
                vars(module)[name] = _look_up(module.__name__, name)

    def get_code(self, module: str) -> CodeType:
        """What `python -m` runs."""
        return compile(f"import runpy; runpy.run_module({_successors(module)[0]!r}, run_name=__name__)", module, "exec")


class _Remaining(SourceFileLoader):
    """For a module that is still there, and has lost names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not (name.startswith("isoduck.") and _successors(name)):
            return None
        if not (spec := PathFinder.find_spec(name, path)):
            return ModuleSpec(name, _Gone())
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Remaining(name, spec.loader.path)
        return spec


def earlier_keywords(**now: str) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Let a function also take the names that its arguments had in earlier releases, given as earlier="current"."""

    def decorate(function: Callable[..., _Result]) -> Callable[..., _Result]:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> _Result:
            return function(*arguments, **{now.get(name, name): value for name, value in keywords.items()})

        return call

    return decorate


def install() -> None:
    sys.meta_path.insert(0, _Finder())
