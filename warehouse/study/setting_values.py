"""Settings as the values of an analysis file, and back. A value means what it does after the setting's flag."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.tables.channels import channel_name
from isoduck.warehouse.study.settings import NORMALIZATIONS, SETTINGS, SYNONYMS, parse_settings

_LISTS = ("method", "covariate", "site_mod")
_MODIFICATIONS = ("fixed_mod", "variable_mod")
_FROM_TABLES = {  # given as a file, and stored as what was read from it
    "impurities": "for each channel a list of its four percentages at -2, -1, +1 and +2",
    "mixed_labels": "for each experiment a share from 0 to 1",
}


def written_value(name: str, stored: str | None) -> Any:
    if stored is None:
        return "none"
    if name in (*_FROM_TABLES, "contrast", "compare"):
        return json.loads(stored)
    if name in _LISTS or (name == "normalize" and stored not in NORMALIZATIONS):
        return stored.split(",")
    if name in _MODIFICATIONS:  # they add to the defaults, unless none clears those
        default = f"{SETTINGS[name].default};"
        return stored.removeprefix(default).split(";") if stored.startswith(default) else ["none", *stored.split(";")]
    for number in (int, float):
        with suppress(ValueError):
            if str(number(stored)) == stored:
                return number(stored)
    return stored == "on" if name == "search" else stored


def stored_values(written: Mapping[str, Any], folder: Path) -> dict[str, str | None]:
    """Those that differ from their defaults. Paths start from the folder."""
    given: dict[str, Any] = {}
    tables: dict[str, str | None] = {}
    for key, value in written.items():
        name = key.lstrip("-").replace("-", "_")
        if any(SYNONYMS.get(other, other) == SYNONYMS.get(name, name) for other in [*given, *tables]):
            raise IsoduckError(f"The setting {key} is given twice.", "Remove one.")
        if isinstance(value, dict) and name in _FROM_TABLES:
            tables[name] = _as_stored(name, value)
        elif isinstance(value, dict) and name == "contrast":
            given[name] = [f"{own}={expression}" for own, expression in value.items()]
        elif isinstance(value, dict) and name in SETTINGS:
            raise IsoduckError(f"The setting {key} cannot be a table.", f"Give {SETTINGS[name].wanted}.")
        elif name == "normalize" and not _is_file(folder, value):
            names = list(map(str, value if isinstance(value, list) else [value]))
            is_a_way = len(names) == 1 and names[0].lower() in NORMALIZATIONS
            given[name] = names if is_a_way else [*names, ""]  # with a comma, it is not taken for a file
        elif name in (*_FROM_TABLES, "normalize") and isinstance(value, str) and value != "none":
            given[name] = str(folder / value)
        else:
            given[name] = value
    values = parse_settings(tables, given)
    return {name: value for name, value in values.items() if value != SETTINGS[name].default}


def _is_file(folder: Path, value: Any) -> bool:
    return isinstance(value, str) and value.lower() not in NORMALIZATIONS and os.path.isfile(folder / value)  # noqa: PTH113


def _as_stored(name: str, table: Mapping[str, Any]) -> str | None:
    def is_within(value: Any, most: float) -> bool:
        return isinstance(value, int | float) and math.isfinite(value) and 0 <= value <= most

    if name == "mixed_labels" and all(is_within(share, 1) for share in table.values()):
        return json.dumps({run: float(share) for run, share in table.items()}, sort_keys=True) if table else None
    if name == "impurities" and all(
        isinstance(own, list) and len(own) == 4 and all(is_within(one, 50) for one in own) and sum(own) < 50
        for own in table.values()
    ):
        sheet = {channel_name(channel): list(map(float, own)) for channel, own in table.items()}
        return json.dumps(sheet, sort_keys=True) if table else None
    raise IsoduckError(f"The setting {name} cannot be used.", f"Give the path of a table, or {_FROM_TABLES[name]}.")
