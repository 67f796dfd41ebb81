"""The SQL files of the package, with the constants that they name filled in.

A comment declares a constant as `-- $most_calibrants = 1500: more would only take longer`, in the one file that uses it
or in sql/constants.sql. What runs is plain SQL with the value in place, since a window frame or a quantile takes no
column, and the planner does better with a literal.
"""

import re
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import NamedTuple

import isoduck.sql

SQL_FOLDER = Path(isoduck.sql.__file__).parent

DECLARATION = re.compile(r"^-- (\$.*(?:\n-- {5,}.*)*)\n", re.MULTILINE)  # it may go on in indented lines
_NAME_OUTSIDE_TEXT = re.compile(r"--.*|'[^']*'|\$([a-z]\w*)")


class DefinitionError(Exception):
    """A fault in one of the package's own SQL files."""


class Constant(NamedTuple):
    value: str  # as SQL writes it, which decides its type
    reason: str


def _declared_in(text: str, path: Path) -> dict[str, Constant]:
    found: dict[str, Constant] = {}
    for lines in DECLARATION.findall(text):
        line = re.sub(r"\n-- +", " ", lines)
        if not (declared := re.fullmatch(r"\$(\w+) = (.+?): (\S.*)", line)):
            raise DefinitionError(f'{path}: "{line}" is not of the form "$NAME = VALUE: REASON".')
        name, value, reason = declared.groups()
        if name in found:
            raise DefinitionError(f"{path}: ${name} is declared twice.")
        found[name] = Constant(value, reason)
    return found


@cache
def constants() -> dict[str, Constant]:
    """Those that several files share."""
    path = SQL_FOLDER / "constants.sql"
    return _declared_in(path.read_text(encoding="utf-8"), path)


def without_comments(sql: str) -> str:
    return _NAME_OUTSIDE_TEXT.sub(lambda token: "" if token[0].startswith("--") else token[0], sql)


def constants_named(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, _NAME_OUTSIDE_TEXT.findall(text))))


def read_sql(path: Path, parameters: Collection[str] = ()) -> str:
    """Runnable SQL, which ends with the shared constants that it uses. `parameters` are left to the caller."""
    text = path.read_text(encoding="utf-8")
    own, names = _declared_in(text, path), [name for name in constants_named(text) if name not in parameters]
    known = constants() | own
    faults = {
        "is declared neither here nor in sql/constants.sql": set(names) - known.keys(),
        "is declared in sql/constants.sql too": own.keys() & constants().keys(),
        "is declared but not used": own.keys() - set(names),
    }
    for fault, faulty in faults.items():
        if faulty:
            raise DefinitionError(f"{path}: ${min(faulty)} {fault}.")

    def filled(token: re.Match[str]) -> str:
        if token[1] not in names:
            return token[0]
        value = known[token[1]].value
        is_one_term = re.fullmatch(r"\d[\d._]*(e-?\d+)?|'[^']*'|\[.*\]|\(.*\)", value)
        return f"{value if is_one_term else f'({value})'} /* {token[1]} */"

    shared = "".join(f"-- ${name} = {known[name].value}: {known[name].reason}\n" for name in names if name not in own)
    return _NAME_OUTSIDE_TEXT.sub(filled, text) + (f"\n{shared}" if shared else "")
