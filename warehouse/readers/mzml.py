"""A streaming mzML decoder.

It scans bytes instead of building an XML tree, which is several times faster, and it never expands an entity.
In return it checks for itself what a parser would: that every spectrum and the document are closed, and that each
array decodes to its stated length. The index is not used, so a wrong one does no harm.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pybase64
from isal import isal_zlib
from numpy.typing import NDArray

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers import mzml_terms as cv
from isoduck.warehouse.readers.files import CHUNK, COPY_AGAIN, OnProgress, ZlibError, opened
from isoduck.warehouse.readers.records import RunFacts, Spectrum

_OPENING = re.compile(rb"<spectrum\s" + cv.INSIDE_TAG)
_START = re.compile(rb"<spectrum\s|<!--")
_END = re.compile(rb"</spectrum\s*>")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_GROUP = re.compile(rb"<referenceableParamGroup\s" + cv.INSIDE_TAG + rb"(.*?)</referenceableParamGroup>", re.DOTALL)
_ARRAY = re.compile(rb"<binaryDataArray[\s>]")
_BINARY = re.compile(rb"<binary(?:\s[^>]*?)?(/?)>")
_SCAN_NUMBER = re.compile(r"(?:controllerType=0 controllerNumber=1 )?scan(?:Id)?=(\d{1,9})")


class _Pieces:
    """Cuts the stream into what precedes the first spectrum, each spectrum, and what follows the last."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.buffer, self.position = stream, b"", 0
        self.header: bytes | None = None
        self.is_complete = False

    def _find(self, pattern: re.Pattern[bytes], skip: int = 0) -> re.Match[bytes] | None:
        while not (found := pattern.search(self.buffer, self.position + skip)):
            chunk = self.stream.read(max(CHUNK, len(self.buffer) - self.position))
            if not chunk:
                return None
            self.buffer, self.position = self.buffer[self.position :] + chunk, 0
        return found

    def __iter__(self) -> Iterator[bytes]:
        skip = 0
        while start := self._find(_START, skip):
            skip = start.start() - self.position
            if start[0] == b"<!--":
                if not (end := self._find(re.compile(b"-->"), skip)):
                    return
                skip = end.end() - self.position
                continue
            between = _COMMENT.sub(b"", self.buffer[self.position : start.start()]) if skip else b""
            if self.header is None:
                self.header, between = between, between.partition(b"<spectrumList")[2].partition(b">")[2]
            if between.strip():
                raise ValueError("it is followed by text that belongs to no spectrum")
            self.position, skip = start.start(), 0
            if not (end := self._find(_END)):
                return
            yield self.buffer[self.position : end.start()]
            self.position = end.end()
        rest = _COMMENT.sub(b"", self.buffer[self.position :])
        if self.header is None:
            self.header = rest
        self.is_complete = b"</mzML>" in rest and b"</spectrum>" not in rest


