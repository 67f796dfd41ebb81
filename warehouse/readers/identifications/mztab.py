"""The PSM section of mzTab 1.0. A PSM stands there once for each of its proteins."""

import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import COPY_AGAIN, read_text, run_name
from isoduck.warehouse.readers.identifications.hits import modified, neutral_mass, scan_in, scored
from isoduck.warehouse.readers.records import Psm

_MODIFICATION = re.compile(r"(?:([^-]*)-)?((?:UNIMOD|MOD|CHEMMOD|SUBST):.+)", re.IGNORECASE)


def is_mztab(head: str) -> bool:
    return bool(re.search(r"^MTD\tmzTab-version", head, re.MULTILINE))


def read_mztab(path: Path, notes: list[str]) -> Iterator[Psm]:
    metadata: dict[str, str] = {}
    psms: dict[tuple[str | None, ...], Psm] = {}
    columns: list[str] = []
    for number, line in enumerate(read_text(path, notes).split("\n"), 1):
        kind, *cells = (cell.strip() for cell in line.split("\t"))
        try:
            if kind == "MTD":
                metadata[cells[0]] = [*cells, ""][1]
            elif kind == "PSH":
                columns = list(filter(None, cells))
            elif kind == "PSM":
                if len(cells) < len(columns) or not cells[len(columns) - 1]:
                    raise ValueError(f"it has fewer than the header's {len(columns)} cells")
                row = {name: cell for name, cell in zip(columns, cells, strict=False) if cell.lower() != "null"}
                key = tuple(map(row.get, ("PSM_ID", "spectra_ref", "sequence", "modifications")))
                psm = psms.get(key) or psms.setdefault(key, _psm(row, metadata, path))
                psm.proteins.extend(
                    name for name in row.get("accession", "").split(",") if name and name not in psm.proteins
                )
        except (ValueError, LookupError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise IsoduckError(f"{path} is cut off or damaged at line {number}: {cause}.", COPY_AGAIN) from None
    yield from psms.values()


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


def _psm(row: dict[str, str], metadata: dict[str, str], path: Path) -> Psm:
    source, _, spectrum = row.get("spectra_ref", "").split("|")[0].partition(":")
    location, charge = metadata.get(f"{source}-location", "null"), int(_first_number(row.get("charge")) or 0)
    values = {
        [*metadata.get(f"psm_{name}", "").strip("[]").split(","), "", "", "score"][2].strip() or "score": cell
        for name, cell in row.items()
        if name.startswith("search_engine_score")
    }
    values |= {name: cell for name, cell in row.items() if re.fullmatch(r"opt_global_.*q.?value", name, re.IGNORECASE)}
    decoy = next((cell for name, cell in row.items() if name.endswith("decoy_peptide")), None)
    return Psm(
        run=run_name(path.name if location == "null" else location),
        charge=charge,
        proteins=[],
        scan=scan_in(spectrum),
        native_id=spectrum or None,
        rt=_first_number(row.get("retention_time")),
        mass=neutral_mass(_first_number(row.get("calc_mass_to_charge")), charge),
        precursor_mass=neutral_mass(_first_number(row.get("exp_mass_to_charge")), charge),
        is_decoy=None if decoy is None else decoy.lower() in ("1", "true"),
        **modified(row["sequence"], list(_tags(row.get("modifications", "")))),
        **scored(values),
    )
