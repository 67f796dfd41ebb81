"""A plain table of PSMs: run, rt or scan, charge, peptide in ProForma, protein; optionally channel and score."""

from collections.abc import Iterator
from pathlib import Path

from isoduck.udfs.chemistry.proforma import parse_peptide
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.identifications.hits import chance_score
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.tables.design import channel_name
from isoduck.warehouse.readers.tables.table import Row, Table, aliases_of, split_proteins

ALIASES = aliases_of(
    run="", scan="scan scannumber", rt="rt rts rtsec rtseconds", rt_min="rtmin rtminutes", charge="charge z",
    peptide="peptide peptidoform", protein="protein proteins", channel="", score="", expect="expect evalue",
    is_decoy="isdecoy decoy",
)  # fmt: skip
_NUMERIC = {"scan", "rt", "rt_min", "charge", "score", "expect"}
_TRUTH = dict.fromkeys(["true", "yes", "1", "+"], True) | dict.fromkeys(["false", "no", "0"], False)


def is_match_table(columns: set[str]) -> bool:
    return "peptide" in columns and len(columns) >= 3 and bool({"run", "rt", "scan"} & columns)


def read_match_table(path: Path, notes: list[str]) -> Iterator[Psm]:
    table = Table(path, ALIASES.get, is_match_table, _NUMERIC, notes)
    missing = [column for column in ("run", "charge", "protein") if column not in table.columns]
    if not {"rt", "rt_min", "scan"} & set(table.columns):
        missing.append("rt or scan")
    if missing:
        raise IsoduckError(
            f"{path} has no column {', '.join(missing)}.",
            "A table of PSMs needs run, rt (in seconds) or scan, charge, peptide and protein.",
        )
    for row in table.rows:
        yield _psm(row, table.columns)


def _checked(peptide: str) -> str:
    parse_peptide(peptide)
    return peptide


def _psm(row: Row, columns: list[str]) -> Psm:
    run, peptide, charge = row.run(), row.peptide(_checked), row.charge()
    scan, rt, minutes = row.whole_number("scan"), row.number("rt"), row.number("rt_min")
    if scan is None and rt is None and minutes is None:
        raise row.error("it has neither rt nor scan")
    score, score_name = row.number("score"), "score" if "score" in columns else None
    if "expect" in columns:
        expect, score_name = row.number("expect"), "neg_log10_expect"
        score = None if expect is None else chance_score(expect)
    channel, decoy = row.cells.get("channel", "").lower(), row.cells.get("is_decoy", "").lower()
    if decoy and decoy not in _TRUTH:
        raise row.error(f'is_decoy is "{decoy}"', "Write true or false.")
    return Psm(
        run=run,
        charge=charge,
        peptide=peptide,
        proteins=split_proteins(row.text("protein")),
        scan=scan,
        rt=minutes * 60 if rt is None and minutes is not None else rt,
        channel=channel_name(channel) if channel else None,
        score=score,
        score_name=score_name,
        is_decoy=_TRUTH.get(decoy),
    )
