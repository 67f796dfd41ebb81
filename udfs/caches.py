"""Keeping what takes long to make and follows from the package's own files."""

import hashlib
import json
import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any


def user_cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "isoduck"  # noqa: PTH111


def cache_folder() -> Path:
    """Beside the bytecode, or where that cannot be written, in the user's cache, as numba does for its kernels."""
    package = Path(__file__).parent
    return package / "__pycache__" if os.access(package, os.W_OK) else user_cache_folder()


def files_in(folder: Path, *endings: str) -> list[Path]:
    """Also those of its sub-folders, in order."""
    found = (Path(place, name) for place, _, names in os.walk(folder) for name in names if name.endswith(endings))
    return sorted(found, key=str)


def digest_of_files(paths: list[Path]) -> str:
    """By their content, since an edit may keep a file's size and time."""
    return hashlib.sha256(b"\0".join(os.fsencode(path) + path.read_bytes() for path in paths)).hexdigest()


def remembered(name: str, key: str, make: Callable[[], Any]) -> Any:
    """What `make` returns, by way of JSON. Only the latest key is kept, and none if nothing can be written."""
    path = cache_folder() / f"{name}.json"
    with suppress(OSError, ValueError, KeyError):
        return json.loads(path.read_text(encoding="utf-8"))[key]
    text, partial = json.dumps({key: make()}), path.with_name(f"{name}.{secrets.token_hex(6)}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    return json.loads(text)[key]
