"""A streaming mzML decoder.

It scans bytes instead of building an XML tree, which is several times faster, and it never expands an entity.
In return it checks for itself what a parser would: that every spectrum and the document are closed, and that each
array decodes to its stated length. The index is not used, so a wrong one does no harm.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress, ZlibError, opened
from isoduck.warehouse.readers.records import RunFacts, Spectrum, injection_seconds, reduced_mobility
from isoduck.warehouse.readers.runs import mzml_terms as cv
from isoduck.warehouse.readers.runs.arrays import UnsupportedCompressionError, decode_array, from_base64
from isoduck.warehouse.readers.runs.mzml_chromatograms import read_chromatogram
from isoduck.warehouse.readers.runs.mzml_layouts import (
    ArrayLayout,
    Decode,
    Layouts,
    Place,
    depth_after,
    split_off_arrays,
)

READ_BYTES = 1 << 19  # stay in the processor's cache while they are searched, cut and decoded

_START = re.compile(rb"<(?:(spectrum|chromatogram)\s|!--)")
_OPENING = re.compile(rb"<(?:spectrum|chromatogram)\s" + cv.INSIDE_TAG)
_ENDS = {name: re.compile(rb"</%s\s*>" % name) for name in (b"spectrum", b"chromatogram")}
_END_OF_COMMENT = re.compile(rb"-->")
_LIST = re.compile(rb"</?(?:spectrum|chromatogram)List\b[^<>]*>")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_OFFSET = re.compile(rb'<offset idRef="[^"<>]*">\d+</offset>\s*')  # the bulk of the index
_GROUP = re.compile(
    rb"<referenceableParamGroup\s" + cv.INSIDE_TAG + rb"(?:(?<=/>)|(.*?)</referenceableParamGroup\s*>)", re.DOTALL
)
_NO_POINTS = np.empty(0)
_SCAN_NUMBER = re.compile(r"(?:controllerType=0 controllerNumber=1 )?scan(?:Id)?=(\d{1,9})")


class _Pieces:
    """Cuts the stream into the header, each spectrum and chromatogram, and what follows the last."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.buffer, self.position = stream, b"", 0
        self.header: bytes | None = None
        self.is_complete = False

    def _find(self, pattern: re.Pattern[bytes], skip: int = 0) -> re.Match[bytes] | None:
        while not (found := pattern.search(self.buffer, self.position + skip)):
            pending = len(self.buffer) - self.position
            if pending >= limits.ELEMENT_BYTES:
                raise ValueError(f"an element runs on for more than the limit of {limits.ELEMENT_BYTES >> 20} MB")
            chunk = self.stream.read(min(max(READ_BYTES, pending), limits.ELEMENT_BYTES - pending))
            if not chunk:
                return None
            self.buffer, self.position = self.buffer[self.position :] + chunk, 0
        return found

    def _between(self, end: int) -> bytes:
        between = self.buffer[self.position : end]
        if between.strip():
            between = _COMMENT.sub(b"", between)
            depth_after(_OFFSET.sub(b"", between))
        if self.header is None:
            first = _LIST.search(between) or re.search(rb"</mzML>|\Z", between)
            self.header, between = between, between[first.start() :] if first else b""
        return between

    def __iter__(self) -> Iterator[bytes]:
        skip = 0
        while start := self._find(_START, skip):
            skip = start.start() - self.position
            if start[0] == b"<!--":
                if not (end := self._find(_END_OF_COMMENT, skip)):
                    return
                skip = end.end() - self.position
                continue
            if _LIST.sub(b"", self._between(start.start())).strip():
                raise ValueError("it is followed by text that belongs to no spectrum")
            self.position, skip = start.start(), 0
            if not (opening := self._find(_OPENING)):
                return
            if opening[0].endswith(b"/>"):
                yield self.buffer[self.position : opening.end() - 2] + b">"
                self.position = opening.end()
                continue
            if not (end := self._find(_ENDS[start[1]])):
                return
            yield self.buffer[self.position : end.start()]
            self.position = end.end()
        rest = self._between(len(self.buffer))
        self.is_complete = b"</mzML>" in rest and not any(end.search(rest) for end in _ENDS.values())


def _from_text(text: bytes, array: ArrayLayout, length: int, _: list[bytes]) -> NDArray[Any]:
    return decode_array(from_base64(text), array.number_type, array.steps, length)


