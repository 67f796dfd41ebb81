"""Reading an analysis from a TOML file, as `isoduck export` writes it or as a person does."""

import os
import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.labels import BUILT_IN, parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.requests import Reading, Request
from isoduck.warehouse.readers.tables.channels import channel_name
from isoduck.warehouse.readers.tables.design import Sample, covariate_name, is_pool
from isoduck.warehouse.readers.toml_tables import TomlTable, read_toml
from isoduck.warehouse.study.analysis import Analysis
from isoduck.warehouse.study.curation import Curation
from isoduck.warehouse.study.gene_sets import GeneSet
from isoduck.warehouse.study.labels import Label, read_label
from isoduck.warehouse.study.setting_values import stored_values
from isoduck.warehouse.study.settings import SETTINGS, SYNONYMS

KEYS = ("isoduck", "label", "inputs", "share_ids", "design", "settings", "contrasts", "corrections", "gene_sets")
_INPUT_KEYS = ("path", "sha256", "label", *Reading._fields, "rename", "removed_runs")
FIRST_LINE = 2  # of a design, as in a table with a header


def read_analysis(path: Path) -> Analysis:
    """Its paths start from its own folder."""
    if not (document := read_toml(path)):
        raise IsoduckError(
            f"{path} is empty.", "Save the analysis again. To keep the one in force, leave out --analysis."
        )
    try:
        return _analysis_in(document, path.parent)
    except IsoduckError as error:
        raise IsoduckError(f"{path}: {error.cause}", error.remedy) from None


def _analysis_in(document: dict[str, Any], folder: Path) -> Analysis:
    if stray := next((key for key in document if key.replace("-", "_") in {*SETTINGS, *SYNONYMS}), None):
        raise IsoduckError(f"{stray} is a setting.", "Put it under [settings].")
    whole = TomlTable(document, "The analysis", KEYS)
    inputs, contrasts = whole.get("inputs", str, list), whole.text_table("contrasts")
    settings = whole.get("settings", dict, default={})
    misplaced = {key: value for key, value in {**settings, **contrasts}.items() if key in KEYS}
    TomlTable(misplaced, "[settings] or [contrasts]", (), KEYS)
    if contrasts and "contrast" in settings:
        raise IsoduckError("Contrasts stand both under [settings] and [contrasts].", "Keep them under [contrasts].")
    return Analysis(
        inputs=None if inputs is None else _inputs([inputs] if isinstance(inputs, str) else inputs, folder),
        label=_label(whole, folder),
        share_ids=[
            (entry.required("identified_in", str), entry.required("run", str))
            for entry in _entries(whole, "share_ids", ("identified_in", "run"))
        ],
        design=_file_named(whole, "design", folder) or _design(whole),
        settings=stored_values(settings | ({"contrast": contrasts} if contrasts else {}), folder),
        gene_sets=_file_named(whole, "gene_sets", folder) or _gene_sets(whole),
        corrections=dict(
            enumerate(map(_correction, _entries(whole, "corrections", [own.name for own in fields(Curation)])), 1)
        ),
        version=whole.text("isoduck"),
    )


def _entries(whole: TomlTable, key: str, keys: Sequence[str]) -> list[TomlTable]:
    listed = [] if whole.get(key, list, str, dict) == "none" else whole.get(key, list, default=[])
    return [TomlTable(entry, f"Entry {number} of {key}", keys, KEYS) for number, entry in enumerate(listed, 1)]


def _path(folder: Path, text: str) -> Path:
    return folder / os.path.expanduser(text)  # noqa: PTH111 - it leaves a name such as ~run1 as it is


def _file_named(whole: TomlTable, key: str, folder: Path) -> Path | None:
    value = whole.get(key, str, list)
    return _path(folder, value) if isinstance(value, str) and value != "none" else None


def _label(table: TomlTable, folder: Path) -> Label | None:
    if isinstance(value := table.get("label", str, dict), str):
        is_file = value.lower().endswith(".toml") or (value not in BUILT_IN and os.path.isfile(folder / value))  # noqa: PTH113
        return read_label(str(_path(folder, value)) if is_file else value)
    if value is None:
        return None
    own = TomlTable(value, "The label", ("name", "definition"), KEYS)
    try:
        parse_label(definition := own.required("definition", str))
    except ChemistryError as error:
        raise IsoduckError(f"The label cannot be used: {error}.", "Correct its definition.") from None
    return own.required("name", str), definition


