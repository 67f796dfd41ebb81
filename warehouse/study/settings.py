"""The settings that steps read. They are stored in the warehouse and hold until they are changed."""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.identifications.decoys import DECOY_NAMES
from isoduck.warehouse.study import search_terms

NORMALIZATIONS = ("median", "intensity", "none")
METHODS = ("asapratio", "prorata", "relex")
AUTO = "auto"  # stored as NULL: learn it from each run

SettingValue = str | float | bool | Sequence[str] | None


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


def _methods(text: str) -> str | None:
    """Names add up from left to right, and none clears those before it."""
    chosen: set[str] = set()
    for name in filter(None, text.lower().replace(" ", "").split(",")):
        if name not in (*METHODS, "all", "none", "envelope"):
            raise ValueError(text)
        chosen = set() if name == "none" else chosen | {method for method in METHODS if name in (method, "all")}
    return ",".join(sorted(chosen)) or None


def _covariates(text: str) -> str | None:
    """Subject and batch are in the model anyway."""
    names = {re.sub(r"^characteristics|[\W_]+", "", name.lower()) for name in text.split(",")}
    return ",".join(sorted(names - {"", "none", "subject", "batch"})) or None


def _comparisons(stored: str | None, given: Sequence[str]) -> str | None:
    """They add up, and none clears those before it."""
    named = set(json.loads(stored or "[]"))
    for text in map(str.strip, given):
        if ":" not in text and text.lower() not in ("all", "none"):
            raise ValueError(text)
        named = set() if text.lower() == "none" else named | {text if ":" in text else "all"}
    return json.dumps(sorted(named)) if named else None


def _contrasts(stored: str | None, given: Sequence[str]) -> str | None:
    """They add up by name, and none clears those before it."""
    named = json.loads(stored or "{}")
    for text in given:
        name, _, expression = map(str.strip, text.partition("="))
        if not (name and expression) and text.lower() != "none":
            raise ValueError(text)
        named = named | {name: expression} if expression else {}
    return json.dumps(named, sort_keys=True) if named else None


def _impurities(text: str) -> str | None:
    """The sheet's content is kept, so its file may go."""
    from isoduck.warehouse.readers.tables.targeted import read_impurities

    return None if text == "none" else json.dumps(read_impurities(Path(text)), sort_keys=True)


def _mixed_labels(text: str) -> str | None:
    from isoduck.warehouse.readers.tables.mixed_labels import read_mixed_labels

    return None if text == "none" else json.dumps(read_mixed_labels(Path(text)), sort_keys=True)


def _three_numbers(text: str) -> str | None:
    if text == AUTO:
        return None
    intercept, slope, bias = map(float, text.split(","))
    if not (0 < intercept < math.inf and math.isfinite(slope) and 0 < bias < math.inf):
        raise ValueError(text)
    return f"{intercept},{slope},{bias}"


def _width_fold(text: str) -> str | None:
    return "none" if text.lower() == "none" else _number(1.1, 100).parse(text)


def _switch(text: str) -> str:
    return ("off", "on")[("false", "true", "off", "on").index(text.lower()) % 2]


def _pulse(text: str) -> str | None:
    """The new channel, and after a slash the old one."""
    names = [name.strip() for name in text.lower().split("/")]
    if not all(names) or len(names) > 2 or len(set(names)) < len(names):
        raise ValueError(text)
    return None if names == ["none"] else "/".join({"h": "heavy", "m": "medium", "l": "light"}.get(n, n) for n in names)


def _site_modifications(text: str) -> str | None:
    from isoduck.warehouse.readers.identifications.localizations import modification_named

    names = [modification_named(name) or "" for name in text.split(",") if name.lower() != "none"]
    if not all(names):
        raise ValueError(text)
    return ",".join(sorted(set(names))) or None


def _modifications(default: str) -> Setting:
    wanted = 'a name from Unimod and its sites, such as "Phospho (STY)" or "Acetyl (Protein N-term)"; or none'
    return Setting(default, wanted, lambda text: search_terms.with_modifications(None, [text], False))


