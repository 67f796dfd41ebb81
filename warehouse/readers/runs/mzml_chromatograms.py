"""The chromatograms of an mzML file that belong to a precursor."""

import re
from collections import Counter

import numpy as np

from isoduck.warehouse.readers.records import Chromatogram
from isoduck.warehouse.readers.runs import mzml_terms as cv
from isoduck.warehouse.readers.runs.mzml_layouts import ARRAY, Decode, array_layout, depth_after, split_off_arrays

_OPENING = re.compile(rb"<chromatogram\s" + cv.INSIDE_TAG)


def _target(xml: bytes, element: bytes, groups: dict[bytes, cv.Terms]) -> float | None:
    part = re.search(rb"<%s[\s>].*?</%s>" % (element, element), xml, re.DOTALL)
    terms = cv.terms_in(part[0], groups) if part else {}
    return float(terms.get(cv.ISOLATION_TARGET, terms.get(cv.SELECTED_MZ, (b"0",)))[0] or 0) or None


def read_chromatogram(
    xml: bytes, number: int, groups: dict[bytes, cv.Terms], decode: Decode, oddities: Counter[str]
) -> Chromatogram | None:
    """Total ion currents and the like follow from the spectra, and are passed over."""
    markup, texts = split_off_arrays(xml)
    if not (opening := _OPENING.match(markup)) or depth_after(markup) != 1:
        raise ValueError("its tags do not match")
    own, (head, *described) = cv.attributes(opening[1]), ARRAY.split(markup)
    if not (precursor := _target(head, b"precursor", groups)):
        return None
    times = intensities = np.empty(0)
    for description, text in zip([part for part in described if b"<binary>" in part], texts, strict=True):
        layout = array_layout(description, groups)
        if layout.kind not in (cv.TIME_ARRAY, cv.INTENSITY_ARRAY):
            continue
        length = int(layout.length or own.get(b"defaultArrayLength", 0))
        values = decode(text, layout, length, [bytes(place) for place in layout.external]).astype(np.float64)
        if layout.kind == cv.INTENSITY_ARRAY:
            intensities = values
            continue
        if (unit := cv.terms_in(description, groups)[cv.TIME_ARRAY][1]) not in cv.SECONDS_PER:
            oddities["chromatograms have no known time unit and were taken as seconds"] += 1
        times = values * cv.SECONDS_PER.get(unit, 1.0)
    if len(times) != len(intensities) or not (np.isfinite(times).all() and np.isfinite(intensities).all()):
        raise ValueError("its times and intensities do not fit")
    order, name = np.argsort(times, kind="stable"), cv.text_of(own.get(b"id", b""))
    return Chromatogram(number, name, precursor, _target(head, b"product", groups), times[order], intensities[order])
