"""Thermo raw files, through opentfraw.

The format is not documented, and the library misreads some files. A scan is stored in four parts: its peaks, its scan
event (MS level, polarity, isolated m/z), its index entry (scan range, totals) and its trailer (monoisotopic m/z, master
scan). They are decoded apart, so each is held against the others.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.records import POLARITIES, RunFacts, Spectrum, injection_seconds
from isoduck.warehouse.readers.runs.optional_formats import optional_module
from isoduck.warehouse.readers.runs.vendors import THERMO

MOST_DOUBTFUL_SHARE = 0.02  # of the scans; with more, the file is refused
LOWEST_PRECURSOR_MZ, HIGHEST_PRECURSOR_MZ = 30, 30_000  # what an instrument can isolate
MONOISOTOPIC_REACH_MZ = 4  # how far outside the window the monoisotopic peak of an isolated ion may lie
MOST_SURVEY_RANGES = 6  # a method has a few, but the range of an MS/MS scan follows its precursor
WIDEST_SIM_MZ = 100  # a method may have any number of narrower MS1 ranges
BASE_PEAK_SLACK, BASE_PEAK_SLACK_MZ = 0.1, 0.5
ROUNDING_MZ = 0.001  # between a centroid and the base peak as noted
ION_TRAP_SLACK, FOURIER_SLACK = 0.02, 0.8  # an FT spectrum's ion current is only of the order of its summed centroids

_ANALYZERS = {"FTMS": "orbitrap", "ASTMS": "time-of-flight", "ITMS": "ion trap"}
_ISOLATED_MZ = re.compile(r"\bms\d+ (\d+\.?\d*)")


Scan = dict[str, Any]  # as opentfraw gives it
MzRange = tuple[float | None, float | None]


def read_thermo(path: Path, facts: RunFacts, progress: OnProgress) -> Iterator[Spectrum]:
    """Raises after the last spectrum if too many of them make no sense."""
    opentfraw, number, headers, peaks = optional_module("opentfraw", "thermo", path), 0, _HeaderCheck(), _PeakCheck()
    try:
        raw = opentfraw.RawFile(str(path))
        for position, number in enumerate(range(raw.first_scan, raw.last_scan + 1), 1):
            scan = raw.scan(number)
            spectrum = _spectrum(raw, scan, position)
            if spectrum.ms_level == 1 and facts.analyzer != "orbitrap":
                facts.analyzer = _ANALYZERS.get(scan["analyzer"])
            headers.add(spectrum, scan.get("polarity"), spectrum.ms_level == 1 and _was_triggered(raw, number))
            peaks.add(spectrum, scan)
            yield spectrum
            progress(position / raw.num_scans)
    except (KeyboardInterrupt, GeneratorExit, MemoryError):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        raise IsoduckError(f"{path} is cut off or damaged at scan {number}: {error}.", COPY_AGAIN) from None
    doubts = {fault: numbers for fault, numbers in (headers.doubts() | peaks.doubts()).items() if numbers}
    oddities = "; ".join(f"{len(own):,} scans, from {min(own)} on, {fault}" for fault, own in doubts.items())
    if len(set().union(*doubts.values())) > MOST_DOUBTFUL_SHARE * raw.num_scans:
        raise IsoduckError(f"{path} cannot be trusted as opentfraw reads it: {oddities}.", THERMO.remedy)
    if doubts:
        facts.notes.append(f"{oddities}. They may be misread.")
    if cropped := peaks.cropped_scans():
        facts.notes.append(
            f"It seems to have been cropped: {cropped:,} scans hold only a part of the signal that the instrument "
            "noted. An ion that was cut away will count as undetected."
        )


def _spectrum(raw: Any, scan: Scan, position: int) -> Spectrum:
    number, is_profile = scan["scan_number"], scan["scan_mode"] == "profile" and not len(scan["mz"])
    mz, intensity = raw.profile(number) if is_profile else (scan["mz"], scan["intensity"])
    # The library's isolation target is the monoisotopic m/z, or even the window's offset. The filter has the centre.
    isolated = _ISOLATED_MZ.search(scan.get("filter_string") or "")
    centre = _possible_precursor(float(isolated[1]) if isolated else scan["isolation_target_mz"])
    width, parent = scan["isolation_width"] or 0, scan["master_scan_number"]
    low, high = (centre - width / 2, centre + width / 2) if centre and width > 0 else (None, None)
    name = "controllerType=0 controllerNumber=1 scan={}".format
    return Spectrum(
        number, position, name(number), scan["ms_level"], 60 * scan["retention_time"], mz, intensity, is_profile,
        precursor_mz=_possible_precursor(scan["precursor_mz"]) or centre,
        precursor_charge=scan["charge"] or None,
        isolation_low=low,
        isolation_high=high,
        scan_low=scan["low_mz"],
        scan_high=scan["high_mz"],
        faims_voltage=scan["faims_cv"],
        parent_id=name(parent) if parent else None,
        injection_time=injection_seconds(scan.get("ion_injection_time_ms")),
        polarity=POLARITIES.get(scan.get("polarity") or ""),
        filter_string=scan.get("filter_string") or None,
    )  # fmt: skip


def _possible_precursor(mz: float | None) -> float | None:
    return mz if mz and LOWEST_PRECURSOR_MZ <= mz <= HIGHEST_PRECURSOR_MZ else None


def _was_triggered(raw: Any, number: int) -> bool:
    """Whether the trailer says that the scan was taken of an ion in an earlier scan."""
    trailer = raw.scan_parameters(number) or {}
    stated = (trailer.get(label) for label in ("Master Scan Number:", "Monoisotopic M/Z:"))
    return all(isinstance(value, int | float) and value > 0 for value in stated)


def _is_within(mz: float, bounds: MzRange, reach: float) -> bool:
    """True if the bounds are unknown."""
    low, high = bounds
    return not (low and high) or low - reach <= mz <= high + reach


class _HeaderCheck:
    """Finds MS levels, polarities and precursors that no method gives.

    A scan event that is read at the wrong offset is mostly zeros, which stand for MS1 and negative ions.
    """

    def __init__(self) -> None:
        self.faults: dict[str, list[int]] = defaultdict(list)
        self.survey_ranges: dict[str | None, MzRange] = {}  # by native id
        self.surveys: dict[tuple[str | None, MzRange], list[int]] = defaultdict(list)  # by polarity and range
        self.fragment_scans: dict[str | None, list[int]] = defaultdict(list)  # by polarity

    def add(self, spectrum: Spectrum, polarity: str | None, was_triggered: bool) -> None:
        if spectrum.ms_level > 1:
            self.fragment_scans[polarity].append(spectrum.scan)
            if fault := self._precursor_fault(spectrum):
                self.faults[fault].append(spectrum.scan)
            return
        scan_range = self.survey_ranges[spectrum.native_id] = spectrum.scan_low, spectrum.scan_high
        if spectrum.scan_low and spectrum.scan_high and spectrum.scan_high - spectrum.scan_low <= WIDEST_SIM_MZ:
            return
        self.surveys[polarity, scan_range].append(spectrum.scan)
        if was_triggered or spectrum.precursor_mz:
            self.faults["are read as MS1 but have a precursor"].append(spectrum.scan)

    def _precursor_fault(self, spectrum: Spectrum) -> str | None:
        if not (mz := spectrum.precursor_mz):
            return "are read as MS/MS but have no possible precursor m/z"
        if not _is_within(mz, (spectrum.isolation_low, spectrum.isolation_high), MONOISOTOPIC_REACH_MZ):
            return "have a precursor m/z far from their isolation window"
        if not _is_within(mz, self.survey_ranges.get(spectrum.parent_id, (None, None)), MONOISOTOPIC_REACH_MZ):
            return "have a precursor m/z outside the MS1 scan that it was picked from"
        return None

    def doubts(self) -> dict[str, list[int]]:
        """Scan numbers, by what is wrong with them."""
        rare = sorted(self.surveys.values(), key=len, reverse=True)[MOST_SURVEY_RANGES:]
        return self.faults | {
            "are read as MS1 but vary in scan range as MS/MS scans do": [number for own in rare for number in own],
            "have a polarity that does not fit the run's": self._of_odd_polarity(),
        }

    def _of_odd_polarity(self) -> list[int]:
        """A method that switches polarity takes the same MS1 scan in both. Misreading starts after the first scan."""
        if not self.surveys:
            return []
        first_polarity, first_range = next(iter(self.surveys))
        believed = {polarity for polarity, scan_range in self.surveys if scan_range == first_range} | {None}
        odd_surveys = (
            own
            for (polarity, scan_range), own in self.surveys.items()
            if polarity not in (first_polarity, None) and scan_range != first_range
        )
        odd_fragments = (own for polarity, own in self.fragment_scans.items() if polarity not in believed)
        return [number for own in (*odd_surveys, *odd_fragments) for number in own]


class _PeakCheck:
    """Holds peaks against the ion current and the base peak that the instrument noted.

    Cropping a file takes peaks away and leaves those totals. It never adds signal, and a base peak is either still
    there or outside the m/z range that was kept.
    """

    def __init__(self) -> None:
        self.wrong: list[int] = []
        self.short = 0  # scans with less signal than was noted
        self.lost_base_peaks: list[tuple[int, int, float]] = []  # scan, MS level, m/z
        self.kept_ranges: dict[int, tuple[float, float]] = {}  # by MS level

    def add(self, spectrum: Spectrum, scan: Scan) -> None:
        total, top, top_mz = scan["total_ion_current"], scan["base_peak_intensity"], scan.get("base_peak_mz")
        least_share = 1 - (ION_TRAP_SLACK if scan["analyzer"] == "ITMS" else FOURIER_SLACK)
        summed, highest = spectrum.intensity.sum(), spectrum.intensity.max(initial=0)
        has_base_peak = abs(highest - top) <= BASE_PEAK_SLACK * top + 1
        has_no_excess = summed <= total / least_share + 1 and (has_base_peak or highest < top)
        if len(spectrum.mz):
            low, high = self.kept_ranges.get(spectrum.ms_level, (math.inf, 0))
            self.kept_ranges[spectrum.ms_level] = min(low, spectrum.mz.min()), max(high, spectrum.mz.max())
        if has_no_excess and has_base_peak and summed >= least_share * total - 1:
            return
        if not (has_no_excess and top_mz):
            self.wrong.append(spectrum.scan)
            return
        self.short += 1
        at_base_peak = spectrum.intensity[np.abs(spectrum.mz - top_mz) <= BASE_PEAK_SLACK_MZ].max(initial=0)
        if at_base_peak < (1 - BASE_PEAK_SLACK) * top - 1:
            self.lost_base_peaks.append((spectrum.scan, spectrum.ms_level, top_mz))

    def _not_explained_by_cropping(self) -> list[int]:
        return [
            number
            for number, level, mz in self.lost_base_peaks
            if _is_within(mz, self.kept_ranges.get(level, (None, None)), ROUNDING_MZ)
        ]

    def doubts(self) -> dict[str, list[int]]:
        return {"disagree with their own totals": self.wrong + self._not_explained_by_cropping()}

    def cropped_scans(self) -> int:
        return self.short - len(self._not_explained_by_cropping())
