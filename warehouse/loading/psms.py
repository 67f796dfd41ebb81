"""Streaming an identification file into rows of `matches`."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from isoduck.udfs.threads import read_ahead
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.batches import in_tables
from isoduck.warehouse.loading.vetting import MOST_UNUSABLE
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress
from isoduck.warehouse.readers.recognition import PSM_READERS, Input, is_table
from isoduck.warehouse.readers.records import Psm, SearchSetup
from isoduck.warehouse.readers.tables.engine import read_table


def psm_tables(
    source: Input, notes: list[str], progress: OnProgress, setups: list[SearchSetup] | None = None
) -> Iterator[Any]:
    """Arrow tables with all columns but `source_id`."""
    if is_table(source.format):
        tables = read_ahead(read_table(source.path, notes, progress))
    else:
        tables = in_tables(_checked(PSM_READERS[source.format](source.path, notes, progress, setups), source.path))
    count, faults = 0, _Faults()
    for rows in tables:
        numbers = pa.array(np.arange(count + 1, count + 1 + len(rows)))
        yield rows.append_column("named_run", rows["run"]).append_column("match_number", numbers)
        count += len(rows)
        faults.add(rows)
    pa.default_memory_pool().release_unused()  # DuckDB cannot use what Arrow keeps
    if not count:
        notes.append("It holds no PSMs.")
    elif faults.total > MOST_UNUSABLE * count:
        raise IsoduckError(
            f"{faults.total:,} of the {count:,} peptides of {source.path} cannot be read, most of them like "
            f"{faults.commonest}.",
            "Check that it is this program's own output, and give unusual modifications as mass shifts.",
        )
    elif faults.total:
        notes.append(f"{faults.total} peptide(s) cannot be read, such as {faults.commonest}.")


class _Faults:
    """Counted by kind, which is the text without its numbers and the peptide."""

    def __init__(self) -> None:
        self.counts, self.examples = Counter[str](), dict[str, str]()

    def add(self, rows: Any) -> None:
        for row in rows.select(["peptide", "fault"]).drop_null().to_pylist():
            kind = re.sub(r"[\d.]+", "", row["fault"].replace(row["peptide"], ""))
            self.counts[kind] += 1
            self.examples.setdefault(kind, f"{row['peptide'][:60]}: {row['fault'][:200]}")

    @property
    def total(self) -> int:
        return self.counts.total()

    @property
    def commonest(self) -> str:
        return self.examples[self.counts.most_common(1)[0][0]]


def _checked(psms: Iterator[Psm], path: Path) -> Iterator[Psm]:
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
        yield psm
