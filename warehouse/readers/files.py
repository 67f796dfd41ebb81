"""Opening input files, compressed or not, and decoding text."""

import bz2
import codecs
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast
from urllib.parse import unquote

from isal import igzip, isal_zlib

from isoduck.warehouse.errors import IsoduckError

CHUNK = 1 << 22
COPY_AGAIN = "Copy or convert the file again."

ZlibError = cast(type[Exception], isal_zlib.error)
OnProgress = Callable[[float], None]

_ENDINGS = re.compile(
    r"(\.(mzmlb?|mzxml|cdf|nc|raw|d|wiff2?|mgf|ms[12]|pep\.xml|pepxml|mzid|idxml|mztab|xml|pin|pout|tsv|csv|txt))?"
    r"(\.dia)?(\.gz|\.bz2)?$",
    re.IGNORECASE,
)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def run_name(path: str) -> str:
    """The run that a path stands for, whichever system wrote it."""
    path = unquote(path) if path.startswith("file:") else path
    return _ENDINGS.sub("", re.split(r"[\\/]", path.strip().rstrip("\\/"))[-1], count=1)


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
    """The file's content, decompressed if need be, and a function that tells what share has been read."""
    try:
        with path.open("rb") as raw:
            size = max(path.stat().st_size, 1)
            stream: IO[bytes] = raw
            if raw.peek(2)[:2] == b"\x1f\x8b":
                stream = cast(IO[bytes], igzip.IGzipFile(fileobj=raw))  # type: ignore[no-untyped-call]
            elif re.match(rb"BZh\d1AY&SY", raw.peek(10)):
                stream = bz2.BZ2File(raw)
            yield stream, lambda: raw.tell() / size
    except (EOFError, OSError, ZlibError) as error:
        if isinstance(error, OSError) and error.errno:
            raise IsoduckError(
                f"{path} cannot be read: {error.strerror}.", "Check the path and its permissions."
            ) from None
        raise IsoduckError(f"{path} is cut off or damaged: it cannot be decompressed ({error}).", COPY_AGAIN) from None


def content_digest(*paths: Path) -> str:
    """Of the content, so that a file and its gzipped copy are the same input."""
    digest = hashlib.sha256()
    for path in paths:
        with opened(path) as (stream, _):
            while chunk := stream.read(CHUNK):
                digest.update(chunk)
    return digest.hexdigest()


def decode(data: bytes, is_whole: bool = True) -> tuple[str, str]:
    """Text as editors and spreadsheets save it, with plain line ends, and the encoding that it was read in."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) // 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(data, is_whole)
    except UnicodeDecodeError:
        text, encoding = data.decode("cp1252", errors="replace"), "cp1252"
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), encoding or "utf-8"


def read_text(path: Path, notes: list[str]) -> str:
    with opened(path) as (stream, _):
        text, encoding = decode(stream.read())
    if "\x00" in text:
        raise IsoduckError(f"{path} is damaged: it holds bytes that are not text.", "Save it again as UTF-8 text.")
    if encoding == "cp1252":
        notes.append("It is not Unicode and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    return text
