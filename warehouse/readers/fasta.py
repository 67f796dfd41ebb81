"""FASTA files of proteins."""

import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text
from isoduck.warehouse.readers.records import Protein

_COMMENT = re.compile(r"^[ \t]*[;#].*$", re.MULTILINE)
_HEADER = re.compile(r"^[^\S\n]*\ufeff?>", re.MULTILINE)  # joined files keep their byte-order marks
_NOT_RESIDUE = re.compile(r"[^A-Z*-]")


def read_fasta(path: Path, notes: list[str]) -> Iterator[Protein]:
    _, *entries = _HEADER.split(_COMMENT.sub("", read_text(path, notes)))
    for number, entry in enumerate(entries, 1):
        header, _, body = entry.partition("\n")
        name, description = [*header.split(maxsplit=1), "", ""][:2]
        sequence = "".join(body.split()).upper()
        stray = _NOT_RESIDUE.search(sequence)
        if stray or not name or not sequence:
            fault = f'"{stray[0]}" in its sequence' if stray else "no sequence" if name else "no name"
            raise IsoduckError(
                f'{path} is cut off or damaged: entry {number}, ">{name}", has {fault}.',
                "Mend or remove that entry, or download the file again.",
            )
        yield Protein(name, description.strip(), sequence.rstrip("*"))
