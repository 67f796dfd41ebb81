"""New warehouses. Binding every step takes a second, so an empty one is kept beside the bytecode and copied."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse import store
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.settings import SETTINGS, store_settings

_CACHE = Path(__file__).parent / "__pycache__"


def set_up(connection: DuckDBPyConnection) -> None:
    with store.transaction(connection):
        store.install(connection)
        store_settings(connection, {})


def copy_blank(path: Path) -> None:
    """Leaves no file if a folder cannot be written; the caller then sets one up in place, or reports why not."""
    defaults = [(name, setting.default) for name, setting in SETTINGS.items()]
    blank = _CACHE / f"{store.digest(store.definitions(), defaults, duckdb.__version__)}.blank"
    making, copying = _CACHE / f"making_{os.getpid()}.duckdb", path.with_name(f".{path.name}.{os.getpid()}")
    with suppress(OSError, IsoduckError):
        if not blank.exists():
            _CACHE.mkdir(exist_ok=True)
            for outdated in _CACHE.glob("*.blank"):
                outdated.unlink()
            with store.connect(making, read_only=False) as connection:
                set_up(connection)
            making.replace(blank)
        try:
            shutil.copyfile(blank, copying)
            os.link(copying, path)  # unlike a rename, this never replaces a file that another process just made
        finally:
            copying.unlink(missing_ok=True)
