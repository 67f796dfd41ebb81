"""The tables of targeted work: transition lists, known amounts, reagent impurities, and Skyline's areas."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.tables.design import channel_name
from isoduck.warehouse.readers.tables.table import Row, Table, aliases_of

_COMMON = {
    "peptide": "peptide peptidemodifiedsequence modifiedsequence", "sequence": "sequence peptidesequence",
    "protein": "protein proteinname", "charge": "charge precursorcharge", "channel": "channel isotopelabeltype",
}  # fmt: skip
TRANSITIONS = aliases_of(
    **_COMMON, precursor="precursormz q1", product="productmz fragmentmz q3", fragment="fragment fragmention",
    series="fragmentiontype", ordinal="fragmentionordinal", product_charge="productcharge", decoy="isdecoy decoy",
    rt="rt", minutes="rtmin explicitretentiontime", library="libraryintensity",
)  # fmt: skip
AREAS = aliases_of(
    **_COMMON, run="filename", area="", light="lightarea", heavy="heavyarea", known="concentration analyteconcentration"
)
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


def is_areas(columns: set[str]) -> bool:
    return {"run", "charge"} <= columns and bool({"area", "light"} & columns)


def is_amounts(columns: set[str]) -> bool:
    return bool({"standard", "known"} & columns and {"run", "peptide", "protein"} & columns)


def _peptide(row: Row) -> str:
    row.cells["peptide"] = row.text("peptide") or row.required("sequence")
    return row.peptide(to_proforma)


def _positive(row: Row, column: str) -> float:
    if not (value := row.number(column) or 0) > 0:
        raise row.error(f"{column} m/z is not a number above 0")
    return value


def read_transitions(path: Path, notes: list[str]) -> Iterator[Transition]:
    table = Table(path, TRANSITIONS.get, is_transitions, {"precursor", "product", "rt", "minutes", "library"}, notes)
    rows = [row for row in table.rows if row.cells.get("decoy", "").lower() not in ("true", "1")]
    if len(rows) < len(table.rows):
        notes.append(f"{len(table.rows) - len(rows)} decoy transitions were left out.")
    for number, row in enumerate(rows):
        name = row.text("fragment") or row.cells.get("series", "") + row.cells.get("ordinal", "")
        charge, minutes = row.whole_number("product_charge") or 1, row.number("minutes")
        yield Transition(
            row.text("protein"), _peptide(row), row.charge(), channel_name(row.text("channel")),
            name + f"^{charge}" * (charge > 1) if name else f"#{number}", _positive(row, "precursor"),
            _positive(row, "product"), row.number("rt") if minutes is None else 60 * minutes, row.number("library"),
        )  # fmt: skip


def read_areas(path: Path, notes: list[str]) -> Iterator[Psm]:
    """The transitions of a precursor are summed."""
    table = Table(path, AREAS.get, is_areas, {"area", "light", "heavy", "known"}, notes)
    psms: dict[tuple[str, str, int], Psm] = {}
    for row in table.rows:
        key = run_name(row.required("run")), _peptide(row), row.charge()
        proteins = row.cells.get("protein", "").split()[:1]
        first = Psm(key[0], key[2], key[1], proteins, engine_q=0.0, intensities={}, concentration=row.number("known"))
        areas = psms.setdefault(key, first).intensities
        columns = (
            {"area": channel_name(row.text("channel"))} if "area" in row.cells else {"light": "light", "heavy": "heavy"}
        )
        for column, channel in columns.items():
            if areas is not None and column in row.cells:
                areas[channel] = areas.get(channel, 0.0) + (row.number(column) or 0.0)
    yield from psms.values()


def read_amounts(path: Path, notes: list[str]) -> Iterator[KnownAmount]:
    for row in Table(path, AMOUNTS.get, is_amounts, {"standard", "known"}, notes).rows:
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
