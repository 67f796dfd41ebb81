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
from isoduck.warehouse.storage.locks import is_held_database

CHUNK = 1 << 22
TEXT_CHUNK = 1 << 23
HEAD = 1 << 20  # holds the header of a table with thousands of runs
COPY_AGAIN = "Copy or convert the file again."
_SAVE_AS_UTF8 = "Save it again as UTF-8 text."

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
    if is_held_database(path):
        raise IsoduckError(f"{path} is a database, not an input file.", "Check the order of the arguments.")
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
            while chunk := stream.read(CHUNK // 8):
                digest.update(chunk)
    return digest.hexdigest()


def _marked_encoding(data: bytes) -> str | None:
    """By its byte-order mark, or by the zeros of UTF-16."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) // 4:
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, is_whole: bool = True) -> tuple[str, str]:
    """Text as editors and spreadsheets save it, with plain line ends, and the encoding that it was read in."""
    encoding = _marked_encoding(data)
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(data, is_whole)
    except UnicodeDecodeError:
        text, encoding = data.decode("cp1252", errors="replace"), "cp1252"
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a"), encoding or "utf-8"


def head_of(path: Path) -> str:
    with opened(path) as (stream, _):
        return decode(stream.read(HEAD), is_whole=False)[0]


def read_text(path: Path, notes: list[str]) -> str:
    return b"".join(text_chunks(path, notes)).decode()


def text_chunks(path: Path, notes: list[str], progress: OnProgress = lambda share: None) -> Iterator[bytes]:
    """The file as UTF-8 with plain line ends, in pieces that end with a line."""
    with opened(path) as (stream, share_read):
        rest, is_legacy = b"", False
        for piece, is_last in _without_wide_encoding(path, stream):
            data = rest + piece
            end = len(data) if is_last else data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -2) + 1
            data, rest = data[:end].rstrip(b"\x1a") if is_last else data[:end], data[end:]
            if b"\0" in data:
                raise IsoduckError(f"{path} is damaged: it holds bytes that are not text.", _SAVE_AS_UTF8)
            if not is_legacy and (is_legacy := not _is_utf8(data)):
                notes.append("It is not Unicode and was read as Windows-1252. If names look wrong, save it as UTF-8.")
            if is_legacy:
                data = data.decode("cp1252", errors="replace").encode()
            if b"\r" in data:
                data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if data:
                yield data
            progress(share_read())


def _without_wide_encoding(path: Path, stream: IO[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Pieces of the stream, each with whether it is the last. Unicode with a mark becomes plain UTF-8."""
    piece = stream.read(TEXT_CHUNK)
    encoding = _marked_encoding(piece)
    decoder = codecs.getincrementaldecoder(encoding)() if encoding and encoding != "utf-8-sig" else None
    piece = piece.removeprefix(codecs.BOM_UTF8)
    while piece:
        following = stream.read(TEXT_CHUNK)
        try:
            yield decoder.decode(piece, not following).encode() if decoder else piece, not following
        except UnicodeDecodeError:
            raise IsoduckError(f"{path} is cut off or damaged: it is not whole {encoding}.", _SAVE_AS_UTF8) from None
        piece = following


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False
