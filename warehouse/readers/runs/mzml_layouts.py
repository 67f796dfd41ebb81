"""Reading the XML of one spectrum quickly.

The spectra of a file differ in their values and hardly in their markup. So a spectrum is cut at its quotation marks,
and the markup is parsed only when it is new: with a number in place of each value, which says where to find it.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

from numpy.typing import NDArray

from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.runs import mzml_terms as cv

MOST_LAYOUTS = 16  # for one number of attributes
NUMBERS = {
    *(cv.MS_LEVEL, cv.START_TIME, cv.INJECTION_TIME, cv.SCAN_LOW, cv.SCAN_HIGH, cv.SELECTED_MZ, cv.CHARGE),
    *(cv.ISOLATION_TARGET, cv.ISOLATION_BELOW, cv.ISOLATION_ABOVE),
    *(cv.FAIMS_VOLTAGE, cv.MOBILITY, cv.MOBILITY_LOW, cv.MOBILITY_HIGH),
}

_VARYING = (b" value=", b" id=", b" index=", b"Length=", b"spectrumRef=")
_MARK = b"\x00"
_OPENING = re.compile(rb"<spectrum\s" + cv.INSIDE_TAG)
_TAG = re.compile(rb"""<(/?)(?=\w)((?:[^<>"']++|"[^"]*+"|'[^']*+')*+)>""")
ARRAY = re.compile(rb"<binaryDataArray[\s>]")
_PARENT = re.compile(rb"""<precursor\s[^>]*spectrumRef\s*=\s*["']([^"']+)""")
_OWN_LENGTH = re.compile(rb"""\sarrayLength\s*=\s*["']([^"']+)""")

Place = int | bytes  # where a value stands among the pieces, or the value itself
# From an array's text, layout, length and the values of `external` to its numbers.
Decode = Callable[[bytes, "ArrayLayout", int, list[bytes]], NDArray[Any]]


def _place(value: bytes) -> Place:
    return int(value[1:]) if value.startswith(_MARK) else value


@dataclass(frozen=True)
class ArrayLayout:
    kind: bytes | None  # the accession of m/z, intensity, time, 1/K0 or a drift time
    number_type: str | None
    steps: frozenset[str]  # that undo its compression
    length: Place | None
    external: tuple[Place, ...]  # of mzMLb: dataset, offset, length


@dataclass(frozen=True)
class Layout:
    markup: Any  # picks the pieces that must be the same
    expected: Any
    native_id: Place
    length: Place
    terms: dict[bytes, Place]
    time_unit: bytes
    parent_id: Place | None
    arrays: list[ArrayLayout]
    isolated_mzs: tuple[Place, ...] = ()

    def numbers(self, pieces: list[bytes]) -> dict[bytes, float]:
        """By accession: those of NUMBERS that the spectrum gives."""
        fixed, places = self._numbers
        return fixed | {accession: float(text) for accession, place in places if (text := pieces[place])}

    @cached_property
    def _numbers(self) -> tuple[dict[bytes, float], list[tuple[bytes, int]]]:
        own = [(accession, place) for accession, place in self.terms.items() if accession in NUMBERS]
        fixed = {accession: float(place) for accession, place in own if isinstance(place, bytes) and place}
        return fixed, [(accession, place) for accession, place in own if isinstance(place, int)]


def split_off_arrays(xml: bytes) -> tuple[bytes, list[bytes]]:
    """The markup with every <binary> emptied, and their texts."""
    markup, texts, position = [], [], 0
    while (start := xml.find(b"<binary>", position)) >= 0:
        end = xml.find(b"<", start + 8)
        if end < 0:
            raise ValueError("an array is not closed")
        markup.append(xml[position : start + 8])
        texts.append(xml[start + 8 : end])
        position = end
    markup.append(xml[position:])
    return b"".join(markup), texts


def depth_after(xml: bytes) -> int:
    """How many elements are left open."""
    depth = 0
    for closing, inside in _TAG.findall(xml):
        depth += -1 if closing else not inside.endswith(b"/")
        if depth > limits.XML_DEPTH:
            raise ValueError(f"its XML is nested deeper than the limit of {limits.XML_DEPTH}")
    return depth


class Layouts:
    def __init__(self, groups: dict[bytes, cv.Terms]) -> None:
        self.groups = groups
        self.known: dict[int, list[Layout]] = defaultdict(list)

    def of(self, pieces: list[bytes]) -> Layout:
        alike = self.known[len(pieces)]
        for layout in alike:
            if layout.markup(pieces) == layout.expected:
                return layout
        alike[:] = [self._parse(pieces), *alike[:MOST_LAYOUTS]]
        return alike[0]

    def _parse(self, pieces: list[bytes]) -> Layout:
        varying = {i for i in range(1, len(pieces), 2) if pieces[i - 1].endswith(_VARYING)}
        xml = b'"'.join(_MARK + b"%d" % i if i in varying else piece for i, piece in enumerate(pieces))
        opening = _OPENING.match(xml)
        own = cv.attributes(opening[1]) if opening else {}
        if b"id" not in own or b"defaultArrayLength" not in own:
            raise ValueError("it has no id or no defaultArrayLength")
        if xml.count(b"<spectrum ") > 1:
            raise ValueError("it runs into the next spectrum")
        if depth_after(xml) != 1:
            raise ValueError("its tags do not match")
        head, *arrays = ARRAY.split(xml)
        terms = cv.terms_in(head, self.groups)
        markup = itemgetter(*(i for i in range(len(pieces)) if i not in varying))
        return Layout(
            markup,
            markup(pieces),
            _place(own[b"id"]),
            _place(own[b"defaultArrayLength"]),
            {accession: _place(value) for accession, (value, _) in terms.items()},
            terms.get(cv.START_TIME, (b"", b""))[1],
            _place(parent[1]) if (parent := _PARENT.search(head)) else None,
            [array_layout(description, self.groups) for description in arrays if b"<binary>" in description],
            tuple(map(_place, cv.values_of(head, cv.ISOLATION_TARGET, cv.SELECTED_MZ))),
        )


def array_layout(description: bytes, groups: dict[bytes, cv.Terms]) -> ArrayLayout:
    terms, length = cv.terms_in(description, groups), _OWN_LENGTH.search(b" " + description)
    kinds = (cv.MZ_ARRAY, cv.INTENSITY_ARRAY, cv.TIME_ARRAY, *sorted(cv.MOBILITY_ARRAYS))
    kind = next((kind for kind in kinds if kind in terms), None)
    is_reduced = kind is not None and (kind in cv.REDUCED_MOBILITY_ARRAYS or terms[kind][1] == cv.MOBILITY_UNIT)
    return ArrayLayout(
        cv.MOBILITY if is_reduced else kind,
        next((name for accession, name in cv.NUMBER_TYPES.items() if accession in terms), None),
        frozenset(step for accession in terms for step in cv.COMPRESSIONS.get(accession, ())),
        _place(length[1]) if length else None,
        tuple(_place(terms[accession][0]) for accession in cv.EXTERNAL if accession in terms),
    )
