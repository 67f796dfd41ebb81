"""The tables of targeted work: transition lists, known amounts and reagent impurities."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from isoduck.udfs.chemistry.formulas import PROTON
from isoduck.udfs.chemistry.masses import held_against
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.tables.channels import channel_name
from isoduck.warehouse.readers.tables.header import aliases_of
from isoduck.warehouse.readers.tables.table import Row, Table
from isoduck.warehouse.readers.tables.unused import note_on, telling_columns

TRANSITIONS = aliases_of(
    modified="peptidemodifiedsequence modifiedsequence modifiedpeptidesequence modifiedpeptide fullunimodpeptidename "
    "fullpeptidename", peptide="", sequence="sequence peptidesequence strippedpeptide", protein="protein proteinname",
    charge="charge precursorcharge", channel="channel isotopelabeltype labeltype", precursor="precursormz q1",
    product="productmz fragmentmz q3", fragment="fragment fragmention", series="fragmentiontype fragmenttype",
    ordinal="fragmentionordinal fragmentseriesnumber", product_charge="productcharge fragmentcharge",
    decoy="isdecoy decoy", rt="rt", minutes="rtmin explicitretentiontime", library="libraryintensity",
)  # fmt: skip
AMOUNTS = aliases_of(
    run="", peptide="", protein="", standard="standardamount", known="concentration", unit="unit units"
)


class Transition(NamedTuple):
    """A row of `transitions`."""

    protein: str | None
    peptide: str
    charge: int
    channel: str
    fragment: str
    precursor_mz: float
    product_mz: float
    rt: float | None
    library_intensity: float | None


class KnownAmount(NamedTuple):
    """A row of `known_amounts`."""

    run: str | None
    peptide: str | None
    protein: str | None
    standard_amount: float | None
    concentration: float | None
    unit: str | None


def is_transitions(columns: set[str]) -> bool:
    return {"precursor", "product"} <= columns


def is_amounts(columns: set[str]) -> bool:
    return bool({"standard", "known"} & columns and {"run", "peptide", "protein"} & columns)


def _positive(row: Row, column: str) -> float:
    if not (value := row.number(column) or 0) > 0:
        raise row.error(f"{column} m/z is not a number above 0")
    return value


def read_transitions(path: Path, notes: list[str]) -> Iterator[Transition]:
    numeric = {"precursor", "product", "rt", "minutes", "library"}
    table = Table(path, TRANSITIONS.get, is_transitions, numeric, notes, repeatable={"modified"})
    number, decoys, misfits = 0, 0, set()
    for row in table:
        if row.is_true("decoy"):
            decoys += 1
            continue
        yield (transition := _transition(row, number))
        number += 1
        if fault := _misfit(transition.peptide, transition.precursor_mz, transition.charge):
            misfits.add(f"{transition.peptide}: {fault}")
    if decoys:
        notes.append(f"{decoys} decoy transitions were left out.")
    if misfits:
        notes.append(f"{len(misfits)} peptide(s) do not fit their precursor's m/z, such as {min(misfits)}.")
    notes += note_on(telling_columns(table.unused))


def _transition(row: Row, number: int) -> Transition:
    row.cells["modified"] = row.cells.get("modified", "").split("\n")[0]
    name = row.text("fragment") or row.cells.get("series", "") + row.cells.get("ordinal", "")
    charge, minutes = row.whole_number("product_charge") or 1, row.number("minutes")
    return Transition(
        row.text("protein"), row.peptide(to_proforma), row.charge(), channel_name(row.text("channel")),
        name + f"^{charge}" * (charge > 1) if name else f"#{number}", _positive(row, "precursor"),
        _positive(row, "product"), row.number("rt") if minutes is None else 60 * minutes, row.number("library"),
    )  # fmt: skip


@lru_cache(maxsize=64)
def _misfit(peptide: str, mz: float, charge: int) -> str | None:
    return held_against(peptide, (mz - PROTON) * charge, light_only=False)[1]


def read_amounts(path: Path, notes: list[str]) -> Iterator[KnownAmount]:
    for row in Table(path, AMOUNTS.get, is_amounts, {"standard", "known"}, notes):
        standard, known = row.number("standard"), row.number("known")
        if (standard is None) == (known is None) or (standard is not None and standard <= 0) or (known or 0) < 0:
            raise row.error("it needs either a standard_amount above 0 or a concentration of at least 0")
        if not (row.text("peptide") or row.text("protein") if known is None else row.text("run")):
            raise row.error("a standard_amount needs a peptide or protein, and a concentration needs a run")
        yield KnownAmount(
            row.run() if row.text("run") else None, row.peptide(to_proforma) if row.text("peptide") else None,
            row.text("protein"), standard, known, row.text("unit"),
        )  # fmt: skip


def read_impurities(path: Path) -> dict[str, list[float]]:
    """A kit's data sheet: by channel, the percentages at -2, -1, +1 and +2."""
    table = Table(
        path, aliases_of(channel="channel tag masstag reporter").get, lambda found: "channel" in found, None, []
    )
    offsets = [
        [name for name in table.others if re.fullmatch(rf"\?{step}([.,]0+)?[ %]*", name)]
        for step in ("[-\N{MINUS SIGN}]2", "[-\N{MINUS SIGN}]1", r"\+?1", r"\+?2")
    ]
    if not all(offsets):
        raise IsoduckError(f"{path} lacks one of the columns -2, -1, +1 and +2.", "Give percentages under those names.")
    sheet = {}
    for row in table.rows:
        row.cells.update({name: cell.rstrip("% ") for name, cell in row.cells.items()})
        sheet[channel_name(row.required("channel"))] = percent = [row.number(name) or 0.0 for name, *_ in offsets]
        if min(percent) < 0 or sum(percent) >= 50:
            raise row.error("its percentages are negative or add up to 50 or more")
    return sheet
