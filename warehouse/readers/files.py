"""Opening input files, compressed or not, and decoding text."""

import codecs
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from isal import igzip, isal_zlib

from isoduck.warehouse.errors import IsoduckError

CHUNK = 1 << 22
COPY_AGAIN = "Copy or convert the file again."

ZlibError = cast(type[Exception], isal_zlib.error)
OnProgress = Callable[[float], None]

_ENDINGS = re.compile(
    r"(\.(mzml|mzxml|cdf|nc|raw|mgf|pep\.xml|pepxml|xml|tsv|csv|txt))?(\.gz)?$",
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
    return _ENDINGS.sub("", re.split(r"[\\/]", path.strip())[-1], count=1)


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
    """The file's content, gunzipped if need be, and a function that tells what share has been read."""
    try:
        with path.open("rb") as raw:
            size = max(path.stat().st_size, 1)
            is_gzip = raw.peek(2)[:2] == b"\x1f\x8b"
            stream = cast(IO[bytes], igzip.IGzipFile(fileobj=raw)) if is_gzip else raw  # type: ignore[no-untyped-call]
            yield stream, lambda: raw.tell() / size
    except (EOFError, igzip.BadGzipFile, ZlibError) as error:
        raise IsoduckError(
            f"{path} is cut off or damaged: its gzip data cannot be read ({error}).", COPY_AGAIN
        ) from None
    except OSError as error:
        raise IsoduckError(f"{path} cannot be read: {error.strerror}.", "Check the path and its permissions.") from None


def content_digest(path: Path) -> str:
    """Of the content, so that a file and its gzipped copy are the same input."""
    digest = hashlib.sha256()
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
