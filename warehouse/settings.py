"""The settings that steps read. They are stored in the warehouse and hold until they are changed."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError

NORMALIZATIONS = ("median", "intensity", "none")
AUTO = "auto"  # stored as NULL: learn it from each run

SettingValue = str | float | None


@dataclass(frozen=True)
class Setting:
    default: str | None
    wanted: str
    parse: Callable[[str], str | None]  # raises ValueError


def _number(low: float, high: float, default: str | None = None) -> Setting:
    def parse(text: str) -> str | None:
        if default is None and text == AUTO:
            return None
        if not (math.isfinite(value := float(text)) and low <= value <= high):
            raise ValueError(text)
        return repr(value)

    return Setting(default, f"a number from {low:g} to {high:g}" + ("" if default else f", or {AUTO}"), parse)


def _pattern(default: str) -> Setting:
    def parse(text: str) -> str:
        try:
            with duckdb.connect() as scratch:
                [(matches_anything,)] = scratch.execute("select regexp_matches('', ?)", [text]).fetchall()
        except duckdb.Error:
            raise ValueError(text) from None
        if matches_anything:
            raise ValueError(text)
        return text

    return Setting(default, "a regular expression that does not match every name", parse)


def _choice(*names: str) -> Setting:
    """The first name is the default."""
    return Setting(names[0], f"one of {', '.join(names)}", lambda text: names[names.index(text.lower())])


def _normalization(text: str) -> str:
    """A name, or proteins: separated by commas, or in a file."""
    if text.lower() in NORMALIZATIONS:
        return text.lower()
    if "," not in text and len(text) < 250 and Path(text).is_file():
        from isoduck.warehouse.readers.files import read_text

        text = read_text(Path(text), [])
    if not (proteins := re.findall(r'[^\s,;"]+', text)):
        raise ValueError(text)
    return ",".join(sorted(set(proteins)))


SETTINGS = {
    "normalize": Setting("median", "median, intensity, none, or a list of proteins", _normalization),
    "fdr": _number(0, 1, "0.01"),
    "protein_fdr": _number(0, 1, "0.01"),
    "decoy_pattern": _pattern(r"(?i)^(decoy[_-]|rev_|reversed?_|xxx_|##)|_(reversed|decoy)$"),
    "contaminant_pattern": _pattern(r"(?i)^(\w+\|)?(con__|cont_|contam|crap)|\bTRYP_PIG\b|\bkeratin, type I"),
    "tolerance_ppm": _number(0.1, 2000),
    "peak_width": _number(0.1, 1000),
    "features": _choice("traced", "gistool", "none"),
    "min_peak_width": _number(0, 1000),
    "noise_slope": _number(0.01, 100, "1.0"),
    "enrichment": _number(0.05, 1),
    "incorporation": _number(0.05, 1),
    "proline_conversion": _number(0, 1),
    "deuterium_shift": _number(-10, 10),
}


def store_settings(connection: DuckDBPyConnection, changes: Mapping[str, SettingValue]) -> None:
    """None leaves a setting as it is."""
    stored = dict(connection.sql("select name, value from settings").fetchall())
    values = {name: setting.default for name, setting in SETTINGS.items()} | stored
    for name, value in changes.items():
        if name not in SETTINGS:
            raise IsoduckError(f'There is no setting "{name}".', f"The settings are {', '.join(SETTINGS)}.")
        try:
            values[name] = values[name] if value is None else SETTINGS[name].parse(str(value))
        except ValueError:
            flag = "--" + name.replace("_", "-")
            raise IsoduckError(f'{flag} cannot be "{value}".', f"Give {SETTINGS[name].wanted}.") from None
    if values != stored:
        connection.execute("delete from settings")
        connection.executemany("insert into settings values (?, ?)", list(values.items()))
    publish_settings(connection)


def publish_settings(connection: DuckDBPyConnection) -> None:
    """Make the stored values those that the macro `setting` returns."""
    connection.execute("set variable isoduck_settings = (select map(list(name), list(value)) from settings)")
