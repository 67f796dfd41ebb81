"""A plain table of matches: run, rt or scan, charge, peptide in ProForma, protein; optionally channel and score."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.proforma import parse_peptide
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.records import Match
from isoduck.warehouse.readers.tables import Row, Table, find_header

_HEADERS = {
    "run": "run",
    "scan": "scan scannumber",
    "rt": "rt rts rtsec rtseconds",
    "rt_min": "rtmin rtminutes",
    "charge": "charge z",
    "peptide": "peptide peptidoform",
    "protein": "protein proteins",
    "channel": "channel",
    "score": "score",
    "expect": "expect evalue",
    "is_decoy": "isdecoy decoy",
}
_ALIASES = {alias: column for column, aliases in _HEADERS.items() for alias in aliases.split()}
_NUMERIC = {"scan", "rt", "rt_min", "charge", "score", "expect"}
_CHANNELS = {"l": "light", "m": "medium", "h": "heavy"}
_TRUTH = dict.fromkeys(["true", "yes", "1", "+"], True) | dict.fromkeys(["false", "no", "0"], False)


def _is_header(columns: set[str]) -> bool:
    return "peptide" in columns and len(columns) >= 3


def is_match_table(head: str) -> bool:
    return find_header(head, _ALIASES, _is_header) is not None


def read_match_table(path: Path, notes: list[str]) -> Iterator[Match]:
    table = Table(path, _ALIASES, _is_header, _NUMERIC, notes)
    missing = [column for column in ("run", "charge", "protein") if column not in table.columns]
    if not {"rt", "rt_min", "scan"} & set(table.columns):
        missing.append("rt or scan")
    if missing:
        raise IsoduckError(
            f"{path} has no column {', '.join(missing)}.",
            "A table of matches needs run, rt (in seconds) or scan, charge, peptide and protein.",
        )
    for row in table.rows:
        yield _match(row, table.columns)


def _match(row: Row, columns: list[str]) -> Match:
    for column in ("run", "charge", "peptide"):
        if not row.text(column):
            raise row.error(f"{column} is empty")
    peptide = row.cells["peptide"]
    try:
        parse_peptide(peptide)
    except ChemistryError as error:
        raise row.error(str(error)) from None
    row.cells["charge"] = row.cells["charge"].rstrip("+")
    charge = row.whole_number("charge")
    if not charge or not 0 < charge < 100:
        raise row.error(f'charge is "{row.cells["charge"]}", not a number from 1 to 99')
    scan, rt, minutes = row.whole_number("scan"), row.number("rt"), row.number("rt_min")
    if scan is None and rt is None and minutes is None:
        raise row.error("it has neither rt nor scan")
    score, score_name = row.number("score"), "score" if "score" in columns else None
    if "expect" in columns:
        expect, score_name = row.number("expect"), "neg_log10_expect"
        score = None if expect is None else -math.log10(max(expect, 1e-300))
    channel, decoy = row.cells.get("channel", "").lower(), row.cells.get("is_decoy", "").lower()
    if decoy and decoy not in _TRUTH:
        raise row.error(f'is_decoy is "{decoy}"', "Write true or false.")
    return Match(
        run=run_name(row.cells["run"]),
        charge=charge,
        peptide=peptide,
        proteins=[name for entry in re.split(";", row.cells.get("protein", "")) for name in entry.split()[:1]],
        scan=scan,
        rt=minutes * 60 if rt is None and minutes is not None else rt,
        channel=_CHANNELS.get(channel, channel) or None,
        score=score,
        score_name=score_name,
        is_decoy=_TRUTH.get(decoy),
    )
