"""Data that the page unpacks only when it is asked for: long lists, and the evidence."""

import hashlib
import re
import weakref
from array import array
from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from pathlib import Path
from tempfile import SpooledTemporaryFile
from urllib.parse import quote, unquote

from isal import isal_zlib

from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.storage.locks import is_database

MAILABLE = 13_000_000  # characters, beside the 2 million of plotly.js; more goes into a folder beside the page
READABLE = 2_000_000  # a list up to this size stays plain text


def deflated(content: bytes) -> str:
    return b64encode(isal_zlib.compress(content, 2)).decode()


class Spool:
    """A list of texts that goes to a temporary file once it is large."""

    def __init__(self) -> None:
        self._file, self._ends = SpooledTemporaryFile(MAILABLE), array("q", [0])  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, text: str) -> None:
        self._file.seek(self._ends[-1])
        self._ends.append(self._ends[-1] + self._file.write(isal_zlib.compress(text.encode(), 0)))

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, number: int) -> str:
        self._file.seek(self._ends[number])
        return isal_zlib.decompress(self._file.read(self._ends[number + 1] - self._ends[number])).decode()

    def __iter__(self) -> Iterator[str]:
        return (self[number] for number in range(len(self)))


class Parcels:
    def __init__(self) -> None:
        self.packed = Spool()

    def add(self, json: str, keep_readable: bool = False) -> int:
        """Returns the parcel's number. Files are named by that alone, never by anything in the data."""
        if keep_readable and len(json) < READABLE:
            self.packed.append(json.replace("<", "\\u003c"))
        else:
            self.packed.append(f'"{deflated(json.encode())}"')
        return len(self.packed) - 1

    def deliver(self, page: Path) -> str:
        """Returns the HTML that holds the parcels or says where they are. A page on disk may load scripts, not data.

        Files go into a folder named by their content, so an earlier page keeps its own until this one replaces it.
        """
        if not (folder := self.folder_beside(page)):
            return "".join(
                f'<script type="application/json" id="parcel-{number}">{text}</script>\n'
                for number, text in enumerate(self.packed)
            )
        for number, text in enumerate(self.packed):
            with staged(folder / f"{number}.js") as path:
                path.write_text(f"document.currentScript.parcel = {text};\n", encoding="utf-8")
        relative = folder.relative_to(page.parent).as_posix()
        return f'<template id="parcel-folder" data-path="{escape(quote(relative))}"></template>\n'

    def folder_beside(self, page: Path) -> Path | None:
        """None if the parcels fit into the page."""
        if sum(map(len, self.packed)) <= MAILABLE:
            return None
        content = hashlib.sha256()
        for text in self.packed:
            content.update(text.encode() + b"\n")
        return _data_folder(page) / content.hexdigest()[:12]


def _data_folder(page: Path) -> Path:
    return page.with_name(f"{page.stem}_data")


def delete_unused_parcels(page: Path) -> None:
    """All that the page on disk does not load: those of the page before it, or of one that was not finished."""
    if not (data := _data_folder(page)).is_dir():
        return
    html = page.read_text("utf-8", errors="replace") if page.is_file() and not is_database(page) else ""
    in_use = re.search(r'<template id="parcel-folder" data-path="([^"]*)"', html)
    folders = [folder for folder in data.iterdir() if re.fullmatch("[0-9a-f]{12}", folder.name)]
    for folder in [*folders, data]:
        if not in_use or folder != page.parent / unquote(in_use[1]):
            for file in folder.glob("*.js"):
                if re.fullmatch(r"\d+\.js", file.name):
                    file.unlink()
            with suppress(OSError):  # it holds something else
                folder.rmdir()
