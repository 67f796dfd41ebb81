"""Writing a file so that a kill or a full disk leaves the earlier one whole."""

import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.locks import is_database

ABANDONED_SECONDS = 3600  # a partial file that has not grown for so long was left by a killed command
_PARTIAL = ".isoduck-{}.partial"


@contextmanager
def staged(out: Path | BinaryIO) -> Iterator[Path]:
    """A path to write to. What is there at the end takes the place of `out` in one step, or is copied to a stream."""
    if not isinstance(out, Path):
        with _copied_to(out) as path:
            yield path
        return
    refuse_to_overwrite_database(out)
    try:
        if out.exists() and not out.is_file():  # a pipe or a device cannot be renamed over
            with out.open("wb") as stream, _copied_to(stream) as path:
                yield path
        else:
            with _renamed_to(out.resolve()) as path:
                yield path
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "What was there is unchanged. Make room, or choose another path."
        raise IsoduckError(f"{out} cannot be written: {error.strerror}.", remedy) from None


@contextmanager
def _copied_to(stream: BinaryIO) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield (path := Path(scratch) / "result")
        with path.open("rb") as written:
            shutil.copyfileobj(written, stream)


@contextmanager
def _renamed_to(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    _delete_abandoned(target.parent)
    partial = target.with_name(_PARTIAL.format(secrets.token_hex(6)))
    if target.exists():
        target.open("ab").close()  # a rename would not ask whether the file is write-protected
    partial.touch()  # an unwritable folder shows now, before the work
    partial.unlink()  # DuckDB would stage an existing file under yet another name
    try:
        yield partial
        flush_to_disk(partial)
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _delete_abandoned(folder: Path) -> None:
    for path in folder.glob(_PARTIAL.format("*")):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_SECONDS:
                path.unlink()


def refuse_to_overwrite_database(out: Path) -> None:
    if is_database(out):
        raise IsoduckError(f"{out} is a database and would be overwritten.", "Choose another path.")
