"""Streaming an identification file into rows of `matches`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.formats import MATCH_READERS, Input
from isoduck.warehouse.readers.records import Match
from isoduck.warehouse.runs import in_tables


def match_tables(source: Input, notes: list[str], progress: OnProgress) -> Iterator[Any]:
    """Arrow tables with all columns but `source_id`."""
    first, matches = 1, MATCH_READERS[source.format](source.path, notes, progress)
    for rows in in_tables(_checked(matches, source.path, notes)):
        numbers = pa.array(range(first, first + len(rows)))
        yield rows.append_column("named_run", rows["run"]).append_column("match_number", numbers)
        first += len(rows)
    if first == 1:
        notes.append("It holds no matches.")


def _checked(matches: Iterator[Match], path: Path, notes: list[str]) -> Iterator[Match]:
    faults = []
    for number, match in enumerate(matches, 1):
        size = len(match.peptide)
        if size > limits.PEPTIDE_RESIDUES and len(re.findall("[A-Z]", match.peptide)) > limits.PEPTIDE_RESIDUES:
            raise IsoduckError(
                f"Match {number} of {path} has a peptide longer than the limit of {limits.PEPTIDE_RESIDUES} residues.",
                "Remove that match.",
            )
        sizes = (match.rt or 0) + (match.mass or 0) + (match.precursor_mass or 0)
        if not (abs(match.charge or 0) < 1000 and abs(match.scan or 0) < 2**31 and abs(sizes) < 1e12):
            raise IsoduckError(
                f"{path} is damaged: match {number} has an impossible charge, scan, time or mass.", COPY_AGAIN
            )
        if match.fault:
            faults.append(f"{match.peptide[:60]}: {match.fault[:200]}")
        yield match
    if faults:
        notes.append(f"{len(faults)} peptide(s) cannot be read, such as {faults[0]}.")
