"""Gene sets in the GMT format: on each line a name, a description and the members, with tabs between."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text
from isoduck.warehouse.readers.tables.cells import line_error

_LAYOUT = "Each line of a GMT file has a set's name, a description and its genes, with tabs between."


class Member(NamedTuple):
    """A row of `gene_sets`."""

    gene_set: str
    description: str
    member: str


def read_gene_sets(path: Path, notes: list[str]) -> Iterator[Member]:
    lines: dict[str, int] = {}
    for number, line in enumerate(read_text(path, notes).split("\n"), 1):
        if not line.strip() or (line.startswith("#") and "\t" not in line):
            continue
        try:
            name, *rest = (cell.strip() for cell in next(csv.reader([line], delimiter="\t")))
        except csv.Error as error:
            raise line_error(path, number, str(error), _LAYOUT) from None
        if not name or len(rest) < 2:
            raise line_error(path, number, "it has no name, or fewer than three columns", _LAYOUT)
        if lines.setdefault(name, number) != number:
            raise line_error(
                path, number, f'the set "{name}" stands in line {lines[name]} too', "Rename or remove one."
            )
        # Enrichr's files put a weight after a comma.
        members = dict.fromkeys(filter(None, (cell.split(",")[0] for cell in rest[1:])))
        yield from (Member(name, rest[0], member) for member in members)
    if not lines:
        raise IsoduckError(f"{path} holds no gene sets.", _LAYOUT)
