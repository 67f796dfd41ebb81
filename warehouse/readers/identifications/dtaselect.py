"""DTASelect-filter.txt: lines of proteins, each group followed by its PSMs."""

import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.udfs.chemistry.formulas import PROTON
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, read_text
from isoduck.warehouse.readers.identifications.hits import from_dotted, spelled
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import Psm


def is_dtaselect(head: str) -> bool:
    return head.startswith("DTASelect v")


def read_dtaselect(path: Path, notes: list[str]) -> Iterator[Psm]:
    psms: dict[tuple[str, str], Psm] = {}
    columns: list[str] = []
    proteins: list[str] = []
    is_in_matches = False
    for number, line in enumerate(read_text(path, notes).split("\n"), 1):
        cells = line.rstrip().split("\t")
        if cells[:2] == ["", "Proteins"]:
            yield from psms.values()
            return
        if cells[0] == "Unique":
            columns = cells
        elif columns and len(cells) > 1 and not from_dotted(cells[1]):
            proteins, is_in_matches = [*([] if is_in_matches else proteins), cells[0].split()[0]], False
        elif columns and len(cells) > 1:
            try:
                row = dict(zip(columns, cells, strict=False))
                psm = psms.setdefault((cells[1], row["Sequence"]), _psm(row))
            except (ValueError, KeyError):
                raise IsoduckError(f"{path} is cut off or damaged at line {number}.", COPY_AGAIN) from None
            psm.proteins.extend(name for name in proteins if name not in psm.proteins)
            is_in_matches = True
    raise IsoduckError(f"{path} is cut off: its closing table is missing.", COPY_AGAIN)


def _proforma(text: str) -> str:
    """Numbers in round brackets are shifts, signed or not."""
    return to_proforma(re.sub(r"\((?=\d)", "(+", text))


def _psm(row: dict[str, str]) -> Psm:
    return Psm(
        proteins=[],
        mass=float(row["CalcM+H+"]) - PROTON,
        precursor_mass=float(row["M+H+"]) - PROTON,
        score=float(row["XCorr"]),
        score_name="xcorr",
        engine_q=0.0,  # the file holds only what passed DTASelect's filter
        **from_dotted(row["FileName"]),
        **spelled(row["Sequence"], _proforma),
    )
