"""Streaming an identification file into rows of `matches`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.batches import in_tables
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.recognition import PSM_READERS, Input
from isoduck.warehouse.readers.records import Psm


def psm_tables(source: Input, notes: list[str], progress: OnProgress) -> Iterator[Any]:
    """Arrow tables with all columns but `source_id`."""
    first, psms = 1, PSM_READERS[source.format](source.path, notes, progress)
    for rows in in_tables(_checked(psms, source.path, notes)):
        numbers = pa.array(range(first, first + len(rows)))
        yield rows.append_column("named_run", rows["run"]).append_column("match_number", numbers)
        first += len(rows)
    if first == 1:
        notes.append("It holds no matches.")


def _checked(psms: Iterator[Psm], path: Path, notes: list[str]) -> Iterator[Psm]:
    faults = []
    for number, psm in enumerate(psms, 1):
        size = len(psm.peptide)
        if size > limits.PEPTIDE_RESIDUES and len(re.findall("[A-Z]", psm.peptide)) > limits.PEPTIDE_RESIDUES:
            raise IsoduckError(
                f"PSM {number} of {path} has a peptide longer than the limit of {limits.PEPTIDE_RESIDUES} residues.",
                "Remove that PSM.",
            )
        sizes = (psm.rt or 0) + (psm.mass or 0) + (psm.precursor_mass or 0)
        if not (abs(psm.charge or 0) < 1000 and abs(psm.scan or 0) < 2**31 and abs(sizes) < 1e12):
            raise IsoduckError(
                f"{path} is damaged: PSM {number} has an impossible charge, scan, time or mass.", COPY_AGAIN
            )
        if psm.fault:
            faults.append(f"{psm.peptide[:60]}: {psm.fault[:200]}")
        yield psm
    if faults:
        notes.append(f"{len(faults)} peptide(s) cannot be read, such as {faults[0]}.")