def _inputs(listed: list[Any], folder: Path) -> list[Request]:
    """Plain paths go together, as on a command line, so that an MS1 file finds its MS2 file."""
    requests = []
    for number, value in enumerate(listed, 1):
        if isinstance(value, str):
            continue
        entry = TomlTable(value, f"Entry {number} of inputs", _INPUT_KEYS, KEYS)
        entry.required("path", str, list)
        if (sha256 := entry.get("sha256", str)) is not None and not re.fullmatch("[0-9a-fA-F]{64}", sha256):
            raise IsoduckError(f"{entry.where}: sha256 must have 64 digits and letters.", "Correct or delete it.")
        reading = Reading(
            entry.get("peaks", str), entry.get("centroiding", str), entry.get("subtract_background", bool)
        )
        requests.append(
            Request(
                paths=tuple(_path(folder, text) for text in entry.texts("path")),
                reading=reading.with_defaults(),
                sha256=sha256 and sha256.lower(),
                rename=entry.text_table("rename"),
                removed_runs=tuple(sorted(entry.texts("removed_runs"))),
                label=_label(entry, folder),
            )
        )
    plain = tuple(_path(folder, value) for value in listed if isinstance(value, str))
    return requests + [Request(plain, Reading().with_defaults(), rename={})] * bool(plain)


def default_sample(line: int, run: str, channel: str, condition: str, experiment: str | None = None) -> Sample:
    """What a row of the design is if it says no more. An export leaves that out."""
    experiment = experiment or run
    return Sample(
        line, run, experiment, channel, condition, f"{experiment} {channel}", None, is_pool(condition), covariates={}
    )


def _design(whole: TomlTable) -> list[Sample]:
    samples: list[Sample] = []
    for entry in _entries(whole, "design", Sample._fields):
        following = samples[-1].line + 1 if samples else FIRST_LINE
        if (line := entry.get("line", int, default=following)) < following and samples:
            raise IsoduckError(f"{entry.where}: its line is not after that of the one before.", "Delete it.")
        if entry.text("fraction") and not entry.text("experiment"):
            raise IsoduckError(f"{entry.where} has a fraction and no experiment.", "Give its fractions the same one.")
        run, condition = (str(entry.required(key, str, int, float)) for key in ("run", "condition"))
        sample = default_sample(line, run, channel_name(entry.text("channel")), condition, entry.text("experiment"))
        samples.append(
            sample._replace(
                replicate=entry.text("replicate") or sample.replicate,
                fraction=entry.text("fraction"),
                is_reference=entry.get("is_reference", bool, default=sample.is_reference),
                subject=entry.text("subject"),
                batch=entry.text("batch"),
                covariates={covariate_name(name): value for name, value in entry.text_table("covariates").items()},
            )
        )
    return samples


def _gene_sets(whole: TomlTable) -> list[GeneSet]:
    found: dict[str, GeneSet] = {}
    for entry in _entries(whole, "gene_sets", GeneSet._fields):
        entry.required("members", str, list)
        if (name := entry.required("name", str)) in found:
            raise IsoduckError(f'The gene set "{name}" stands twice.', "Rename or remove one.")
        found[name] = GeneSet(name, entry.text("description") or "", ", ".join(entry.texts("members")))
    return list(found.values())


def _correction(entry: TomlTable) -> Curation:
    bounds, background = entry.get("bounds", list), entry.get("background", int, float)
    if bounds is not None and not (len(bounds) == 2 and all(type(end) in (int, float) for end in bounds)):
        raise IsoduckError(f"{entry.where}: bounds cannot be {bounds}.", "Give the start and the end, in seconds.")
    scan, charge = entry.get("scan", int), entry.get("charge", int)
    if not (0 <= (scan or 0) < 2**31 and (charge is None or 0 < charge < 1000)):
        raise IsoduckError(f"{entry.where} has an impossible scan or charge.", "Correct it.")
    correction = Curation(
        entry.required("reason", str), entry.text("peptide"), entry.text("run"), scan, charge, entry.text("channel"),
        (float(bounds[0]), float(bounds[1])) if bounds else None, None if background is None else float(background),
    )  # fmt: skip
    try:
        correction.check()
    except IsoduckError as error:
        raise IsoduckError(f"{entry.where}: {error.cause}", error.remedy.replace("--", "")) from None
    return correction
