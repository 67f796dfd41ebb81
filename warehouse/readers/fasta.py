"""FASTA files of proteins."""

import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text
from isoduck.warehouse.readers.records import Protein

_COMMENT = re.compile(r"^[ \t]*[;#].*$", re.MULTILINE)
_HEADER = re.compile(r"^[^\S\n]*\ufeff?>", re.MULTILINE)  # joined files keep their byte-order marks
_NOT_RESIDUE = re.compile(r"[^A-Z*.-]")


def read_fasta(path: Path, notes: list[str]) -> Iterator[Protein]:
    """A stop codon, `*` or `.`, is kept as `*` and a gap as `-`, so that positions are those of the file."""
    proteins = list(_entries(path, notes))
    with_gaps = sum("-" in protein.sequence for protein in proteins)
    is_alignment = with_gaps >= max(len(proteins) / 2, 2) and len({len(protein.sequence) for protein in proteins}) == 1
    if is_alignment:
        notes.append("It is an alignment, since its entries have gaps and one length. The gaps were taken out.")
    elif with_gaps:
        notes.append(
            f'{with_gaps:,} of its entries have a gap, "-", which no peptide may span. '
            "If they come from an alignment, take the gaps out."
        )
    for name, description, sequence in proteins:
        residues = sequence.replace("-", "") if is_alignment else sequence
        yield Protein(name, description, residues.replace(".", "*").rstrip("*"))


def _entries(path: Path, notes: list[str]) -> Iterator[Protein]:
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
        yield Protein(name, description.strip(), sequence)
