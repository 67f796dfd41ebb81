"""The MS1 and MS2 text formats (McDonald et al., Rapid Commun. Mass Spectrom. 2004). Times are in minutes."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress, opened
from isoduck.warehouse.readers.records import RunFacts, Spectrum
from isoduck.warehouse.readers.runs.arrays import check_length

LONGEST_LINE = 1 << 16


def is_ms_text(head: str) -> bool:
    return bool(re.match(r"(?:H\s.*\n|\s*\n)*S[ \t]+\d+[ \t]+\d+", head))


def read_ms_text(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    described: dict[str, list[str]] = {}
    points: list[float] = []
    number = position = untimed = last_scan = stated_last = 0
    line = "\n"
    with opened(path) as (stream, share_read):
        text = io.TextIOWrapper(stream, "utf-8-sig", errors="replace")
        try:
            while True:
                previous, line, number = line, text.readline(LONGEST_LINE), number + 1
                kind, *words = line.split() or [""]
                if (kind == "S" or not line) and described:
                    position += 1
                    spectrum = _spectrum(described, points, position)
                    untimed, last_scan = untimed + (spectrum.rt is None), spectrum.scan
                    yield spectrum
                    described, points = {}, []
                    progress(share_read())
                if not line:
                    break
                if kind == "H" and words[:1] == ["LastScan"] and words[-1].isdigit():
                    stated_last = int(words[-1])
                elif kind in ("S", "Z", "I"):
                    described.setdefault(words.pop(0) if kind == "I" else kind, words)
                elif kind not in ("", "H", "D"):
                    points += float(kind), float(words[0])
                    check_length(len(points) // 2)
        except (ValueError, LookupError):
            raise IsoduckError(
                f'{path} is cut off or damaged at line {number}, "{line.strip()[:40]}".', COPY_AGAIN
            ) from None
    if not previous.endswith("\n"):
        facts.notes.append("Its last line has no end. The format cannot show a cut, so check that the file is whole.")
    if last_scan < 0.98 * stated_last:
        facts.notes.append(
            f"Its header says that scans go up to {stated_last}, and the last is {last_scan}. Is it whole?"
        )
    if untimed:
        facts.notes.append(f"{untimed} spectra have no retention time and cannot be used for quantitation.")


def _spectrum(described: dict[str, list[str]], points: list[float], position: int) -> Spectrum:
    scan, _, *precursor = described["S"]
    minutes, charge = described.get("RetTime") or described.get("RTime"), described.get("Z")
    mz, intensity = np.array(points).reshape(-1, 2).T
    return Spectrum(
        int(scan), position, f"scan={int(scan)}", 2 if precursor else 1,
        60 * float(minutes[0]) if minutes else None, mz, intensity,
        precursor_mz=float(precursor[0]) if precursor else None, precursor_charge=int(charge[0]) if charge else None,
    )  # fmt: skip
