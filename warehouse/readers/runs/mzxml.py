"""mzXML, flat or with fragment scans nested in their MS1 scan."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isoduck.warehouse.readers.files import OnProgress
from isoduck.warehouse.readers.records import POLARITIES, RunFacts, Spectrum
from isoduck.warehouse.readers.runs.arrays import decode_array, from_base64
from isoduck.warehouse.readers.xml_stream import Element, forget, number, required, xml_events

_DURATION = re.compile(r"(-?)P(?:([\d.]+)D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.eE+-]+)S)?")
_ANALYZERS = {
    "orbi|ftms": "orbitrap",
    "icr|cyclotron": "ft-icr",
    "tof|flight": "time-of-flight",
    "trap|itms": "ion trap",
}


def read_mzxml(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    pending, position, oddities = None, 0, Counter[str]()
    with xml_events(path, "mzXML", (), progress, has_arrays=True) as events:
        for event, tag, element in events:
            if tag == "msMassAnalyzer" and not facts.analyzer:
                value = element.get("value", "").lower()
                facts.analyzer = next((name for words, name in _ANALYZERS.items() if re.search(words, value)), None)
            elif tag == "scan":
                if pending is not None:  # its own parts come before any scan within it
                    position += 1
                    yield _spectrum(pending, position, oddities)
                pending = element if event == "start" else None
                if event == "end":
                    forget(element)
    facts.notes += [f"{count} {what}." for what, count in oddities.items()]


def _seconds(text: str | None) -> float | None:
    if not text:
        return None
    if not (parts := _DURATION.fullmatch(text)):
        return float(text)
    total = sum(float(part or 0) * unit for part, unit in zip(parts.groups()[1:], (86400, 3600, 60, 1), strict=True))
    return -total if parts[1] else total


def _points(scan: Element) -> tuple[NDArray[Any], NDArray[Any]]:
    count, arrays = int(required(scan, "peaksCount")), {}
    for peaks in scan.iterchildren("{*}peaks") if count else ():
        content = peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int"
        kind = ("<" if peaks.get("byteOrder") == "little" else ">") + {"32": "f4", "64": "f8"}[
            peaks.get("precision", "32")
        ]
        steps = {peaks.get("compressionType", "none")} & {"zlib"}
        if content in ("m/z-int", "m/z", "intensity"):
            values = decode_array(
                from_base64((peaks.text or "").encode()), kind, steps, count * (1 + (content == "m/z-int"))
            )
            arrays[content] = values.astype(kind[1:])
    if "m/z-int" in arrays:
        return arrays["m/z-int"][::2], arrays["m/z-int"][1::2]
    if count and len(arrays) < 2:
        raise ValueError("a scan announces peaks and holds none that can be read")
    return arrays.get("m/z", np.empty(0)), arrays.get("intensity", np.empty(0))


def _spectrum(scan: Element, position: int, oddities: Counter[str]) -> Spectrum:
    precursor, own = scan.find("{*}precursorMz"), int(required(scan, "num"))
    if not scan.get("msLevel"):
        oddities["scans have no MS level, and were taken as MS1 scans unless they have a precursor"] += 1
    if (rt := _seconds(scan.get("retentionTime"))) is None:
        oddities["spectra have no retention time and cannot be used for quantitation"] += 1
    spectrum = Spectrum(
        own, position, f"scan={own}", int(scan.get("msLevel") or (1 if precursor is None else 2)), rt, *_points(scan),
        is_profile=False if scan.get("centroided") in ("1", "true") else None,
        scan_low=number(scan, "startMz"), scan_high=number(scan, "endMz"),
        faims_voltage=number(scan, "compensationVoltage"),
        polarity=POLARITIES.get(scan.get("polarity", "")), filter_string=scan.get("filterLine") or None,
    )  # fmt: skip
    if precursor is None or not (mz := float((precursor.text or "").strip() or 0)):
        return spectrum
    width, parent = number(precursor, "windowWideness"), precursor.get("precursorScanNum")
    isolated = (float(text) for own in scan.iterchildren("{*}precursorMz") if (text := (own.text or "").strip()))
    return spectrum._replace(
        isolated_mzs=sorted(isolated) if spectrum.ms_level > 2 else None,
        precursor_mz=mz,
        precursor_charge=int(number(precursor, "precursorCharge") or 0) or None,
        isolation_low=width and mz - width / 2,
        isolation_high=width and mz + width / 2,
        parent_id=parent and f"scan={parent}",
    )
