"""TOML files that people write: a key that is not known, or a value of the wrong kind, is refused by its name."""

import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text

_KINDS: dict[type, str] = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list in [ ]",
    dict: "a table",
}
_AFTER_A_HEADER = "A key belongs to the [section] above it, so those of the whole file must come before the first."


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, []))
    except tomllib.TOMLDecodeError as error:
        raise IsoduckError(
            f"{path} is not valid TOML: {error}.",
            "Text stands in straight quotes, and a path has / between its folders.",
        ) from None


class TomlTable:
    """`where` names it in messages. `outer` are the keys of the whole file, which are easily put too far down."""

    def __init__(self, values: Any, where: str, keys: Collection[str], outer: Collection[str] = ()) -> None:
        if not isinstance(values, dict):
            raise IsoduckError(f"{where} cannot be {values!r}.", f"Give a table with the keys {', '.join(keys)}.")
        self._values, self.where = {key.replace("-", "_"): value for key, value in values.items()}, where
        for key in self._values.keys() - set(keys):
            likely = "".join(f"Did you mean {name}? " for name in get_close_matches(key, keys, 1))
            remedy = _AFTER_A_HEADER if key in outer else f"{likely}The keys are {', '.join(keys)}."
            raise IsoduckError(f'{where} has the unknown key "{key}".', remedy)

    def get(self, key: str, *kinds: type, default: Any = None) -> Any:
        value = self._values.get(key, default)
        if value is not None and type(value) not in kinds:
            wanted = " or ".join(_KINDS[kind] for kind in kinds if not (kind is int and float in kinds))
            raise IsoduckError(f"{self.where}: {key} cannot be {value!r}.", f"Give {wanted}.")
        return value

    def required(self, key: str, *kinds: type) -> Any:
        if (value := self.get(key, *kinds)) in (None, "", []):
            raise IsoduckError(f"{self.where} has no {key}.", "Add it.")
        return value

    def text(self, key: str) -> str | None:
        """A name may be written as a number."""
        return None if (value := self.get(key, str, int, float)) is None else str(value)

    def texts(self, key: str) -> list[str]:
        """A list of them, or one."""
        values = value if isinstance(value := self.get(key, str, list, default=[]), list) else [value]
        if not all(type(own) in (str, int) for own in values):
            raise IsoduckError(f"{self.where}: {key} cannot be {value!r}.", "Give texts in quotes.")
        return list(map(str, values))

    def text_table(self, key: str) -> dict[str, str]:
        table = self.get(key, dict, default={})
        if not all(type(own) in (str, int, float) for own in table.values()):
            raise IsoduckError(f"{self.where}: {key} cannot be {table!r}.", 'Write "a name" = "a value", with quotes.')
        return {name: str(value) for name, value in table.items()}
