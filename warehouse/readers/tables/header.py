"""Finding a table's header, below any title and whatever separates its cells."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

DELIMITERS = "\t,;|"
TITLE_LINES = 20  # how far down the header may stand

Aliases = Callable[[str], str | None]  # from a header, as `column_key` spells it, to the column that it stands for
IsHeader = Callable[[set[str]], bool]

csv.field_size_limit(1 << 24)  # lists of proteins get long


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0
    delimiter: str
    cells: list[str]


@lru_cache(1 << 14)
def column_key(header: str) -> str:
    """Letter case, spaces and signs do not count, since R and spreadsheets change them."""
    return re.sub(r"[\W_]+", "", header.lower())


def aliases_of(**spellings: str) -> dict[str, str]:
    """Each column under its spellings, or under its own name if none is given."""
    return {alias: column for column, others in spellings.items() for alias in others.split() or [column]}


def possible_headers(text: str) -> Iterator[Header]:
    """Each of the first lines, split in each way; the way that gives most cells first."""
    for number, line in enumerate(text.split("\n", TITLE_LINES)[:TITLE_LINES]):
        splits = {mark: next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for mark in DELIMITERS}
        for mark in sorted(splits, key=lambda mark: (mark != "\t" or len(splits[mark]) < 2, -len(splits[mark]))):
            yield Header(number, mark, [cell.strip() for cell in splits[mark]])


def find_header(text: str, aliases: Aliases, is_header: IsHeader) -> Header | None:
    for header in possible_headers(text):
        if is_header({column for cell in header.cells if (column := aliases(column_key(cell)))}):
            return header
    return None
