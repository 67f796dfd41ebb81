"""What Thermo's filter string says of a scan, as in "FTMS + p NSI cv=-45.00 Full ms [350.0000-1600.0000]"."""

import re

from isoduck.warehouse.readers.records import POLARITIES, Spectrum

_NUMBER = r"\d+(?:[.,]\d+)?"  # with the decimal mark of the converter's computer
_POLARITY = re.compile(r"(?<!\S)([+-]) [pc] ")
_VOLTAGE = re.compile(rf"cv=([+-]?{_NUMBER})")
_RANGE = re.compile(rf"\[({_NUMBER})-(?:[^\]]*-)?({_NUMBER})\]")  # around all ranges, if there are several


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def with_filter_facts(spectrum: Spectrum) -> Spectrum:
    """Add the polarity and FAIMS voltage that a converter left only in the filter string, and take the scan range
    from there, since some converters state the range of the peaks instead."""
    if not (text := spectrum.filter_string):
        return spectrum
    polarity, voltage, limits = _POLARITY.search(text), _VOLTAGE.search(text), _RANGE.search(text)
    return spectrum._replace(
        polarity=spectrum.polarity or (POLARITIES[polarity[1]] if polarity else None),
        faims_voltage=_number(voltage[1]) if voltage and not spectrum.faims_voltage else spectrum.faims_voltage,
        scan_low=_number(limits[1]) if limits else spectrum.scan_low,
        scan_high=_number(limits[2]) if limits else spectrum.scan_high,
    )
