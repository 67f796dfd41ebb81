"""Design tables: isoduck's own, and SDRF-Proteomics."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.tables.table import Row, Table, aliases_of, column_key

_OWN = aliases_of(
    run="run file rawfile", experiment="", channel="channel label", condition="condition group",
    replicate="replicate biologicalreplicate bioreplicate", fraction="", reference="reference isreference",
)  # fmt: skip
_SDRF = aliases_of(
    file="commentdatafile", source="sourcename", label="commentlabel", fraction="commentfractionidentifier",
    biological="characteristicsbiologicalreplicate", technical="commenttechnicalreplicate",
)  # fmt: skip
_POOLS = ("reference", "pool", "pooled", "bridge")
_SHORT = {"l": "light", "m": "medium", "h": "heavy", "intermediate": "medium", "dimethyl0": "light"}


class Sample(NamedTuple):
    """A row of `design`."""

    line: int
    run: str
    experiment: str
    channel: str
    condition: str
    replicate: str
    fraction: str | None
    is_reference: bool


def channel_name(text: str | None) -> str:
    """The many spellings of a channel, such as "AC=PRIDE:0000617;NT=SILAC heavy K:13C(6)15N(2)" or "TMT127N"."""
    named = re.search(r"NT=([^;]*)", text or "", re.IGNORECASE)
    name = (named[1] if named else text or "light").strip().lower()
    if reporter := re.fullmatch(r"(?:tmt(?:pro)?|itraq)?(?:\d+plex)?[ _-]*(1\d\d[nc]?)", name):
        return reporter[1].upper()
    if re.search(r"label.?free|unlabel", name):
        return "light"
    word = re.search(r"\b(light|medium|intermediate|heavy)\b", name)
    return _SHORT.get(name := word[1] if word else name, name)


def read_design(path: Path, notes: list[str]) -> list[Sample]:
    def header(key: str) -> str | None:
        return "factor" if key.startswith("factorvalue") else _SDRF.get(key) or _OWN.get(key)

    table = Table(
        path, header, lambda found: "file" in found or {"run", "condition"} <= found, set(), notes, {"factor", "label"}
    )
    if not table.rows:
        raise IsoduckError(f"{path} has no rows.", "Give a row for each run and channel.")
    return _from_sdrf(table.rows) if "file" in table.columns else [_own(row) for row in table.rows]


def _own(row: Row) -> Sample:
    run = run_name(row.required("run"))
    experiment, channel = row.text("experiment") or run, channel_name(row.text("channel"))
    replicate = re.sub(r"^(\d+)[.,]0*$", r"\1", row.text("replicate") or f"{experiment} {channel}")
    condition = row.required("condition")
    is_marked = row.cells.get("reference", "").lower() in ("true", "yes", "1", "x") or condition.lower() in _POOLS
    return Sample(row.line, run, experiment, channel, condition, replicate, row.text("fraction"), is_marked)


def _from_sdrf(rows: list[Row]) -> list[Sample]:
    """An experiment is the fractions of one set of samples in one technical replicate."""
    contents = defaultdict(set)
    for row in rows:
        contents[row.required("file")].add((row.required("source"), row.text("label"), row.text("technical")))
    names: dict[frozenset[object], str] = {}
    samples = []
    for row in rows:
        run, source = run_name(row.cells["file"]), row.cells["source"]
        factors = [
            part
            for part in row.cells.get("factor", "").split("\n")
            if column_key(part) not in ("", "notavailable", "notapplicable")
        ]
        replicate = row.text("biological") if column_key(row.cells.get("biological", "")).isdigit() else None
        samples.append(
            Sample(
                row.line, run, names.setdefault(frozenset(contents[row.cells["file"]]), run),
                channel_name(row.cells.get("label", "").split("\n")[0]), ", ".join(factors) or source,
                replicate or source, row.text("fraction"), source.lower() in _POOLS,
            )
        )  # fmt: skip
    return samples
