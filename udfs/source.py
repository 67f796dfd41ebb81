"""Which version of the numerical code this is. Comments, docstrings and layout do not count."""

import ast
import hashlib
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from isoduck.udfs.caches import digest_of_files, files_in, remembered

_PACKAGE = "isoduck.udfs."


class _Module(NamedTuple):
    digest: str
    imports: list[str]  # within the package; some are not modules, but names in them


def _read(path: Path) -> _Module:
    tree, imports = ast.parse(path.read_bytes()), list[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
        elif isinstance(node, ast.ImportFrom):
            imports += [f"{node.module}", *(f"{node.module}.{name.name}" for name in node.names)]
        elif isinstance(node, ast.Import):
            imports += [name.name for name in node.names]
    own = [name.removeprefix(_PACKAGE) for name in imports if name.startswith(_PACKAGE)]
    return _Module(hashlib.sha256(ast.dump(tree).encode()).hexdigest()[:16], own)


@cache
def _modules() -> dict[str, _Module]:
    """By name within the package. A subject's `__init__.py` only declares its functions to SQL, and is none."""
    paths = files_in(folder := Path(__file__).parent, ".py")

    def read_all() -> dict[str, _Module]:
        named = {".".join(path.relative_to(folder).with_suffix("").parts): path for path in paths}
        return {name: _read(path) for name, path in named.items() if path.stem != "__init__"}

    found = remembered("modules", f"{digest_of_files(paths)} {sys.version}", read_all)
    return {name: _Module(*module) for name, module in found.items()}


@cache
def source_digest(module: str | None = None) -> str:
    """Of a module and all that it imports from this package, whose code a kernel holds too; or of the whole package."""
    modules, used = _modules(), set[str]()
    waiting = [module.removeprefix(_PACKAGE)] if module else list(modules)
    while waiting:
        if (name := waiting.pop()) in modules and name not in used:
            used.add(name)
            waiting += modules[name].imports
    return hashlib.sha256(repr([(name, modules[name].digest) for name in sorted(used)]).encode()).hexdigest()[:16]