SETTINGS = {
    "method": Setting(None, f"{', '.join(METHODS)}, all or none", _methods),
    "prorata_mixture": _number(-7, 7),
    "prorata_model": Setting(None, "three numbers such as 1.2,0.2,1.2, or auto", _three_numbers),
    "normalize": Setting("median", "median, intensity, none, or a list of proteins", _normalization),
    "covariate": Setting(None, "the name of a column of the design, or none", _covariates),
    "contrast": Setting(
        None, "NAME=EXPRESSION, such as gain=(b2 - b1) - (a2 - a1), or none", lambda text: _contrasts(None, [text])
    ),
    "compare": Setting(None, "two conditions, as in b:a; or all, or none", lambda text: _comparisons(None, [text])),
    "min_change": _number(0, 20, "0.0"),
    "fdr": _number(0, 1, "0.01"),
    "peptide_fdr": _number(0, 1),
    "impurities": Setting(None, "a table with the columns channel, -2, -1, +1 and +2, or none", _impurities),
    "min_purity": _number(0, 1, "0.5"),
    "transfer_fdr": _number(0, 1, "0.01"),
    "protein_fdr": _number(0, 1, "0.01"),
    "decoy_pattern": _pattern(DECOY_NAMES),
    "contaminant_pattern": _pattern(r"(?i)^(\w+\|)?(con__|cont_|contam|crap)|\bTRYP_PIG\b|\bkeratin, type I"),
    "tolerance_ppm": _number(0.1, 2000),
    "peak_width": _number(0.1, 1000),
    "detector": _choice("learned", "linear"),
    "features": _choice("traced", "gistool", "none"),
    "min_peak_width": _number(0, 1000),
    "mz_width_fold": Setting(None, f"a number from 1.1 to 100, {AUTO} or none", _width_fold),
    "noise_slope": _number(0.01, 100, "1.0"),
    "enrichment": _number(0.05, 1),
    "incorporation": _number(0.05, 1),
    "proline_conversion": _number(0, 1),
    "deuterium_shift": _number(-10, 10),
    "min_localization": _number(0, 1, "0.75"),
    "site_mod": Setting(None, "names from Unimod, such as Oxidation, or none", _site_modifications),
    "pulse": Setting(None, "the channel that is new, such as heavy or heavy/medium, or none", _pulse),
    "doubling_time": Setting(None, "a time, or none", lambda text: None if text.lower() == "none" else text),
    "mixed_labels": Setting(None, "a table of peptides with one and with two heavy residues, or none", _mixed_labels),
    "search": Setting("off", "true or false", _switch),
    "enzyme": Setting(
        "trypsin", f"one of {', '.join(search_terms.ENZYMES)}, or semi- before it", search_terms.enzyme_name
    ),
    "missed_cleavages": Setting("2", "a whole number from 0 to 5", lambda text: str(range(6).index(int(text)))),
    "fixed_mod": _modifications(search_terms.FIXED),
    "variable_mod": _modifications(search_terms.VARIABLE),
}
# These take what is given on top of what is stored.
_ADDING: dict[str, Callable[[str | None, list[str]], str | None]] = {
    "method": lambda stored, given: _methods(",".join([stored or "", *given])),
    "contrast": _contrasts,
    "compare": _comparisons,
    "fixed_mod": partial(search_terms.with_modifications, are_fixed=True),
    "variable_mod": partial(search_terms.with_modifications, are_fixed=False),
}


SYNONYMS = {"mbr_fdr": "transfer_fdr"}  # the plain name, and the one under which it is stored


def parse_settings(stored: dict[str, str | None], changes: Mapping[str, SettingValue]) -> dict[str, str | None]:
    """None leaves a setting as it is."""
    values = {name: setting.default for name, setting in SETTINGS.items()} | stored
    for given, value in changes.items():
        if (name := SYNONYMS.get(given, given)) not in SETTINGS:
            raise IsoduckError(f'There is no setting "{name}".', f"The settings are {', '.join(SETTINGS)}.")
        if value is None:
            continue
        parts = list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]
        text = ",".join(parts)
        try:
            values[name] = _ADDING[name](values[name], parts) if name in _ADDING else SETTINGS[name].parse(text)
        except ValueError:
            flag = "--" + given.replace("_", "-")
            raise IsoduckError(f'{flag} cannot be "{text}".', f"Give {SETTINGS[name].wanted}.") from None
    return values


def flag_of(name: str) -> str:
    return "--" + next((plain for plain, own in SYNONYMS.items() if own == name), name).replace("_", "-")


def shown_value(name: str, value: str | None) -> str:
    """For a person to read."""
    if value is None:
        return AUTO if AUTO in SETTINGS[name].wanted else "none"
    if name.endswith("_pattern") and value == SETTINGS[name].default:
        return "the built-in one"
    if name == "contrast":
        return "; ".join(f"{own} = {expression}" for own, expression in json.loads(value).items())
    return ", ".join(json.loads(value)) if name == "compare" else value


def store_settings(
    connection: DuckDBPyConnection, changes: Mapping[str, SettingValue], start: Mapping[str, str | None] | None = None
) -> None:
    """The changes go on top of the stored values, or if `start` is given, of those and the defaults."""
    stored = dict(connection.sql("select name, value from settings").fetchall())
    if (values := parse_settings(stored if start is None else dict(start), changes)) != stored:
        connection.execute("delete from settings")
        connection.executemany("insert into settings values (?, ?)", list(values.items()))
    publish_settings(connection)


def publish_settings(connection: DuckDBPyConnection) -> None:
    """Make the stored values those that the macro `setting` returns."""
    connection.execute("set variable isoduck_settings = (select map(list(name), list(value)) from settings)")
