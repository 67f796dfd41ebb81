"""A streaming mzML decoder.

It scans bytes instead of building an XML tree, which is several times faster, and it never expands an entity.
In return it checks for itself what a parser would: that every spectrum and the document are closed, and that each
array decodes to its stated length. The index is not used, so a wrong one does no harm.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers import mzml_terms as cv
from isoduck.warehouse.readers.files import CHUNK, COPY_AGAIN, OnProgress, ZlibError, opened
from isoduck.warehouse.readers.mzml_arrays import UnsupportedCompressionError, decode_array
from isoduck.warehouse.readers.mzml_chromatograms import read_chromatograms
from isoduck.warehouse.readers.mzml_layouts import Layouts, Place, split_off_arrays
from isoduck.warehouse.readers.records import RunFacts, Spectrum

_START = re.compile(rb"<spectrum\s|<!--")
_END = re.compile(rb"</spectrum\s*>")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_GROUP = re.compile(rb"<referenceableParamGroup\s" + cv.INSIDE_TAG + rb"(.*?)</referenceableParamGroup>", re.DOTALL)
_NO_POINTS = np.empty(0)
_SCAN_NUMBER = re.compile(r"(?:controllerType=0 controllerNumber=1 )?scan(?:Id)?=(\d{1,9})")


class _Pieces:
    """Cuts the stream into what precedes the first spectrum, each spectrum, and what follows the last."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.buffer, self.position = stream, b"", 0
        self.header: bytes | None = None
        self.rest = b""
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
        self.rest = rest = _COMMENT.sub(b"", self.buffer[self.position :])
        if self.header is None:
            self.header = rest.partition(b"<run")[0]
        self.is_complete = b"</mzML>" in rest and b"</spectrum>" not in rest


def read_mzml(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    layouts: Layouts | None = None
    oddities: Counter[str] = Counter()
    position = 0
    with opened(path) as (stream, share_read):
        pieces = _Pieces(stream)
        try:
            for position, xml in enumerate(pieces, 1):
                if layouts is None:
                    layouts = Layouts(_read_header(pieces.header or b"", facts))
                if spectrum := _spectrum(xml, position, layouts, oddities):
                    yield spectrum
                if position % 256 == 0:
                    progress(share_read())
            if pieces.is_complete:
                groups = layouts.groups if layouts else _read_header(pieces.header or b"", facts)
                facts.chromatograms = list(read_chromatograms(pieces.rest, groups, oddities))
        except UnsupportedCompressionError as error:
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


def _read_header(header: bytes, facts: RunFacts) -> dict[bytes, cv.Terms]:
    groups = {cv.attributes(tag).get(b"id", b""): cv.terms_in(xml, {}) for tag, xml in _GROUP.findall(header)}
    listed = cv.terms_in(b"".join(re.findall(rb"<analyzer[\s>].*?</analyzer>", header, re.DOTALL)), groups)
    facts.analyzer = next((name for accession, name in cv.ANALYZERS.items() if accession in listed), None)
    return groups


def _spectrum(xml: bytes, position: int, layouts: Layouts, oddities: Counter[str]) -> Spectrum | None:
    markup, texts = split_off_arrays(xml)
    if b"<!--" in markup:
        markup, texts = split_off_arrays(_COMMENT.sub(b"", xml))
    pieces = markup.split(b'"')
    layout = layouts.of(pieces)
    terms = layout.terms

    def value(place: Place) -> bytes:
        return pieces[place] if isinstance(place, int) else place

    def number(accession: bytes) -> float | None:
        text = value(terms[accession]) if accession in terms else None
        return float(text) if text else None

    length, arrays = int(value(layout.length)), {}
    for array, text in zip(layout.arrays, texts, strict=True):
        if array.kind in cv.MOBILITY_ARRAYS:
            oddities["spectra have ion-mobility values, which were not kept"] += 1
        elif array.kind:
            arrays[array.kind] = decode_array(text, array, length if array.length is None else int(value(array.length)))
    if cv.MS_LEVEL not in terms and cv.MZ_ARRAY not in arrays and cv.SURVEY_SPECTRUM not in terms:
        oddities["spectra are not mass spectra (UV, for example) and were left out"] += 1
        return None
    mz, intensity = arrays.get(cv.MZ_ARRAY, _NO_POINTS), arrays.get(cv.INTENSITY_ARRAY, _NO_POINTS)
    if len(mz) != len(intensity) or (length and not len(mz)):
        raise ValueError(f"it has {len(mz)} m/z values and {len(intensity)} intensities, and announces {length}")
    if cv.NEGATIVE in terms:
        oddities["spectra are of negative ions, which isoduck treats as protonated"] += 1
    rt = number(cv.START_TIME)
    if rt is None:
        oddities["spectra have no retention time and cannot be used for quantitation"] += 1
    elif layout.time_unit not in cv.SECONDS_PER:
        oddities["retention times have no known unit and were taken as seconds"] += 1
    native_id = cv.text_of(value(layout.native_id))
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
        rt=None if rt is None else rt * cv.SECONDS_PER.get(layout.time_unit, 1.0),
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
        parent_id=None if layout.parent_id is None else cv.text_of(value(layout.parent_id)),
    )
