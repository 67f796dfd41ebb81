"""Telling input files apart by their content."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.fasta import read_fasta
from isoduck.warehouse.readers.files import OnProgress, decode, opened, run_name
from isoduck.warehouse.readers.identifications import dtaselect, mztab
from isoduck.warehouse.readers.identifications.idxml import read_idxml
from isoduck.warehouse.readers.identifications.mzid import read_mzid
from isoduck.warehouse.readers.identifications.pepxml import read_pepxml
from isoduck.warehouse.readers.records import Psm, RunFacts, SearchSetup, Spectrum
from isoduck.warehouse.readers.runs import ms_text, optional_formats, thermo, timstof
from isoduck.warehouse.readers.runs.andi import read_andi
from isoduck.warehouse.readers.runs.mzml import read_mzml
from isoduck.warehouse.readers.runs.mzxml import read_mzxml
from isoduck.warehouse.readers.runs.vendors import conversion_advice
from isoduck.warehouse.readers.tables import annotations, targeted
from isoduck.warehouse.readers.tables.cells import head_text
from isoduck.warehouse.readers.tables.engine import layout_of, read_psms
from isoduck.warehouse.readers.tables.formats import programs
from isoduck.warehouse.readers.tables.header import find_header
from isoduck.warehouse.readers.tables.identification import UnfitTableError, find_layout, refusal
from isoduck.warehouse.readers.tables.packed import PARQUET, WORKBOOK
from isoduck.warehouse.readers.xml_stream import refuse_entities
from isoduck.warehouse.storage.locks import is_held_database


class PsmReader(Protocol):
    def __call__(
        self, path: Path, notes: list[str], progress: OnProgress, setups: list[SearchSetup] | None = None
    ) -> Iterator[Psm]: ...


MS_TEXT, TIMSTOF = "MS1/MS2 text", "Bruker timsTOF"
RUN_READERS: dict[str, Callable[[Path, RunFacts, OnProgress], Iterator[Spectrum]]] = {
    "mzML": read_mzml,
    "mzXML": read_mzxml,
    "ANDI netCDF": read_andi,
    MS_TEXT: ms_text.read_ms_text,
    "mzMLb": optional_formats.read_mzmlb,
    "Thermo raw": thermo.read_thermo,
    TIMSTOF: timstof.read_timstof,
}


PSM_READERS: dict[str, PsmReader] = {
    "pepXML": read_pepxml,
    "mzIdentML": read_mzid,
    "idXML": read_idxml,
    "mzTab": lambda path, notes, progress, setups=None: mztab.read_mztab(path, notes, setups),
    "DTASelect": lambda path, notes, progress, setups=None: dtaselect.read_dtaselect(path, notes),
    **dict.fromkeys(programs(), lambda path, notes, progress, setups=None: read_psms(path, notes, progress)),
}
FASTA, ANNOTATIONS = "FASTA", "table of genes"
# Files that fill a table of their own: by format, its kind in `sources`, the table, and the reader.
LIST_READERS: dict[str, tuple[str, str, Callable[[Path, list[str]], Iterator[Any]]]] = {
    FASTA: ("proteins", "proteins", read_fasta),
    ANNOTATIONS: ("annotations", "_steps.protein_annotations", annotations.read_annotations),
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
    f"isoduck reads {', '.join([*RUN_READERS, *PSM_READERS, *LIST_READERS])}. A match table has the columns run, "
    "rt or scan, charge, peptide and protein; an ion table sequence, proteins, charge, and one for each run. "
    "Convert other runs with msconvert."
)
_INPUT_ENDING = re.compile(
    r"\.(mzmlb?|mzxml|cdf|ms[12]|pep\.xml|pepxml|mzid|idxml|mztab|fasta)(\.gz|\.bz2)?$", re.IGNORECASE
)


@dataclass(frozen=True)
class Input:
    path: Path
    format: str
    companion: Path | None = None  # the MS2 file of an MS1 file
    is_from_folder: bool = field(default=False, compare=False)  # rather than named itself
    peaks: str | None = None  # what --peaks says of its spectra
    centroiding: str | None = None  # how its profile spectra are picked, if not by the default
    subtract_background: bool = False

    def absolute(self) -> "Input":
        return replace(self, path=self.path.absolute(), companion=self.companion and self.companion.absolute())

    @property
    def paths(self) -> list[Path]:
        return [self.path, *filter(None, [self.companion])]

    @property
    def files(self) -> list[Path]:
        """Those whose content it is."""
        return [self.path / timstof.INDEX, self.path / timstof.FRAMES] if self.format == TIMSTOF else self.paths


def is_table(format_name: str) -> bool:
    """Whether it is declared in tables/programs/."""
    return format_name in programs()


def detect_format(path: Path) -> str | None:
    """A table that looks like a known program's, and does not fit, raises UnfitTableError."""
    with opened(path) as (stream, _):
        head = stream.read(_HEAD)
    if head[:4] in _MAGIC:
        return _MAGIC[head[:4]]
    if head[:4] == PARQUET or (head[:4] == WORKBOOK and path.suffix.lower() == ".xlsx"):
        return _table_format(path)
    text = decode(head, is_whole=False)[0].lstrip()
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
    return next((name for name, is_it in _TEXTS.items() if is_it(text)), None) or _table_format(path)


