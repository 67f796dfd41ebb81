"""What single cells mean, whichever program wrote them."""

import re

from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.identifications.hits import from_dotted, scan_in
from isoduck.warehouse.readers.tables.cells import CellError
from isoduck.warehouse.readers.tables.numbers import MISSING
from isoduck.warehouse.readers.truth import truth_of

_TAGS = re.compile(r"(\((?:[^()]|\([^()]*\))*\)|\[(?:[^\[\]]|\[[^\[\]]*\])*\])")
_UNDERSCORED = re.compile(r"(.+?)(?:_SII_\d+_\d+)?_(\d{1,9})_(\d{1,2})_-?\d+")
_PLACE_IN_PROTEIN = re.compile(r"\(\d+\)$")


def present(cell: str) -> str | None:
    """R and pandas write words for an empty cell."""
    return None if cell.lower() in MISSING else cell


def in_capitals(peptide: str) -> str:
    """Only if it has none, since in mixed case small letters may mark modifications."""
    if peptide.isupper():
        return peptide
    pieces = _TAGS.split(peptide)
    if not "".join(pieces[::2]).islower():
        return peptide
    return "".join(piece if place % 2 else piece.upper() for place, piece in enumerate(pieces))


def split_proteins(cell: str | None) -> list[str]:
    return [name for entry in (cell or "").split(";") for name in entry.split()[:1]]


def genes_of(proteins: str, genes: str, description: str) -> list[str] | None:
    """Programs leave out repeats, so a row's genes cannot be dealt out to its proteins: each gets them all."""
    names = [name.strip() for name in genes.split(";")] if genes else re.findall(r"\bGN=([^\s;]+)", description)
    return (
        [joined] * len(split_proteins(proteins)) if (joined := ";".join(dict.fromkeys(filter(None, names)))) else None
    )


def listed_proteins(cell: str) -> list[str]:
    """With commas between them, and in Crux's tables each with the peptide's position."""
    return [_PLACE_IN_PROTEIN.sub("", name) for name in split_proteins(cell.replace(",", ";"))]


def truth_in(cell: str, column: str) -> bool | None:
    try:
        return truth_of(cell)
    except ValueError:
        raise CellError(f'{column} is "{cell}"', "Write true or false.") from None


def is_decoy_by_label(cell: str, column: str) -> bool | None:
    """From a column that says whether it is a target."""
    word = re.sub(r"[.,]0*$", "", cell.lower())
    if word in ("-1", "decoy", "target"):
        return word != "target"
    is_target = truth_in(cell, column)
    return None if is_target is None else not is_target


def named_spectrum(name: str) -> tuple[str | None, int | None, int | None]:
    """The run, scan and charge, as far as they stand in "run.12.12.2", "run_12_2_1" or "... scan=12"."""
    if parts := _UNDERSCORED.fullmatch(name):
        return run_name(parts[1]), int(parts[2]), int(parts[3])
    place = from_dotted(name)
    return place.get("run"), scan_in(name), place.get("charge")


def protein_start(cell: str, lost: str) -> int | None:
    """From "12", "12;45" or "P1 [12-20]; P2 [45-53]". `lost` are residues that the count includes."""
    found = re.match(r"[^\[;]*\[(\d{1,9})-|(\d{1,9})\b", cell)
    return int(found[1] or found[2]) + len(lost) if found else None
