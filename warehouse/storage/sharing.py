"""One open database for each file, however many `Warehouse` objects a process makes for it.

The UDFs belong to the database, and die with the connection that registered them. That connection is therefore kept
here, and each object gets a cursor.
"""

import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.storage.database import PLANNER_SETTINGS, connect
from isoduck.warehouse.storage.locks import restore_read_lock
from isoduck.warehouse.storage.quoting import identifier, literal

_ATTACHED = "select database_name, path from duckdb_databases() where database_name != current_database() and readonly"

_guard = threading.RLock()
_open_files: list["_OpenFile"] = []


def attach_read_only(connection: DuckDBPyConnection, path: Path, name: str) -> None:
    """Attaching it again under the same name does nothing."""
    known = dict(connection.sql(_ATTACHED).fetchall()).get(name)
    if not (known and Path(known).resolve() == path.resolve()):
        connection.execute(f"attach {literal(str(path.absolute()))} as {identifier(name)} (read_only)")


class _OpenFile:
    def __init__(self, path: Path, read_only: bool) -> None:
        self.cursors, self.handles_ever, self.changes, self.writer = 0, 0, 0, threading.RLock()
        self._open(path, read_only)

    def _open(self, path: Path, read_only: bool) -> None:
        self.root = connect(path, read_only)
        self.path, self.read_only, self.identity = path.resolve(), read_only, path.stat()

    def is_at(self, path: Path) -> bool:
        return path.exists() and os.path.samestat(path.stat(), self.identity)

    def is_usable(self) -> bool:
        """Not after a fatal error, such as a full disk, nor once its folder has been renamed."""
        with suppress(duckdb.Error):
            return self.is_at(self.path) and bool(self.root.sql("select 1").fetchall())
        return False

    def reopen(self, path: Path, read_only: bool) -> None:
        attached, was_read_only = self._close_root(), self.read_only
        try:
            self._open(path, read_only)
        except Exception:  # another process reads it too; those who had it open keep it
            self._open(path, was_read_only)
            raise
        finally:
            for name, other in attached.items():
                with suppress(duckdb.Error):
                    attach_read_only(self.root, Path(other), name)

    def release_cursor(self) -> None:
        with _guard:
            self.cursors -= 1
            if not self.cursors:
                self.close()

    def close(self) -> None:
        if self in _open_files:
            _open_files.remove(self)
            self._close_root()

    def _close_root(self) -> dict[str, str]:
        """Returns the paths of what was attached, by name."""
        attached: dict[str, str] = {}
        with suppress(duckdb.Error):
            attached = dict(self.root.sql(_ATTACHED).fetchall())
        self.root.close()
        for path in [self.path, *map(Path, attached.values())]:
            restore_read_lock(path)
        return attached


def forget_deleted(path: Path) -> None:
    """Close a file that was open under this path and is no longer there. DuckDB would take a new one for it."""
    with _guard:
        for file in [file for file in _open_files if file.path == path.resolve() and not file.is_at(path)]:
            file.close()


class Handle:
    """One object's share of an open file. `prepare` is called on its cursor when that is new, or out of date."""

    def __init__(self, path: Path, read_only: bool, prepare: Callable[[DuckDBPyConnection], None]) -> None:
        self._prepare = prepare
        with _guard:
            if not (file := next((file for file in _open_files if file.is_at(path)), None)):
                _open_files.append(file := _OpenFile(path, read_only))
            elif (file.read_only and not read_only) or not file.is_usable():
                file.reopen(path, read_only and file.read_only)
            self._file = file
            file.handles_ever += 1
            self._take_cursor()

    def _take_cursor(self) -> None:
        self._root, self._cursor = self._file.root, self._file.root.cursor()
        self._file.cursors += 1
        self._changes_seen = self._file.changes
        # A relation keeps its cursor alive, and may outlive an object that was never closed.
        self._release = weakref.finalize(self._cursor, self._file.release_cursor)
        try:
            self._cursor.execute(PLANNER_SETTINGS)
            self._prepare(self._cursor)
        except BaseException:
            self.close()
            raise

    @property
    def connection(self) -> DuckDBPyConnection:
        if self._root is not self._file.root and self._release.alive:  # it was reopened for a writer
            with _guard:
                release_earlier = self._release
                self._take_cursor()
                release_earlier()
        if self._changes_seen != self._file.changes and self._release.alive:
            self._changes_seen = self._file.changes
            self._prepare(self._cursor)
        return self._cursor

    @contextmanager
    def changing(self) -> Iterator[None]:
        """One object at a time changes the study, and the others then catch up."""
        with self._file.writer:
            try:
                yield
            finally:
                self._changes_seen = self._file.changes = self._file.changes + 1

    @property
    def was_shared(self) -> bool:
        """Whether another object has had the file open, and may have changed it."""
        return self._file.handles_ever > 1

    @property
    def can_write(self) -> bool:
        return not self._file.read_only

    def close(self) -> None:
        self._cursor.close()
        self._release()
