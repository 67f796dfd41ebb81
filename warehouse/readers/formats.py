"""Telling input files apart by their content."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers import match_table, quantities, targeted
from isoduck.warehouse.readers.andi import read_andi
from isoduck.warehouse.readers.fasta import read_fasta
from isoduck.warehouse.readers.files import OnProgress, decode, opened
from isoduck.warehouse.readers.mzml import read_mzml
from isoduck.warehouse.readers.pepxml import read_pepxml
from isoduck.warehouse.readers.records import Match, RunFacts, Spectrum
from isoduck.warehouse.readers.tables import Aliases, IsHeader, find_header, table_text

MatchReader = Callable[[Path, list[str], OnProgress], Iterator[Match]]

RUN_READERS: dict[str, Callable[[Path, RunFacts, OnProgress], Iterator[Spectrum]]] = {
    "mzML": read_mzml,
    "ANDI netCDF": read_andi,
}
# Tables are tried in this order, the most particular first.
_TABLES: dict[str, tuple[Aliases, IsHeader, Callable[[Path, list[str]], Iterator[Match]]]] = {
    "MaxQuant": (quantities.MAXQUANT.get, quantities.is_maxquant, quantities.read_maxquant),
    "DIA-NN": (quantities.DIANN.get, quantities.is_diann, quantities.read_diann),
    "Skyline report": (targeted.AREAS.get, targeted.is_areas, targeted.read_areas),
    "match table": (match_table.ALIASES.get, match_table.is_match_table, match_table.read_match_table),
    "ion table": (quantities.WIDE.get, quantities.is_wide, quantities.read_wide),
}


def _without_progress(read: Callable[[Path, list[str]], Iterator[Match]]) -> MatchReader:
    return lambda path, notes, _: read(path, notes)


MATCH_READERS: dict[str, MatchReader] = {
    "pepXML": read_pepxml,
    **{name: _without_progress(read) for name, (_, _, read) in _TABLES.items()},
}
FASTA = "FASTA"
# Files that fill a table of their own: by format, its kind in `sources`, the table, and the reader.
LIST_READERS: dict[str, tuple[str, str, Callable[[Path, list[str]], Iterator[Any]]]] = {
    FASTA: ("proteins", "proteins", read_fasta),
    "transition list": ("transitions", "transitions", targeted.read_transitions),
    "amounts": ("amounts", "known_amounts", targeted.read_amounts),
}

_HEAD = 1 << 16
_XML_ROOTS = {"mzML": "mzML", "indexedmzML": "mzML", "msms_pipeline_analysis": "pepXML"}
_READABLE = (
    "isoduck reads mzML, ANDI netCDF, pepXML, FASTA, and tables with the columns run, rt or scan, charge, "
    "peptide and protein; any of them gzipped. Convert other runs with msconvert."
)
_INPUT_ENDING = re.compile(r"\.(mzml|cdf|pep\.xml|pepxml|fasta)(\.gz)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    path: Path
    format: str


def detect_format(path: Path) -> str | None:
    with opened(path) as (stream, _):
        head = stream.read(_HEAD)
    if head[:4] in (b"CDF\x01", b"CDF\x02"):
        return "ANDI netCDF"
    is_workbook = head.startswith(b"PK\x03\x04") and path.suffix.lower() == ".xlsx"
    text = (table_text(path, []) if is_workbook else decode(head, is_whole=False)[0]).lstrip()
    if "\x00" in text:
        return None
    if text.startswith("<"):
        root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"<!--.*?-->", "", text, flags=re.DOTALL))
        return _XML_ROOTS.get(root[1]) if root else None
    if re.match(r"(?:[;#].*\n\s*)*>", text):
        return FASTA
    headers: dict[str, tuple[Aliases, IsHeader]] = {
        "transition list": (targeted.TRANSITIONS.get, targeted.is_transitions),
        **{name: table[:2] for name, table in _TABLES.items()},
        "amounts": (targeted.AMOUNTS.get, targeted.is_amounts),
    }
    found = [name for name, (aliases, is_header) in headers.items() if find_header(text, aliases, is_header)]
    return "amounts" if found == ["match table", "amounts"] else next(iter(found), None)


def find_inputs(paths: Iterable[Path], notices: list[str]) -> list[Input]:
    """A folder stands for the files directly in it. What it holds besides inputs is named in `notices`."""
    inputs = []
    for path in paths:
        if not path.exists():
            raise IsoduckError(f"{path} does not exist.", "Check the path.")
        if not path.is_dir():
            inputs.append(Input(path, detect_format(path) or _refuse(path)))
            continue
        files = [file for file in sorted(path.iterdir()) if not file.is_dir() and not file.name.startswith(".")]
        formats = {file: detect_format(file) for file in files}
        others = [file for file, found in formats.items() if not found]
        for file in others:
            if _INPUT_ENDING.search(file.name):
                _refuse(file)
        if len(others) == len(files):
            raise IsoduckError(f"The folder {path} holds no run, matches or FASTA file.", _READABLE)
        inputs += [Input(file, found) for file, found in formats.items() if found]
        if names := [file.name for file in others if not re.search(r"\.duckdb(\.wal)?$", file.name)]:
            notices.append(f"Passed over in {path}, as not of a format that isoduck reads: {', '.join(names)}.")
    return inputs


def _refuse(path: Path) -> str:
    if not path.stat().st_size:
        raise IsoduckError(f"{path} is empty.", "Copy or convert the file again.")
    raise IsoduckError(f"{path} is not of a format that isoduck reads.", _READABLE)
