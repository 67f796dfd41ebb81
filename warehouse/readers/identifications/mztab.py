"""The PSM section of mzTab 1.0. A PSM stands there once for each of its proteins."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, read_text, run_name
from isoduck.warehouse.readers.identifications.hits import (
    is_decoy_word,
    modified,
    neutral_mass,
    noting_scores,
    scan_in,
    scored,
    seconds_in,
)
from isoduck.warehouse.readers.identifications.scores import UNDIRECTED, is_q_value
from isoduck.warehouse.readers.identifications.setups import of_mztab
from isoduck.warehouse.readers.records import Psm, SearchSetup

_MODIFICATION = re.compile(r"(?:([^-]*)-)?((?:UNIMOD|MOD|CHEMMOD|SUBST):.+)", re.IGNORECASE)
_DECOY = re.compile(r"opt_.*(decoy_peptide|decoy_hit|_is_?decoy|target_decoy|global_decoy)", re.IGNORECASE)
_RANK = re.compile(r"opt_(global|ms_run\[\d+\])_(cv_\w+:\d+_)?((psm|hit|search_engine)_)?rank", re.IGNORECASE)


@dataclass
class _Metadata:
    entries: dict[str, str] = field(default_factory=dict)
    seconds: float = 1  # in the unit of retention_time
    is_own: bool = False  # isoduck wrote it
    shares_spectra: bool = False  # PSMs of one spectrum are co-isolated peptides, not hits of lower ranks
    scores: dict[str, tuple[str, str]] = field(default_factory=dict)  # by column: accession and name
    searches: dict[str | None, int] = field(default_factory=dict)  # by search engine

    def read(self, key: str, value: str) -> None:
        self.entries[key] = value
        column, _, unit = value.partition("=")
        if key.lower() == "colunit-psm" and column.strip() == "retention_time":
            self.seconds = seconds_in(*_term(unit))
        elif key.startswith("psm_search_engine_score"):
            self.scores[key.removeprefix("psm_")] = _term(value)
        elif re.fullmatch(r"software\[\d+\]", key):
            self.is_own |= "isoduck" in value
            self.shares_spectra |= self.is_own or "DIA-NN" in value


def _term(text: str) -> tuple[str, str]:
    """The accession and name in "[vocabulary, accession, name, value]". A name with commas is quoted."""
    if "," not in text:
        return "", text.strip(" []")
    cells = [*next(csv.reader([text.strip().strip("[]")], skipinitialspace=True)), "", ""]
    return cells[1].strip(), cells[2].strip()


def _engine(text: str) -> tuple[str, str]:
    """Its name and version. Some programs put the term of their score here."""
    cells = [cell.strip() for cell in next(csv.reader([text.split("|")[0].strip("[] ")], skipinitialspace=True), [])]
    name, version = [*cells, "", "", "", ""][2:4]
    return name.partition(":")[0], version


def is_mztab(head: str) -> bool:
    return bool(re.search(r"^MTD\tmzTab-version", head, re.MULTILINE))


def read_mztab(path: Path, notes: list[str], setups: list[SearchSetup] | None = None) -> Iterator[Psm]:
    metadata = _Metadata()
    ranks: dict[tuple[str | None, ...], float] = {}
    psms: dict[tuple[str | None, ...], Psm] = {}
    columns, described = list[str](), list[tuple[str, str | None]]()
    for number, line in enumerate(read_text(path, notes).split("\n"), 1):
        kind, *cells = (cell.strip() for cell in line.split("\t"))
        try:
            if kind == "MTD":
                metadata.read(cells[0], [*cells, ""][1])
            elif kind == "PSH":
                columns = list(filter(None, cells))
            elif kind == "PSM":
                if len(cells) < len(columns) or not cells[len(columns) - 1]:
                    raise ValueError(f"it has fewer than the header's {len(columns)} cells")
                row = {name: cell for name, cell in zip(columns, cells, strict=False) if cell.lower() != "null"}
                key = tuple(map(row.get, ("spectra_ref", "PSM_ID", "sequence", "modifications")))
                if key not in psms:
                    psms[key], ranks[key] = _psm(row, metadata, path), _first_number(_cell(row, _RANK)) or 0
                elif psms[key].is_decoy and is_decoy_word(_cell(row, _DECOY)) is False:
                    psms[key] = psms[key]._replace(is_decoy=False)  # one target protein makes it a target
                if (setup := (row.get("search_engine", ""), row.get("database"))) not in described:
                    described.append(setup)
                psm = psms[key]
                psm.proteins.extend(
                    name for name in row.get("accession", "").split(",") if name and name not in psm.proteins
                )
        except (ValueError, LookupError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise IsoduckError(f"{path} is cut off or damaged at line {number}: {cause}.", COPY_AGAIN) from None
    if setups is not None:
        setups += [of_mztab(metadata.entries, *_engine(term), database) for term, database in described]
    rivals: dict[object, list[tuple[float, Psm]]] = {}
    for key, psm in psms.items():
        spectrum = (key[0], psm.search) if psm.native_id and not metadata.shares_spectra else key
        rivals.setdefault(spectrum, []).append((ranks[key], psm))
    if len(rivals) < len(psms):
        notes.append(f"{len(psms) - len(rivals)} hits of a lower rank were left out.")
    yield from noting_scores((min(hits, key=_place)[1] for hits in rivals.values()), notes)


def _place(hit: tuple[float, Psm]) -> tuple[float, float]:
    """By rank, which the format does not require, then by a score whose direction is known."""
    rank, psm = hit
    if psm.score is None or (psm.score_name or "").startswith(UNDIRECTED):
        return rank, math.inf
    return rank, -psm.score


def _cell(row: dict[str, str], column: re.Pattern[str]) -> str:
    return next((cell for name, cell in row.items() if column.fullmatch(name)), "")


def _first_number(cell: str | None) -> float | None:
    return float(cell.split("|")[0]) if cell and cell.lower() != "nan" else None


def _tags(cell: str) -> Iterator[tuple[int, str]]:
    """Of positions that are in doubt the first is taken, since the mass is the same."""
    for entry in re.sub(r"\[[^\]]*\]", "", cell).split(","):
        if (entry := entry.strip(" |-")) not in ("", "0"):
            parts = _MODIFICATION.fullmatch(entry)
            place = (parts[1] or "").split("|")[0] if parts else ""
            name = re.sub(r"^CHEMMOD:(?=\d)", "+", parts[2] if parts else entry).removeprefix("CHEMMOD:")
            yield int(place) if place.isdigit() else -1, name


def _psm(row: dict[str, str], metadata: _Metadata, path: Path) -> Psm:
    source, _, spectrum = row.get("spectra_ref", "").split("|")[0].partition(":")
    location, charge = metadata.entries.get(f"{source}-location", "null"), int(_first_number(row.get("charge")) or 0)
    values, accessions = dict[str, str](), dict[str, str]()
    for column, cell in row.items():
        if column.startswith("search_engine_score"):
            accession, name = metadata.scores.get(column, ("", ""))
            values[name or accession or "score"], accessions[name or accession or "score"] = cell, accession
        elif column.startswith("opt_") and is_q_value(name := column.removeprefix("opt_global_")):
            values[name] = cell
    time = _first_number(row.get("retention_time"))
    return Psm(
        run=run_name(path.name if location == "null" else location),
        charge=charge,
        proteins=[],
        scan=scan_in(spectrum),
        native_id=spectrum or None,
        rt=None if time is None else time * metadata.seconds,
        channel=row.get("opt_global_channel") if metadata.is_own else None,
        mass=neutral_mass(_first_number(row.get("calc_mass_to_charge")), charge),
        precursor_mass=neutral_mass(_first_number(row.get("exp_mass_to_charge")), charge),
        is_decoy=is_decoy_word(_cell(row, _DECOY)),
        search=metadata.searches.setdefault(row.get("search_engine"), len(metadata.searches)),
        **modified(row["sequence"], list(_tags(row.get("modifications", "")))),
        **scored(values, accessions, are_scores=True),
    )
