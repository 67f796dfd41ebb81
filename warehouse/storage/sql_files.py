"""The SQL files of the package, with the constants that they name filled in.

A file writes `$most_calibrants`, and sql/constants/ gives the value and its reason. What runs is plain SQL with the
value in place, since a window frame or a quantile takes no column, and the planner does better with a literal.
"""

import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import NamedTuple

import isoduck.sql

SQL_FOLDER = Path(isoduck.sql.__file__).parent

_DECLARATION = re.compile(r" {4}(.+) as (\w+), +-- (\S.*)")
_NAME_OUTSIDE_TEXT = re.compile(r"--.*|'[^']*'|\$([a-z]\w*)")


class DefinitionError(Exception):
    """A fault in one of the package's own SQL files."""


class Constant(NamedTuple):
    value: str  # as SQL writes it, which decides its type
    reason: str


@cache
def constants() -> dict[str, Constant]:
    found: dict[str, Constant] = {}
    for path in sorted((SQL_FOLDER / "constants").glob("*.sql")):
        for line in path.read_text(encoding="utf-8").splitlines():
            if line.strip() in ("", "select") or line.lstrip().startswith("--"):
                continue
            if not (declared := _DECLARATION.fullmatch(line)):
                raise DefinitionError(f'{path}: "{line.strip()}" is not of the form "VALUE as NAME,  -- REASON".')
            value, name, reason = declared.groups()
            if name in found:
                raise DefinitionError(f"{path}: the constant {name} is declared twice.")
            found[name] = Constant(value, reason)
    return found


def without_comments(sql: str) -> str:
    return _NAME_OUTSIDE_TEXT.sub(lambda token: "" if token[0].startswith("--") else token[0], sql)


def constants_named(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, _NAME_OUTSIDE_TEXT.findall(text))))


def read_sql(path: Path, parameters: Collection[str] = ()) -> str:
    """Runnable SQL, which ends with a list of its constants and their reasons. `parameters` are left to the caller."""
    text = path.read_text(encoding="utf-8")
    names = [name for name in constants_named(text) if name not in parameters]
    if unknown := [name for name in names if name not in constants()]:
        raise DefinitionError(f"{path}: ${unknown[0]} is not declared in sql/constants/.")

    def filled(token: re.Match[str]) -> str:
        if token[1] not in names:
            return token[0]
        value = constants()[token[1]].value
        is_one_term = re.fullmatch(r"\d[\d._]*(e-?\d+)?|'[^']*'|\[.*\]|\(.*\)", value)
        return f"{value if is_one_term else f'({value})'} /* {token[1]} */"

    reasons = "".join(f"-- {name} = {constants()[name].value}: {constants()[name].reason}\n" for name in names)
    return _NAME_OUTSIDE_TEXT.sub(filled, text) + (f"\n{reasons}" if reasons else "")
