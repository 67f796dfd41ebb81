"""Telling input files apart by their content."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.fasta import read_fasta
from isoduck.warehouse.readers.files import OnProgress, decode, opened, run_name
from isoduck.warehouse.readers.identifications import dtaselect, mztab
from isoduck.warehouse.readers.identifications.idxml import read_idxml
from isoduck.warehouse.readers.identifications.mzid import read_mzid
from isoduck.warehouse.readers.identifications.pepxml import read_pepxml
from isoduck.warehouse.readers.records import Psm, RunFacts, Spectrum
from isoduck.warehouse.readers.runs import ms_text, optional_formats
from isoduck.warehouse.readers.runs.andi import read_andi
from isoduck.warehouse.readers.runs.mzml import read_mzml
from isoduck.warehouse.readers.runs.mzxml import read_mzxml
from isoduck.warehouse.readers.tables import psm_table, quantities, search_engines, targeted
from isoduck.warehouse.readers.tables.table import PARQUET, WORKBOOK, Aliases, IsHeader, find_header, table_text
from isoduck.warehouse.readers.xml_stream import refuse_entities

PsmReader = Callable[[Path, list[str], OnProgress], Iterator[Psm]]

MS_TEXT = "MS1/MS2 text"
RUN_READERS: dict[str, Callable[[Path, RunFacts, OnProgress], Iterator[Spectrum]]] = {
    "mzML": read_mzml,
    "mzXML": read_mzxml,
    "ANDI netCDF": read_andi,
    MS_TEXT: ms_text.read_ms_text,
    "mzMLb": optional_formats.read_mzmlb,
    "Thermo raw": optional_formats.read_thermo,
}
# Tables are tried in this order, the most particular first.
_TABLES: dict[str, tuple[Aliases, IsHeader, Callable[[Path, list[str]], Iterator[Psm]]]] = {
    "MaxQuant": (quantities.MAXQUANT.get, quantities.is_maxquant, quantities.read_maxquant),
    "DIA-NN": (quantities.DIANN.get, quantities.is_diann, quantities.read_diann),
    "Sage": (search_engines.SAGE.get, search_engines.is_sage, search_engines.read_sage),
    "FragPipe": (search_engines.FRAGPIPE.get, search_engines.is_fragpipe, search_engines.read_fragpipe),
    "Percolator": (search_engines.PERCOLATOR.get, search_engines.is_percolator, search_engines.read_percolator),
    "Skyline report": (targeted.AREAS.get, targeted.is_areas, targeted.read_areas),
    "match table": (psm_table.ALIASES.get, psm_table.is_match_table, psm_table.read_match_table),
    "ion table": (quantities.WIDE.get, quantities.is_wide, quantities.read_wide),
}


def _without_progress(read: Callable[[Path, list[str]], Iterator[Psm]]) -> PsmReader:
    return lambda path, notes, _: read(path, notes)


PSM_READERS: dict[str, PsmReader] = {
    "pepXML": read_pepxml,
    "mzIdentML": read_mzid,
    "idXML": read_idxml,
    "mzTab": _without_progress(mztab.read_mztab),
    "DTASelect": _without_progress(dtaselect.read_dtaselect),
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
_MAGIC = {
    b"CDF\x01": "ANDI netCDF",
    b"CDF\x02": "ANDI netCDF",
    b"\x89HDF": "mzMLb",
    b"\x01\xa1F\x00": "Thermo raw",
}
_XML_ROOTS = {
    "mzml": "mzML",
    "indexedmzml": "mzML",
    "mzxml": "mzXML",
    "msrun": "mzXML",
    "msms_pipeline_analysis": "pepXML",
    "mzidentml": "mzIdentML",
    "idxml": "idXML",
}
_TEXTS = {MS_TEXT: ms_text.is_ms_text, "mzTab": mztab.is_mztab, "DTASelect": dtaselect.is_dtaselect}
_READABLE = (
    f"isoduck reads {', '.join([*RUN_READERS, *PSM_READERS, *LIST_READERS])}. A PSM table has the columns run, "
    "rt or scan, charge, peptide and protein. Convert other runs with msconvert."
)
_INPUT_ENDING = re.compile(
    r"\.(mzmlb?|mzxml|cdf|ms[12]|pep\.xml|pepxml|mzid|idxml|mztab|fasta)(\.gz|\.bz2)?$", re.IGNORECASE
)


@dataclass(frozen=True)
class Input:
    path: Path
    format: str
    companion: Path | None = None  # the MS2 file of an MS1 file

    def absolute(self) -> "Input":
        return Input(self.path.absolute(), self.format, self.companion and self.companion.absolute())

    @property
    def paths(self) -> list[Path]:
        return [self.path, *filter(None, [self.companion])]


def detect_format(path: Path) -> str | None:
    with opened(path) as (stream, _):
        head = stream.read(_HEAD)
    if head[:4] in _MAGIC:
        return _MAGIC[head[:4]]
    is_packed = head[:4] == PARQUET or (head[:4] == WORKBOOK and path.suffix.lower() == ".xlsx")
    text = (table_text(path, []) if is_packed else decode(head, is_whole=False)[0]).lstrip()
    if "\x00" in text:
        return None
    if text.startswith("<"):
        markup = re.sub(r"<!--.*?(-->|\Z)", "", text, flags=re.DOTALL)
        root = re.search(r"<(?:\w+:)?(\w+)", markup)
        if "<!ENTITY" in markup[: root.start() if root else None]:
            raise refuse_entities(path)
        return _XML_ROOTS.get(root[1].lower()) if root else None
    if re.match(r"(?:[;#].*\n\s*)*+>", text):
        return FASTA
    if found := [name for name, is_it in _TEXTS.items() if is_it(text)]:
        return found[0]
    headers: dict[str, tuple[Aliases, IsHeader]] = {
        "transition list": (targeted.TRANSITIONS.get, targeted.is_transitions),
        **{name: table[:2] for name, table in _TABLES.items()},
        "amounts": (targeted.AMOUNTS.get, targeted.is_amounts),
    }
    found = [name for name, (aliases, is_header) in headers.items() if find_header(text, aliases, is_header)]
    return "amounts" if found == ["match table", "amounts"] else next(iter(found), None)


def find_inputs(paths: Iterable[Path], notices: list[str], failures: dict[Path, IsoduckError]) -> list[Input]:
    """A folder stands for the files directly in it. What it holds besides inputs is named in `notices`."""
    inputs: list[Input] = []
    for path in paths:
        is_folder, before, others = path.is_dir(), len(inputs) + len(failures), []
        for file in sorted(path.iterdir()) if is_folder else [path]:
            if is_folder and (file.is_dir() or re.search(r"^[.~]|\.duckdb(\.wal)?$", file.name)):
                continue
            try:
                if found := _format_of(file, is_expected=not is_folder or bool(_INPUT_ENDING.search(file.name))):
                    inputs.append(Input(file, found))
                else:
                    others.append(file.name)
            except IsoduckError as error:
                failures[file] = error
        if is_folder and len(inputs) + len(failures) == before:
            failures[path] = IsoduckError(f"The folder {path} holds no run, PSMs or FASTA file.", _READABLE)
        elif others:
            notices.append(f"Passed over in {path}, as not of a format that isoduck reads: {', '.join(others)}.")
    return _with_companions(inputs)


def _format_of(path: Path, is_expected: bool) -> str | None:
    if not path.exists():
        raise IsoduckError(f"{path} does not exist.", "Check the path.")
    if not (found := detect_format(path)) and is_expected:
        if not path.stat().st_size:
            raise IsoduckError(f"{path} is empty.", "Copy or convert the file again.")
        raise IsoduckError(f"{path} is not of a format that isoduck reads.", _READABLE)
    return found


def _with_companions(inputs: list[Input]) -> list[Input]:
    """An MS1 and an MS2 file of one name are one run."""
    first, second = (
        {
            run_name(source.path.name): source
            for source in inputs
            if source.format == MS_TEXT and ending in source.path.name.lower()
        }
        for ending in (".ms1", ".ms2")
    )
    pairs = {first[run]: second[run] for run in first.keys() & second.keys()}
    return [
        replace(source, companion=pairs[source].path) if source in pairs else source
        for source in inputs
        if source not in pairs.values()
    ]
