"""Design tables: isoduck's own, and SDRF-Proteomics."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.tables.channels import channel_name
from isoduck.warehouse.readers.tables.header import aliases_of, column_key
from isoduck.warehouse.readers.tables.table import Row, Table
from isoduck.warehouse.readers.tables.unused import note_on

_OWN = aliases_of(
    run="run file rawfile", experiment="", channel="channel label", condition="condition group",
    replicate="replicate biologicalreplicate bioreplicate", fraction="", reference="reference isreference",
    mixture="", injection="techrepmixture",
)  # fmt: skip
_SDRF = aliases_of(
    file="commentdatafile", source="sourcename", label="commentlabel", fraction="commentfractionidentifier",
    biological="characteristicsbiologicalreplicate", technical="commenttechnicalreplicate",
)  # fmt: skip
_POOLS = ("reference", "pool", "pooled", "bridge", "norm")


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


def read_design(path: Path, notes: list[str]) -> list[Sample]:
    def header(key: str) -> str | None:
        return "factor" if key.startswith("factorvalue") else _SDRF.get(key) or _OWN.get(key)

    table = Table(
        path, header, lambda found: "file" in found or {"run", "condition"} <= found, set(), notes, {"factor", "label"}
    )
    samples = _from_sdrf(table.rows) if "file" in table.columns else _from_own(table, notes)
    if not samples:
        raise IsoduckError(f"{path} has no rows.", "Give a row for each run and channel.")
    return samples


def _from_own(table: Table, notes: list[str]) -> list[Sample]:
    if "intensity" not in map(column_key, table.unused):
        notes += note_on(table.unused)
        return [_own(row) for row in table]
    firsts: dict[tuple[object, ...], Sample] = {}  # MSstats' tables repeat the design for each ion
    for row in table:
        row.cells.pop("reference", None)  # there it names a spectrum
        firsts.setdefault((sample := _own(row))[1:], sample)
    return list(firsts.values())


def _own(row: Row) -> Sample:
    run = run_name(row.required("run"))
    mixture = "_".join(filter(None, [row.text("mixture"), row.text("injection")])) if row.text("mixture") else None
    experiment, channel = row.text("experiment") or mixture or run, channel_name(row.text("channel"))
    replicate = re.sub(r"^(\d+)[.,]0*$", r"\1", row.text("replicate") or f"{experiment} {channel}")
    condition = row.required("condition")
    is_marked = row.is_true("reference") or condition.lower() in _POOLS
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
