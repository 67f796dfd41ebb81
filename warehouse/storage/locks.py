"""Looking at a database file without losing its lock.

On Linux and macOS a process loses its lock on a file when it closes any descriptor of that file, not only the one that
took the lock. A second writer could then get in, so a file that the process holds must never be opened again.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

_MAGIC, _MAGIC_AT, _HEADER_BYTES = b"DUCK", 8, 12


def _descriptors_of(path: Path) -> list[int]:
    """Those that this process has open. Windows lists none, and does not lose locks."""
    try:
        wanted, numbers = path.stat(), [int(entry.name) for entry in Path("/dev/fd").iterdir()]
    except OSError:
        return []
    found = []
    for number in numbers:
        with suppress(OSError):  # such as the one that listed the folder
            found += [number] * os.path.samestat(os.fstat(number), wanted)
    return found


def is_held_database(path: Path) -> bool:
    """Whether it is a DuckDB file that this process has open, by whatever means."""
    for descriptor in _descriptors_of(path):
        with suppress(OSError):  # it is open only for writing, or is a pipe
            return os.pread(descriptor, _HEADER_BYTES, 0)[_MAGIC_AT:] == _MAGIC
    return False


def is_database(path: Path) -> bool:
    """Whether it starts as a DuckDB file does. Raises OSError if it cannot be read."""
    if not path.is_file():
        return False
    if is_held_database(path):
        return True
    with path.open("rb") as file:
        return file.read(_HEADER_BYTES)[_MAGIC_AT:] == _MAGIC


def restore_read_lock(path: Path) -> None:
    """After closing a file that another connection of this process may have attached."""
    if sys.platform != "win32" and is_held_database(path):
        import fcntl

        with suppress(OSError):
            fcntl.lockf(_descriptors_of(path)[0], fcntl.LOCK_SH | fcntl.LOCK_NB)
