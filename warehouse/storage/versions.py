"""Telling one state of the code or the data from another."""

import hashlib
from functools import cache
from importlib.metadata import version

FORMAT_VERSION = 7  # of the tables in sql/schema/; sql/migrations/ leads from one to the next


@cache
def isoduck_version() -> str:
    return version("isoduck")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
