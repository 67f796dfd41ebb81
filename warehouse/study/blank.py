"""A new study. Binding every step takes a second, so an empty warehouse is kept beside the bytecode and copied."""

import os
import shutil
import threading
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.caches import cache_folder
from isoduck.warehouse.storage.database import connect, transaction
from isoduck.warehouse.storage.definitions import definitions, install
from isoduck.warehouse.storage.versions import digest
from isoduck.warehouse.study.settings import SETTINGS, store_settings


def set_up(connection: DuckDBPyConnection) -> None:
    with transaction(connection):
        install(connection)
        store_settings(connection, {})


def copy_blank(path: Path) -> None:
    """Leaves no file if a folder cannot be written; the caller then sets one up in place, or reports why not."""
    defaults = [(name, setting.default) for name, setting in SETTINGS.items()]
    cache, own = cache_folder(), f"{os.getpid()}-{threading.get_ident()}"
    blank = cache / f"{digest(definitions(), defaults, duckdb.__version__)}.blank"
    making, copying = cache / f"making_{own}.duckdb", path.with_name(f".{path.name}.{own}")
    with suppress(OSError, IsoduckError):
        if not blank.exists():
            cache.mkdir(parents=True, exist_ok=True)
            for outdated in cache.glob("*.blank"):
                outdated.unlink()
            with connect(making, read_only=False) as connection:
                set_up(connection)
            making.replace(blank)
        try:
            shutil.copyfile(blank, copying)
            os.link(copying, path)  # unlike a rename, this never replaces a file that another process just made
        finally:
            copying.unlink(missing_ok=True)
