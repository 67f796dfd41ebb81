"""The chromatograms of an mzML file that belong to a precursor."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from isoduck.warehouse.readers import mzml_terms as cv
from isoduck.warehouse.readers.mzml_arrays import decode_array
from isoduck.warehouse.readers.mzml_layouts import ARRAY, array_layout, split_off_arrays
from isoduck.warehouse.readers.records import Chromatogram

_CHROMATOGRAM = re.compile(rb"<chromatogram\s" + cv.INSIDE_TAG + rb"(.*?)</chromatogram>", re.DOTALL)


def _target(xml: bytes, element: bytes, groups: dict[bytes, cv.Terms]) -> float | None:
    part = re.search(rb"<%s[\s>].*?</%s>" % (element, element), xml, re.DOTALL)
    terms = cv.terms_in(part[0], groups) if part else {}
    return float(terms.get(cv.ISOLATION_TARGET, terms.get(cv.SELECTED_MZ, (b"0",)))[0]) or None


def read_chromatograms(xml: bytes, groups: dict[bytes, cv.Terms], oddities: Counter[str]) -> Iterator[Chromatogram]:
    """Total ion currents and the like follow from the spectra, and are passed over."""
    for number, found in enumerate(_CHROMATOGRAM.finditer(xml), 1):
        own, (markup, texts) = cv.attributes(found[1]), split_off_arrays(found[2])
        head, *described = ARRAY.split(markup)
        if not (precursor := _target(head, b"precursor", groups)):
            continue
        times = intensities = np.empty(0)
        for description, text in zip([part for part in described if b"<binary>" in part], texts, strict=True):
            layout = array_layout(description, groups)
            values = decode_array(text, layout, int(layout.length or own.get(b"defaultArrayLength", 0))).astype(
                np.float64
            )
            if layout.kind == cv.TIME_ARRAY:
                unit = cv.terms_in(description, groups)[cv.TIME_ARRAY][1]
                oddities.update(
                    ["chromatograms have no known time unit and were taken as seconds"] * (unit not in cv.SECONDS_PER)
                )
                times = values * cv.SECONDS_PER.get(unit, 1.0)
            elif layout.kind == cv.INTENSITY_ARRAY:
                intensities = values
        if len(times) != len(intensities) or not np.isfinite(times + intensities).all():
            raise ValueError(f"chromatogram {number} after it has times and intensities that do not fit")
        order, name = np.argsort(times, kind="stable"), cv.text_of(own.get(b"id", b""))
        yield Chromatogram(number, name, precursor, _target(head, b"product", groups), times[order], intensities[order])
