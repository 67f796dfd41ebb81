"""Peptides with two labelled residues, found with one and with both of them heavy: MaxQuant's
modificationSpecificPeptides.txt, from a search with the heavy residue as a variable modification."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from statistics import median

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.tables.header import aliases_of
from isoduck.warehouse.readers.tables.table import Table

FEWEST_PEPTIDES = 5
_HEAVY = re.compile(r"(?i)(?:(\d+) )?.*(?:(arg)\D?\d|lys\D?\d|label:).*")


def read_mixed_labels(path: Path) -> dict[str, float]:
    """By run, the labelled share p of the pool: one heavy residue and two stand as 2p(1 - p) to p squared."""
    aliases = aliases_of(sequence="", modifications="", reverse="", contaminant="contaminant potentialcontaminant")
    table = Table(path, aliases.get, lambda found: {"sequence", "modifications"} <= found, None, [])
    columns = {name: parts[1] for name in table.others if (parts := re.fullmatch(r"(?i)\?Intensity[ .](.+)", name))}
    heavy = {id(row): list(map(_HEAVY.fullmatch, re.split("[;,]", row.cells["modifications"]))) for row in table.rows}
    residues = "KR" if any(found and found[2] for own in heavy.values() for found in own) else "K"
    amounts: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    for row in table.rows:
        sequence, copies = row.required("sequence"), sum(int(found[1] or 1) for found in heavy[id(row)] if found)
        if sum(map(sequence.count, residues)) == 2 and not (row.is_true("reverse") or row.is_true("contaminant")):
            for name, run in columns.items():
                amounts[run, sequence][copies] += round(row.number(name) or 0)
    shares = defaultdict(list)
    for (run, _), by_copies in amounts.items():
        if by_copies[1] > 0 and by_copies[2] > 0:
            shares[run].append(2 * by_copies[2] / (2 * by_copies[2] + by_copies[1]))
    if not (found := {run: round(median(own), 4) for run, own in shares.items() if len(own) >= FEWEST_PEPTIDES}):
        raise IsoduckError(
            f"{path} has no run in which {FEWEST_PEPTIDES} peptides were found with one and with two heavy residues.",
            'Give columns Sequence, Modifications (such as "Lys8" and "2 Lys8") and "Intensity RUN".',
        )
    return found
