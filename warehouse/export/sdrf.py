"""The design as SDRF-Proteomics. What the study does not know is "not available", for its owner to fill in."""

import re
import warnings
from pathlib import Path
from typing import Any

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.queries import export_query
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.export.tables import format_of, unquoted_cell
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.study.design import covariate_names

UNKNOWN = "not available"
_OF_SAMPLES = ("organism", "organism part", "cell type", "disease")  # the standard asks for these
_OF_RUNS = ("instrument", "cleavage agent details", "proteomics data acquisition method")
_REQUIRED = ("characteristics[organism]", *(f"comment[{name}]" for name in _OF_RUNS))
# A design that was read from SDRF has these among its further columns.
_WRITTEN_ANEW = ("assayname", "technologytype")
_COMMENT = re.compile(r"instrument|cleavage|acquisition|dissociation|modification param|tolerance|\bfile\b|sdrf")


def _label_term(label: str, channel: str) -> str:
    """As the PRIDE ontology names it, where it does."""
    if kit := re.match("tmt|itraq", label):
        return kit[0].upper() + channel
    if label.startswith("dimethyl-"):
        shifts = label.split("-")[1:]
        return "DIMETHYL" + {"light": shifts[0], "heavy": shifts[-1]}.get(channel, shifts[1])
    return "label free sample" if label == "none" else "SILAC " * label.startswith("silac") + channel


def _cells(row: dict[str, Any], names: dict[str, str], has_batches: bool, has_subjects: bool) -> dict[str, Any]:
    given = dict(row["covariates"] or ())
    further = {name.replace("_", " "): given.get(key) for key, name in names.items() if key not in _WRITTEN_ANEW}
    of_run = dict.fromkeys(_OF_RUNS) | {name: further.pop(name) for name in list(further) if _COMMENT.search(name)}
    of_sample = dict.fromkeys(_OF_SAMPLES) | further | ({"individual": row["subject"]} if has_subjects else {})
    of_sample["sample type"] = "empty" if row["is_empty"] else "reference" if row["is_reference"] else None
    of_sample["biological replicate"] = row["biological_replicate"]
    of_run |= {"sample preparation batch": row["batch"]} if has_batches else {}
    of_run |= {
        "label": _label_term(row["label"], row["channel"]),
        "fraction identifier": row["fraction_number"],
        "technical replicate": row["technical_replicate"],
        "data file": Path(row["path"]).name if row["path"] else row["run"],
    }
    return {
        "source name": row["source"],
        **{f"characteristics[{name}]": value for name, value in of_sample.items()},
        "assay name": row["run"],
        "technology type": "proteomic profiling by mass spectrometry",
        **{f"comment[{name}]": value for name, value in of_run.items()},
        "factor value[condition]": None if row["is_empty"] else row["condition"],
    }


def write_sdrf(warehouse: OpenWarehouse, out: Path, raw_text: bool) -> None:
    format_of(out, ["tsv"])
    if not (rows := warehouse.connection.sql(export_query("sdrf")).to_arrow_table().to_pylist()):
        raise IsoduckError(f"{warehouse.path} has no runs.", "Give them to isoduck quantify first.")
    names = covariate_names(warehouse.connection)
    has_batches, has_subjects = (any(row[name] for row in rows) for name in ("batch", "subject"))
    listed = [_cells(row, names, has_batches, has_subjects) for row in rows]

    def text(value: object) -> str:
        return unquoted_cell(str(UNKNOWN if value is None else value), raw_text)

    lines = [list(listed[0]), *(list(cells.values()) for cells in listed)]
    with staged(out) as path:
        path.write_text("".join("\t".join(map(text, line)) + "\n" for line in lines), encoding="utf-8", newline="\n")
    if lacking := [name for name in _REQUIRED if not any(cells[name] for cells in listed)]:
        warnings.warn(f"A repository will ask for {', '.join(lacking)}. Fill those in.", stacklevel=2)
