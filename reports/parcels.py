"""Data that the page unpacks only when it is asked for: long lists, and the evidence."""

import re
from base64 import b64encode
from html import escape
from pathlib import Path
from urllib.parse import quote

from isal import isal_zlib

MAILABLE = 15_000_000  # characters; more than this goes into a folder beside the page
READABLE = 2_000_000  # a list up to this size stays plain text


class Parcels:
    def __init__(self) -> None:
        self.packed: list[str] = []

    def add(self, json: str, keep_readable: bool = False) -> int:
        """Returns the parcel's number. Files are named by that alone, never by anything in the data."""
        if keep_readable and len(json) < READABLE:
            self.packed.append(json.replace("<", "\\u003c"))
        else:
            self.packed.append(f'"{b64encode(isal_zlib.compress(json.encode(), 2)).decode()}"')
        return len(self.packed) - 1

    def deliver(self, page: Path) -> str:
        """Returns the HTML that holds the parcels or says where they are. A page on disk may load scripts, not data."""
        folder = page.with_name(f"{page.stem}_data")
        for earlier in folder.glob("*.js"):
            if re.fullmatch(r"\d+\.js", earlier.name):
                earlier.unlink()
        if sum(map(len, self.packed)) <= MAILABLE:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
            return "".join(
                f'<script type="application/json" id="parcel-{number}">{text}</script>\n'
                for number, text in enumerate(self.packed)
            )
        folder.mkdir(exist_ok=True)
        for number, text in enumerate(self.packed):
            (folder / f"{number}.js").write_text(f"document.currentScript.parcel = {text};\n", encoding="utf-8")
        return f'<template id="parcel-folder" data-path="{escape(quote(folder.name))}"></template>\n'
