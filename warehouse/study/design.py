"""Storing a design, once it fits the runs."""

from collections import defaultdict
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.labels import parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.readers.tables.channels import numbers_of
from isoduck.warehouse.readers.tables.design import Sample, read_design
from isoduck.warehouse.readers.tables.unused import note_on
from isoduck.warehouse.study import pulse

_UNUSED = """
    select list(distinct name order by name) from design, unnest(map_keys(covariates)) as names(name)
    where name not in string_split(coalesce(setting('covariate'), ''), ',')
        and (setting('pulse') is null or name not in $pulse_columns)"""


def store_design(connection: DuckDBPyConnection, path: Path | None, notices: list[str]) -> None:
    """It takes the place of the one before. None leaves each run its own experiment."""
    connection.execute("delete from design")
    if path is not None:
        notes: list[str] = []
        labels = dict(connection.sql("select run, label_definition from experiments").fetchall())
        samples = _checked(read_design(path, notes, labels), labels, path)
        rows = pa.Table.from_pylist([sample._replace(covariates=None)._asdict() for sample in samples])
        covariates = pa.array([sample.covariates for sample in samples], pa.map_(pa.string(), pa.string()))
        insert_table(connection, "design", rows.drop_columns("covariates").append_column("covariates", covariates))
        [(unused,)] = connection.execute(_UNUSED, {"pulse_columns": pulse.COLUMNS}).fetchall()
        notes += note_on(unused or [], "--covariate NAME adds one to the model.")
        notes += _near_twins(connection)
        notices += [f"{path}: {note}" for note in notes]
    connection.execute("""
        update experiments
        set experiment = coalesce((select min(experiment) from design where run = experiments.run), run)""")


def _near_twins(connection: DuckDBPyConnection) -> list[str]:
    """They may be meant, as the genotypes Aa and aa are, or be slips."""
    twins = connection.sql("""
        with cells as (unpivot (select condition, subject, batch from design) on columns(*))
        select name, min(value), max(value) from cells where not is_unused(value)
        group by name, rtrim(lower(nfc_normalize(value)), '.') having min(value) != max(value) order by all""")
    return [f'In the column {name}, "{one}" and "{other}" count as different.' for name, one, other in twins.fetchall()]


def _checked(samples: list[Sample], labels: dict[str, str], path: Path) -> list[Sample]:
    earlier: dict[tuple[str, ...], Sample] = {}
    listed: dict[str, list[str]] = defaultdict(list)
    for sample in samples:
        listed[sample.run].append(sample.channel)
    for index, sample in enumerate(samples):

        def fault(cause: str, remedy: str, line: int = sample.line) -> IsoduckError:
            return IsoduckError(f"{path}, line {line}: {cause}.", remedy)

        if sample.run not in labels:
            known = ", ".join(sorted(labels)[:10])
            raise fault(
                f'the run "{sample.run}" is not loaded', f"Loaded runs: {known}. Add its file, or remove the row."
            )
        channels = [channel.name for channel in parse_label(labels[sample.run]).channels]
        samples[index] = sample = sample._replace(channel=_resolved(sample.channel, channels, listed[sample.run]))
        if sample.channel not in channels:
            raise fault(
                f'the run "{sample.run}" has no channel "{sample.channel}"', f"Its channels: {', '.join(channels)}."
            )
        if (twin := earlier.setdefault(("cell", sample.run, sample.channel), sample)) is not sample:
            raise fault(
                f'the channel {sample.channel} of "{sample.run}" is used in line {twin.line} too', "Remove one."
            )
        run = earlier.setdefault(("run", sample.run), sample)
        if (run.experiment, run.fraction) != (sample.experiment, sample.fraction):
            raise fault(f'"{sample.run}" has another experiment or fraction in line {run.line}', "Make them the same.")
        first = earlier.setdefault(("experiment", sample.experiment), sample)
        fraction = earlier.setdefault(("sample", sample.experiment, sample.channel), sample)
        identities = {(one.condition, one.replicate, one.subject) for one in (fraction, sample)}
        if labels[first.run] != labels[sample.run] or len(identities) > 1:
            line = fraction.line if labels[first.run] == labels[sample.run] else first.line
            raise fault(
                f'the experiment "{sample.experiment}" has another label or sample in line {line}',
                "Only fractions of the same mixture share an experiment; give this run its own.",
            )
    if left_out := sorted(labels.keys() - {sample.run for sample in samples}):
        raise IsoduckError(f'{path} leaves out the loaded run "{left_out[0]}".', "Add a row for each of its channels.")
    return samples


def _resolved(name: str, channels: list[str], listed: list[str]) -> str:
    """Names that mean different channels under different labels. `listed` are all that the design gives the run."""
    numbers = numbers_of(listed) if name not in channels and len(set(listed)) == len(channels) else None
    if numbers and not name.startswith("dimethyl"):  # such as channel.1 to channel.10, or plexDIA's 0, 4 and 8
        return channels[sorted(numbers.values()).index(numbers[name])]
    if name in ("dimethyl2", "dimethyl4"):
        return "medium" if "medium" in channels else "heavy"
    if name in ("dimethyl6", "dimethyl8"):
        return "heavy"
    return next((channel for channel in (name, f"{name}N", name.rstrip("NC")) if channel in channels), name)
