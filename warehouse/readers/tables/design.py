"""Design tables: isoduck's own, MSstats' annotations, and SDRF-Proteomics."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.tables.channels import channel_name
from isoduck.warehouse.readers.tables.header import aliases_of, column_key
from isoduck.warehouse.readers.tables.table import EXTRA, Row, Table

_OWN = aliases_of(
    run="", file="file filename rawfile spectrumfile", experiment="", channel="channel label",
    condition="condition group", replicate="replicate biologicalreplicate bioreplicate", fraction="",
    reference="reference isreference", mixture="", injection="techrepmixture", subject="subject individual", batch="",
)  # fmt: skip
_SDRF = aliases_of(
    data="commentdatafile", source="sourcename", label="commentlabel", fraction="commentfractionidentifier",
    biological="characteristicsbiologicalreplicate", technical="commenttechnicalreplicate",
    subject="characteristicsindividual", kind="characteristicssampletype",
)  # fmt: skip
_POOLS = ("reference", "pool", "pooled", "bridge", "norm")
_UNKNOWN = ("", "na", "nan", "notavailable", "notapplicable")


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
    subject: str | None = None
    batch: str | None = None
    covariates: dict[str, str] | None = None


def is_pool(condition: str) -> bool:
    return condition.lower() in _POOLS


def _column_for(key: str) -> str | None:
    if key.startswith("factorvalue"):
        return "factor"
    if re.fullmatch(r"(comment|characteristics)\w*batch", key):
        return "batch"
    return _SDRF.get(key) or _OWN.get(key) or (key and EXTRA + re.sub("^(characteristics|comment)(?=.)", "", key))


def read_design(path: Path, notes: list[str], loaded: Collection[str] = ()) -> list[Sample]:
    """Of several columns that name runs, the one that names those `loaded` counts."""

    def is_header(found: set[str]) -> bool:
        return "data" in found or ("condition" in found and bool(found & {"run", "file"}))

    table = Table(path, _column_for, is_header, set(), notes, {"factor", "label", "batch", "file"})
    samples = _from_sdrf(table.rows) if "data" in table.columns else _from_own(table, loaded)
    if not samples:
        raise IsoduckError(f"{path} has no rows.", "Give a row for each run and channel.")
    return samples


def _without_decimals(cell: str) -> str:
    """A whole number is the same however a spreadsheet saved it."""
    return re.sub(r"^(\d+)[.,]0*$", r"\1", cell)


def _known(row: Row, column: str) -> str | None:
    """Repeated columns are joined."""
    parts = (part for part in row.cells.get(column, "").split("\n") if column_key(part) not in _UNKNOWN or part == "+")
    return ", ".join(map(_without_decimals, parts)) or None


def covariate_name(header: str) -> str:
    """In small letters, with _ between words, and without what SDRF puts around it."""
    return re.sub("^(characteristics|comment)_", "", "_".join(re.findall(r"[^\W_]+", header.lower())))


@lru_cache(maxsize=1)
def _covariate_names(header: tuple[str, ...]) -> dict[str, str]:
    columns = {_column_for(column_key(cell)) or "": covariate_name(cell) for cell in header}
    return {column: name for column, name in columns.items() if column.startswith(EXTRA)}


def _covariates(row: Row) -> dict[str, str]:
    """SDRF writes an age as 58Y."""
    names = _covariate_names(tuple(row.table.header.cells))
    cells = {
        names[name]: "-" if cell == "-" else _known(row, name) for name, cell in row.cells.items() if name in names
    }
    return {name: re.sub(r"^(\d+)Y$", r"\1", cell) for name, cell in cells.items() if cell}


def _from_own(table: Table, loaded: Collection[str]) -> list[Sample]:
    is_long = f"{EXTRA}intensity" in table.columns  # MSstats' tables repeat the design for each ion
    firsts: dict[object, Sample] = {}
    for row in table:
        if is_long:
            row.cells.pop("reference", None)  # there it names a spectrum
        sample = _own(row, loaded)
        firsts.setdefault(
            sample[1:] if is_long else row.line, sample._replace(covariates={} if is_long else _covariates(row))
        )
    samples = list(firsts.values())
    if "fraction" in table.columns and not {"experiment", "mixture"}.intersection(table.columns):
        return _with_fractions_joined(table, samples)
    return samples


def _own(row: Row, loaded: Collection[str]) -> Sample:
    names = [run_name(cell) for column in ("run", "file") for cell in row.cells.get(column, "").split("\n") if cell]
    names += [name[1:] for name in names if name.startswith("'")]  # as written to keep a spreadsheet from running it
    run = next((name for name in names if name in loaded), names[0] if names else None) or row.run()
    mixture = "_".join(filter(None, [row.text("mixture"), row.text("injection")])) if row.text("mixture") else None
    experiment, channel = row.text("experiment") or mixture or run, channel_name(row.text("channel"))
    replicate = _without_decimals(row.text("replicate") or f"{experiment} {channel}")
    if not (condition := row.text("condition")):
        raise row.error("condition is empty", 'Name it, or write "empty" if the channel holds no sample.')
    is_marked = row.is_true("reference") or is_pool(condition)
    fraction, subject, batch = row.text("fraction"), _known(row, "subject"), _known(row, "batch")
    return Sample(row.line, run, experiment, channel, condition, replicate, fraction, is_marked, subject, batch)


def _with_fractions_joined(table: Table, samples: list[Sample]) -> list[Sample]:
    """Runs of the same samples are one experiment. A fraction that comes again starts another injection."""
    is_named = "replicate" in table.columns or "subject" in table.columns
    contents: dict[str, set[object]] = defaultdict(set)
    for sample in samples:
        replicate, time = sample.replicate * ("replicate" in table.columns), (sample.covariates or {}).get("time")
        contents[sample.run].add((sample.channel, sample.condition, replicate, sample.subject, time))
    fractions, groups = {sample.run: sample.fraction for sample in samples}, defaultdict(list)
    for run, content in contents.items():
        groups[frozenset(content)].append(run)

    experiments = {}
    for runs in (runs for runs in groups.values() if len({fractions[run] for run in runs}) > 1):
        repeats, names = Counter[str | None](), dict[int, str]()
        for run in runs:
            experiments[run] = names.setdefault(repeats[fractions[run]], run)
            repeats[fractions[run]] += 1
        if len(names) > 1 and not is_named:
            raise IsoduckError(
                f'{table.path} does not say which fractions belong together, as for "{runs[0]}" and "{names[1]}".',
                "Add the column replicate, or experiment.",
            )

    def joined(sample: Sample) -> Sample:
        experiment, is_made_up = (
            experiments.get(sample.run, sample.run),
            sample.replicate == f"{sample.run} {sample.channel}",
        )
        return sample._replace(
            experiment=experiment, replicate=f"{experiment} {sample.channel}" if is_made_up else sample.replicate
        )

    return list(map(joined, samples))


def _from_sdrf(rows: list[Row]) -> list[Sample]:
    """An experiment is the fractions of one set of samples in one technical replicate."""
    contents = defaultdict(set)
    for row in rows:
        contents[row.required("data")].add((row.required("source"), row.text("label"), row.text("technical")))
    names: dict[frozenset[object], str] = {}
    samples = []
    for row in rows:
        run, source, kind = run_name(row.cells["data"]), row.cells["source"], row.cells.get("kind", "").lower()
        factors = [part for part in row.cells.get("factor", "").split("\n") if column_key(part) not in _UNKNOWN]
        replicate = row.text("biological") if column_key(row.cells.get("biological", "")).isdigit() else None
        samples.append(
            Sample(
                row.line, run, names.setdefault(frozenset(contents[row.cells["data"]]), run),
                channel_name(row.cells.get("label", "").split("\n")[0]),
                "empty" if kind == "empty" else ", ".join(factors) or source,
                replicate or source, row.text("fraction"), source.lower() in _POOLS or kind in _POOLS,
                _known(row, "subject"), _known(row, "batch"), _covariates(row),
            )
        )  # fmt: skip
    return samples
