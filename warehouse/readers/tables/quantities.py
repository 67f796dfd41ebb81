"""Results of other programs, as PSMs with intensities: MaxQuant, DIA-NN, and wide tables of ions."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.udfs.chemistry.channels import with_fixed_cysteines
from isoduck.warehouse.readers.identifications.hits import Fields, chance_score, spelled
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.tables.table import Row, Table, aliases_of, split_proteins

MAXQUANT = aliases_of(
    run="rawfile", peptide="modifiedsequence", charge="", proteins="", razor="leadingrazorprotein", score="",
    minutes="retentiontime", scan="msmsscannumber scannumber", decoy="reverse", contaminant="potentialcontaminant",
    total="intensity", light="intensityl", medium="intensitym", heavy="intensityh", state="labelingstate",
    mediumratio="ratioml", heavyratio="ratiohl", changes="modifications", mass="",
)  # fmt: skip
DIANN = aliases_of(
    run="", file="filename", peptide="modifiedsequence", charge="precursorcharge", proteins="proteingroup",
    ids="proteinids", q="qvalue", minutes="rt", total="precursorquantity", decoy="",
)  # fmt: skip
WIDE = aliases_of(
    sequence="sequence strippedsequence", peptide="peptide modifiedsequence peptidoform",
    charge="charge z precursorcharge", proteins="proteins protein proteingroup",
)  # fmt: skip
_CHANNELS = ("light", "medium", "heavy")


def is_maxquant(columns: set[str]) -> bool:
    return {"run", "peptide", "charge", "decoy", "minutes"} <= columns


def is_diann(columns: set[str]) -> bool:
    return {"peptide", "charge", "q", "minutes"} <= columns


def is_wide(columns: set[str]) -> bool:
    return {"charge", "proteins"} <= columns and bool({"sequence", "peptide"} & columns)


def _maxquant_peptide(row: Row) -> Fields:
    """Older versions write two letters of a modification's name. Fixed ones show only in the unlabelled mass."""
    names = {name[:2].lower(): name for name in re.findall(r"(?:^|,)(?:\d+ )?([^,]+)", row.cells.get("changes", ""))}
    text = re.sub(r"\(([a-z]{2})\)", lambda code: f"({names.get(code[1], code[1])})", row.required("peptide"))
    return spelled(text, lambda text: with_fixed_cysteines(to_proforma(text), row.number("mass"), [0.0]))


def _contradicts(row: Row, intensities: dict[str, float], channel: str) -> bool:
    ratio, light, other = row.number(f"{channel}ratio"), intensities["light"], intensities.get(channel)
    return bool(ratio and light and other and abs(math.log2(ratio * light / other)) > 1)


def read_maxquant(path: Path, notes: list[str]) -> Iterator[Psm]:
    table = Table(path, MAXQUANT.get, is_maxquant, {"score", "minutes", "total", *_CHANNELS}, notes)
    channels, contradicting = [name for name in _CHANNELS if name in table.columns], 0
    is_triplex = any(row.text("state") == "2" for row in table.rows)
    states = channels or (list(_CHANNELS) if is_triplex else ["light", "heavy"])
    for row in table.rows:
        intensities = {name: row.number(name) or 0.0 for name in channels}
        contradicting += any(_contradicts(row, intensities, name) for name in channels[1:])
        if not channels and "total" in table.columns:
            intensities = {"light": row.number("total") or 0.0}
        state = row.whole_number("state")
        yield Psm(
            run=row.run(),
            charge=row.charge(),
            proteins=split_proteins(row.text("proteins") or row.text("razor")),
            scan=row.whole_number("scan"),
            rt=row.seconds("minutes"),
            channel=states[state] if state is not None and 0 <= state < len(states) else None,
            score=row.number("score"),
            score_name="andromeda",
            is_decoy=row.text("decoy") == "+",
            engine_q=0.0,  # MaxQuant writes only what passed its own filter
            intensities=intensities or None,
            **_maxquant_peptide(row),
        )
    if contradicting:
        notes.append(
            f"In {contradicting} of {len(table.rows)} rows MaxQuant's ratio is over twofold from that of the row's own "
            "intensities. isoduck uses the intensities."
        )


def read_diann(path: Path, notes: list[str]) -> Iterator[Psm]:
    table = Table(path, DIANN.get, is_diann, {"q", "minutes", "total"}, notes)
    for row in table.rows:
        q = row.number("q")
        yield Psm(
            run=row.text("run") or row.run("file"),
            charge=row.charge(),
            proteins=split_proteins(row.text("proteins") or row.text("ids")),
            rt=row.seconds("minutes"),
            score=None if q is None else chance_score(q),
            score_name="neg_log10_q",
            is_decoy=row.text("decoy") in ("1", "True", "true"),
            engine_q=q,
            intensities={"light": row.number("total") or 0.0} if "total" in table.columns else None,
            **spelled(row.required("peptide"), to_proforma),
        )


def read_wide(path: Path, notes: list[str]) -> Iterator[Psm]:
    """Every other column of numbers is a run."""
    table = Table(path, WIDE.get, is_wide, None, notes)
    runs = [
        name
        for name in table.others
        if any(re.fullmatch(r"[\d.,]+([eE][+-]?\d+)?", row.cells.get(name, "")) for row in table.rows)
    ]
    if left := [name for name in table.others if name not in runs]:
        notes.append(f"These columns hold no numbers and were passed over: {', '.join(name[1:] for name in left)}.")
    for row in table.rows:
        row.cells["peptide"] = row.text("peptide") or row.required("sequence")
        peptide, charge, proteins = row.peptide(to_proforma), row.charge(), split_proteins(row.text("proteins"))
        for name in runs:
            if (intensity := row.number(name) or 0) < 0:
                raise row.error(f"{name[1:]} is negative", "Give intensities, not their logarithms.")
            if intensity:
                yield Psm(name[1:], charge, peptide, proteins, engine_q=0.0, intensities={"light": intensity})
