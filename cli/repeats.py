"""Answering a repeated command from the files' sizes and times alone, as make does.

Starting DuckDB and Arrow takes longer than that, and checking a large study much longer. So what the last `quantify`
said of the study is kept in the user's cache, and holds while its arguments, its files and isoduck are as they were.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from isoduck.udfs.caches import user_cache_folder

_FOLDERS = "cli", "reports", "sql", "udfs", "warehouse"


class Said(NamedTuple):
    notes: list[str]  # on stderr
    results: list[str]  # on stdout


def _stamps(path: str, depth: int = 3) -> Iterator[object]:
    """Also of what a folder holds, as far down as a run's files can lie."""
    with suppress(OSError, ValueError):
        own = os.stat(path)  # noqa: PTH116 - any argument may be a path, and most are none
        if not Path(path).is_dir():
            yield path, own.st_size, own.st_mtime_ns, own.st_ctime_ns, own.st_ino
            return
        for name in sorted(os.listdir(path)) if depth else ():  # noqa: PTH208
            if name != "__pycache__" and not name.endswith((".duckdb", ".duckdb.wal")):
                yield name, list(_stamps(os.path.join(path, name), depth - 1))  # noqa: PTH118


def request_of(arguments: Mapping[str, object]) -> str:
    """A digest of the arguments, of the files that any of them names, and of isoduck's own."""
    given = {name: own for name, own in arguments.items() if name != "database"}
    words = [str(word) for own in given.values() for word in (own if isinstance(own, list | tuple) else [own]) if word]
    words += [str(Path(word).parent) for word in words if word.endswith((".tdf", ".tdf_bin"))]  # it stands for its run
    code = [list(_stamps(str(Path(__file__).parents[1] / name), 6)) for name in _FOLDERS]
    parts = sorted(arguments.items()), str(Path.cwd()), [list(_stamps(word)) for word in words], code
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _key(request: str, database: Path) -> str:
    own = [list(_stamps(f"{database}{ending}")) for ending in ("", ".wal", ".centroids")]
    return hashlib.sha256(repr([request, own]).encode()).hexdigest()


def answer(request: str, database: Path) -> bool:
    """Say it again, if it still holds."""
    try:
        said = Said(*json.loads((user_cache_folder() / "last_command.json").read_bytes())[_key(request, database)])
    except (OSError, ValueError, KeyError, TypeError):
        return False
    for line in said.notes:
        print(line, file=sys.stderr)
    print(f"{database} is up to date; nothing to do.", *said.results, sep="\n")
    return True


def remember(request: str, database: Path, said: Said) -> None:
    """Once the warehouse is closed. Only its owner can read the record, which names runs and proteins."""
    with suppress(OSError):
        user_cache_folder().mkdir(parents=True, exist_ok=True)
        (path := user_cache_folder() / "last_command.json").touch(0o600)
        path.write_text(json.dumps({_key(request, database): said}), encoding="utf-8")