def read_mzml(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    groups: dict[bytes, cv.Terms] | None = None
    oddities: Counter[str] = Counter()
    position = 0
    with opened(path) as (stream, share_read):
        pieces = _Pieces(stream)
        try:
            for position, xml in enumerate(pieces, 1):
                if groups is None:
                    groups = _read_header(pieces.header or b"", facts)
                if spectrum := _spectrum(xml, position, groups, oddities):
                    yield spectrum
                if position % 256 == 0:
                    progress(share_read())
        except _UnsupportedCompressionError as error:
            raise IsoduckError(
                f"{path} has arrays compressed with {error}, which isoduck cannot decode.",
                "Convert it with zlib compression or none, for example: msconvert --mzML --zlib",
            ) from None
        except (ValueError, ZlibError) as error:
            raise IsoduckError(f"{path} is damaged at spectrum {position}: {error}.", COPY_AGAIN) from None
    if not pieces.is_complete:
        raise IsoduckError(f"{path} is cut off after {position} spectra: the mzML document is not closed.", COPY_AGAIN)
    stated = re.search(rb"""<spectrumList\s[^>]*count\s*=\s*["'](\d+)""", pieces.header or b"")
    if stated and int(stated[1]) != position:
        facts.notes.append(f"It announces {int(stated[1])} spectra and holds {position}.")
    facts.notes += [f"{count} {what}." for what, count in oddities.items()]


class _UnsupportedCompressionError(Exception):
    pass


def _read_header(header: bytes, facts: RunFacts) -> dict[bytes, cv.Terms]:
    groups = {cv.attributes(tag).get(b"id", b""): cv.terms_in(xml, {}) for tag, xml in _GROUP.findall(header)}
    listed = cv.terms_in(b"".join(re.findall(rb"<analyzer[\s>].*?</analyzer>", header, re.DOTALL)), groups)
    facts.analyzer = next((name for accession, name in cv.ANALYZERS.items() if accession in listed), None)
    return groups


def _spectrum(xml: bytes, position: int, groups: dict[bytes, cv.Terms], oddities: Counter[str]) -> Spectrum | None:
    opening = _OPENING.match(xml)
    own = cv.attributes(opening[1]) if opening else {}
    if b"id" not in own or b"defaultArrayLength" not in own:
        raise ValueError("it has no id or no defaultArrayLength")
    length = int(own[b"defaultArrayLength"])
    first_array = _ARRAY.search(xml)
    head = xml[: first_array.start()] if first_array else xml
    terms = cv.terms_in(_COMMENT.sub(b"", head), groups)
    arrays = _arrays(xml, len(head), length, groups, oddities)
    if cv.MS_LEVEL not in terms and cv.MZ_ARRAY not in arrays and cv.SURVEY_SPECTRUM not in terms:
        oddities["spectra are not mass spectra (UV, for example) and were left out"] += 1
        return None
    mz, intensity = (arrays.get(kind, np.empty(0)) for kind in (cv.MZ_ARRAY, cv.INTENSITY_ARRAY))
    if len(mz) != len(intensity) or (length and not len(mz)):
        raise ValueError(f"it has {len(mz)} m/z values and {len(intensity)} intensities, and announces {length}")
    if cv.NEGATIVE in terms:
        oddities["spectra are of negative ions, which isoduck treats as protonated"] += 1

    def number(accession: bytes) -> float | None:
        return float(terms[accession][0]) if accession in terms and terms[accession][0] else None

    native_id = cv.text_of(own[b"id"])
    numbered = _SCAN_NUMBER.fullmatch(native_id)
    selected, charge = number(cv.SELECTED_MZ), number(cv.CHARGE)
    centre, below, above = (
        number(cv.ISOLATION_TARGET) or selected,
        number(cv.ISOLATION_BELOW),
        number(cv.ISOLATION_ABOVE),
    )
    return Spectrum(
        scan=int(numbered[1]) if numbered else position,
        position=position,
        native_id=native_id,
        ms_level=int(number(cv.MS_LEVEL) or (2 if centre else 1)),
        rt=_seconds(terms, oddities),
        mz=mz,
        intensity=intensity,
        is_profile=False if cv.CENTROID in terms else True if cv.PROFILE in terms else None,
        precursor_mz=selected or centre,
        precursor_charge=int(charge) if charge else None,
        isolation_low=centre - below if centre and below is not None else None,
        isolation_high=centre + above if centre and above is not None else None,
        scan_low=number(cv.SCAN_LOW),
        scan_high=number(cv.SCAN_HIGH),
        faims_voltage=number(cv.FAIMS_VOLTAGE),
    )


def _seconds(terms: cv.Terms, oddities: Counter[str]) -> float | None:
    if cv.START_TIME not in terms:
        oddities["spectra have no retention time and cannot be used for quantitation"] += 1
        return None
    value, unit = terms[cv.START_TIME]
    if unit not in cv.SECONDS_PER:
        oddities["retention times have no known unit and were taken as seconds"] += 1
    return float(value) * cv.SECONDS_PER.get(unit, 1.0)


def _arrays(
    xml: bytes, position: int, length: int, groups: dict[bytes, cv.Terms], oddities: Counter[str]
) -> dict[bytes, NDArray[Any]]:
    arrays: dict[bytes, NDArray[Any]] = {}
    while binary := _BINARY.search(xml, position):
        description = xml[position : binary.start()]
        terms = cv.terms_in(description, groups)
        position = binary.end() if binary[1] else xml.find(b"<", binary.end())
        if position < 0:
            raise ValueError("an array is not closed")
        kind = cv.MZ_ARRAY if cv.MZ_ARRAY in terms else cv.INTENSITY_ARRAY if cv.INTENSITY_ARRAY in terms else None
        if kind in arrays:
            raise ValueError("it runs into the next spectrum")
        if kind:
            own_length = re.search(rb"""\sarrayLength\s*=\s*["'](\d+)""", description)
            arrays[kind] = _decode(xml[binary.end() : position], terms, int(own_length[1]) if own_length else length)
        elif not cv.MOBILITY_ARRAYS.isdisjoint(terms):
            oddities["spectra have ion-mobility values, which were not kept"] += 1
    return arrays


def _decode(text: bytes, terms: cv.Terms, length: int) -> NDArray[Any]:
    number_type = None
    for accession in terms:
        if accession in cv.OTHER_COMPRESSIONS:
            raise _UnsupportedCompressionError(cv.OTHER_COMPRESSIONS[accession])
        number_type = cv.NUMBER_TYPES.get(accession, number_type)
    if number_type is None:
        raise ValueError("an array does not say what kind of numbers it holds")
    try:
        data = pybase64.b64decode(text, validate=True)
    except ValueError:  # some writers break the text into lines
        data = pybase64.b64decode(b"".join(text.split()), validate=True)
    if data and cv.ZLIB in terms:
        data = isal_zlib.decompress(data)
    values = np.frombuffer(data, number_type)
    if len(values) != length:
        raise ValueError(f"an array holds {len(values)} values and announces {length}")
    return values