def read_mzml(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    with opened(path) as (stream, share_read):
        yield from read_document(path, stream, facts, lambda: progress(share_read()), _from_text)


def read_document(
    path: Path, stream: IO[bytes], facts: RunFacts, on_progress: Callable[[], None], decode: Decode
) -> Iterator[Spectrum]:
    pieces, layouts, oddities = _Pieces(stream), None, Counter[str]()
    position = chromatograms = 0
    try:
        for xml in pieces:
            layouts = layouts or Layouts(_read_header(pieces.header or b"", facts))
            if xml.startswith(b"<chromatogram"):
                chromatograms += 1
                if trace := read_chromatogram(xml, chromatograms, layouts.groups, decode, oddities):
                    facts.chromatograms.append(trace)
                continue
            position += 1
            if spectrum := _spectrum(xml, position, layouts, decode, oddities):
                yield spectrum
            if position % 256 == 0:
                on_progress()
    except UnsupportedCompressionError as error:
        raise IsoduckError(
            f"{path} has arrays compressed by {error}, which isoduck cannot decode.",
            "Convert it with zlib compression or none, for example: msconvert --mzML --zlib",
        ) from None
    except (ValueError, OverflowError, ZlibError) as error:
        place = f"chromatogram {chromatograms}" if chromatograms else f"spectrum {position}"
        raise IsoduckError(f"{path} is damaged at {place}: {error}.", COPY_AGAIN) from None
    if not pieces.is_complete:
        raise IsoduckError(f"{path} is cut off after {position} spectra: the mzML document is not closed.", COPY_AGAIN)
    stated = re.search(rb"""<spectrumList\s[^>]*count\s*=\s*["'](\d{1,12})""", pieces.header or b"")
    if stated and int(stated[1]) != position:
        facts.notes.append(f"It announces {int(stated[1])} spectra and holds {position}.")
    facts.notes += [f"{count} {what}." for what, count in oddities.items()]


def _read_header(header: bytes, facts: RunFacts) -> dict[bytes, cv.Terms]:
    groups = {cv.attributes(tag).get(b"id", b""): cv.terms_in(xml, {}) for tag, xml in _GROUP.findall(header)}
    listed = cv.terms_in(b"".join(re.findall(rb"<analyzer[\s>].*?</analyzer>", header, re.DOTALL)), groups)
    facts.analyzer = next((name for accession, name in cv.ANALYZERS.items() if accession in listed), None)
    return groups


def _spectrum(xml: bytes, position: int, layouts: Layouts, decode: Decode, oddities: Counter[str]) -> Spectrum | None:
    markup, texts = split_off_arrays(xml)
    if b"<!--" in markup:
        markup, texts = split_off_arrays(_COMMENT.sub(b"", xml))
    pieces = markup.split(b'"')
    layout = layouts.of(pieces)
    terms = layout.terms

    def value(place: Place) -> bytes:
        return pieces[place] if isinstance(place, int) else place

    length, arrays, has_mobility = int(value(layout.length)), {}, False
    for array, text in zip(layout.arrays, texts, strict=True):
        if array.kind in cv.MOBILITY_ARRAYS:
            has_mobility = True
        elif array.kind:
            own_length = length if array.length is None else int(value(array.length))
            arrays[array.kind] = decode(
                text, array, own_length, [*map(value, array.external)] if array.external else []
            )
    if has_mobility:
        oddities["spectra have drift times, not 1/K0, and were summed over them"] += 1
    if cv.MS_LEVEL not in terms and cv.MZ_ARRAY not in arrays and cv.MS1_SPECTRUM not in terms:
        kind = "are not mass spectra (UV, for example)" if terms or layout.arrays else "are empty elements"
        oddities[f"spectra {kind} and were left out"] += 1
        return None
    mz, intensity = arrays.get(cv.MZ_ARRAY, _NO_POINTS), arrays.get(cv.INTENSITY_ARRAY, _NO_POINTS)
    if len(mz) != len(intensity) or (length and not len(mz)):
        raise ValueError(f"it has {len(mz)} m/z values and {len(intensity)} intensities, and announces {length}")
    if (mobilities := arrays.get(cv.MOBILITY)) is not None and len(mobilities) != len(mz):
        oddities["spectra have more or fewer mobilities than points, so theirs were left out"] += 1
        mobilities, has_mobility = None, True
    number = layout.numbers(pieces).get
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
    ms_level = int(number(cv.MS_LEVEL) or (2 if centre else 1))
    filter_string = terms.get(cv.FILTER_STRING, terms.get(cv.NAMED_FILTER_STRING))
    return Spectrum(
        scan=int(numbered[1]) if numbered else position,
        position=position,
        native_id=native_id,
        ms_level=ms_level,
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
        has_mobility=has_mobility or mobilities is not None,
        injection_time=injection_seconds(number(cv.INJECTION_TIME)),
        mobility=reduced_mobility(number(cv.MOBILITY)),
        mobility_low=reduced_mobility(number(cv.MOBILITY_LOW)),
        mobility_high=reduced_mobility(number(cv.MOBILITY_HIGH)),
        mobilities=mobilities,
        polarity="negative" if cv.NEGATIVE in terms else "positive" if cv.POSITIVE in terms else None,
        filter_string=None if filter_string is None else cv.text_of(value(filter_string)) or None,
        isolated_mzs=sorted(map(float, {*map(value, layout.isolated_mzs)} - {b""})) if ms_level > 2 else None,
    )