def _table_format(path: Path) -> str | None:
    text = head_text(path)
    layout = find_layout(text)
    if find_header(text, targeted.TRANSITIONS.get, targeted.is_transitions):
        return "transition list"
    if layout:
        return layout.form.program
    if find_header(text, targeted.AMOUNTS.get, targeted.is_amounts):
        return "amounts"
    if error := refusal(path, text):
        raise error
    return ANNOTATIONS if find_header(text, annotations.COLUMNS.get, annotations.is_annotations) else None


def find_inputs(
    paths: Iterable[Path],
    notices: list[str],
    failures: dict[Path, IsoduckError],
    known_format: Callable[[Path], str | None] = lambda _: None,
) -> list[Input]:
    """A folder that is no run stands for the inputs directly in it. What it holds besides is named in `notices`.

    A file whose format is known is not opened.
    """
    inputs: list[Input] = []
    for path in paths:
        try:
            if run := timstof.folder_of(path):
                timstof.check_folder(run)
                inputs.append(Input(run.resolve() if run.name in ("", "..") else run, TIMSTOF))
            elif path.is_dir() and not conversion_advice(path):
                inputs += _in_folder(path, notices, failures, known_format)
            else:
                inputs.append(Input(path, known_format(path) or _required_format(path)))
        except IsoduckError as error:
            failures[path] = error
    return _with_companions(inputs)


def _required_format(path: Path) -> str:
    if not path.exists():
        raise IsoduckError(f"{path} does not exist.", "Check the path.")
    if not path.is_dir() and (found := detect_format(path)):
        return found
    if advice := conversion_advice(path):
        raise IsoduckError(f"{path} is {advice.what}, which isoduck cannot read.", advice.remedy)
    if not path.stat().st_size:
        raise IsoduckError(f"{path} is empty.", "Copy or convert the file again.")
    raise IsoduckError(f"{path} is not of a format that isoduck reads.", _READABLE)


def _in_folder(
    folder: Path, notices: list[str], failures: dict[Path, IsoduckError], known_format: Callable[[Path], str | None]
) -> list[Input]:
    inputs, others, explained, failed_before = [], [], [], len(failures)
    for path in sorted(folder.iterdir()):
        if re.search(r"^[.~]|\.duckdb(\.wal)?$", path.name) or is_held_database(path):
            continue
        try:
            if timstof.folder_of(path):
                timstof.check_folder(path)
                inputs.append(Input(path, TIMSTOF, is_from_folder=True))
            elif (found := known_format(path)) or (
                not path.is_dir() and (found := detect_format(path) if path.exists() else _required_format(path))
            ):
                if found == ANNOTATIONS and not known_format(path) and not annotations.is_uniprots(path):
                    explained.append(f"{path} may hold results. To take genes from it, name it in the command.")
                else:
                    inputs.append(Input(path, found, is_from_folder=True))
            elif advice := conversion_advice(path):
                explained.append(f"{path} is {advice.what}, which isoduck cannot read. {advice.remedy}")
            elif not path.is_dir():
                others.append(path.name if not _INPUT_ENDING.search(path.name) else _required_format(path))
        except IsoduckError as error:
            if isinstance(error, UnfitTableError) and error.is_another_kind:
                explained.append(f"{error.cause} {error.remedy}")
            else:
                failures[path] = error
    if not inputs and len(failures) == failed_before:
        raise IsoduckError(
            f"The folder {folder} holds no run, PSMs or FASTA file.", "\n".join(explained[:3]) or _READABLE
        )
    notices += [f"Passed over: {text}" for text in explained]
    if others:
        notices.append(f"Passed over in {folder}, as not of a format that isoduck reads: {', '.join(others)}.")
    return _without_summaries(inputs, notices)


def _without_summaries(inputs: list[Input], notices: list[str]) -> list[Input]:
    """A program's folder holds the same quantities at several levels. Only its most detailed kind of table is taken."""
    layouts = {file: layout for file in inputs if is_table(file.format) and (layout := layout_of(file.path)).quantities}
    places = {file: programs()[file.format].index(layout.form) for file, layout in layouts.items()}
    kept = []
    for file in inputs:
        finer = [other for other in places if other.format == file.format and places[other] < places.get(file, 0)]
        if finer and layouts[file].form.is_summary:
            notices.append(f"Passed over: {file.path} sums up what {finer[0].path.name} holds.")
        else:
            kept.append(file)
    return kept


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
