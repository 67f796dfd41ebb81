"""The design as it was given, the table `design` that follows from it and the runs, and whether the two fit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.labels import parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import run_names, sources
from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.readers.tables.channels import numbers_of
from isoduck.warehouse.readers.tables.design import Sample, read_design
from isoduck.warehouse.readers.tables.header import column_key
from isoduck.warehouse.readers.tables.unused import note_on
from isoduck.warehouse.storage.database import first_row
from isoduck.warehouse.study import pulse
from isoduck.warehouse.study.labels import derive_experiments

_UNUSED = """
    select list(distinct name order by name) from design, unnest(map_keys(covariates)) as names(name)
    where name not in string_split(coalesce(setting('covariate'), ''), ',')
        and (setting('pulse') is null or name not in $pulse_columns)"""


def given_design(connection: DuckDBPyConnection) -> list[Sample]:
    """A file of a format before 5 holds only the rows of the runs that are left."""
    has_own = """
        from duckdb_tables()
        where database_name = current_database() and schema_name = '_steps' and table_name = 'given_design'"""
    table = "_steps.given_design" if first_row(connection, has_own) else "design"
    rows = connection.sql(f"select {', '.join(Sample._fields)} from {table} order by line").fetchall()
    return [Sample(*row) for row in rows]


def store_design(connection: DuckDBPyConnection, path: Path | Sequence[Sample] | None, notices: list[str]) -> None:
    """That of a file, or the rows themselves. It takes the place of the one before.

    Without rows, each run is its own experiment.
    """
    labels, notes = _labels(connection), list[str]()
    if isinstance(path, Path):
        samples = read_design(path, notes, known := labels.keys() | removed_runs(connection))
        _check_runs(samples, labels, known, path)
    else:
        samples = list(path or ())
    _replace_rows(connection, "_steps.given_design", samples)
    derive_experiments(connection)
    derive_design(connection)
    [(unused,)] = connection.execute(_UNUSED, {"pulse_columns": pulse.COLUMNS}).fetchall()
    notes += note_on(unused or [], "--covariate NAME adds one to the model.")
    notes += _near_twins(connection)
    if absent := list(dict.fromkeys(sample.run for sample in samples if sample.run not in labels)):
        notes.append(f"Left out, as these runs are not in the study: {', '.join(absent)}.")
    notices += [f"{path if isinstance(path, Path) else 'The design'}: {note}" for note in notes]


def derive_design(connection: DuckDBPyConnection) -> None:
    """The conditions keep the order of the whole design, so that removing a run cannot turn a comparison round."""
    given = given_design(connection)
    order = {name: place for place, name in enumerate(dict.fromkeys(sample.condition for sample in given), 1)}
    samples = [_with_plain_keys(sample) for sample in _of_study(given, _labels(connection))]
    places = [order[sample.condition] for sample in samples]
    stored = connection.sql(f"select {', '.join(Sample._fields)}, condition_order from design order by line").fetchall()
    if stored != [(*sample, place) for sample, place in zip(samples, places, strict=True)]:
        _replace_rows(connection, "design", samples, condition_order=places)


def _with_plain_keys(sample: Sample) -> Sample:
    """As --covariate finds them, however they are spelled."""
    return sample._replace(covariates=sample.covariates and {column_key(k): v for k, v in sample.covariates.items()})


def covariate_names(connection: DuckDBPyConnection) -> dict[str, str]:
    """The design's further columns as it spells them, by their keys in `design.covariates`."""
    names = {name for sample in given_design(connection) for name in sample.covariates or ()}
    return {column_key(name): name for name in sorted(names)}


def check_design(connection: DuckDBPyConnection) -> None:
    """The runs or their labels may have changed since it was given."""
    try:
        _check_rows(given_design(connection), _labels(connection), "The design")
    except IsoduckError as error:
        raise IsoduckError(error.cause, f"{error.remedy} Give --design anew, or --design none.") from None


def _labels(connection: DuckDBPyConnection) -> dict[str, str]:
    return dict(connection.sql("select run, label_definition from experiments").fetchall())


def removed_runs(connection: DuckDBPyConnection) -> set[str]:
    """Those that a table or the design still names."""
    renames = run_names.renames_in_force(connection)
    files = sources.loaded_files(connection)
    of_tables = {renames.get(file.source_id, {}).get(run, run) for file in files for run in file.removed_runs}
    return (of_tables | {sample.run for sample in given_design(connection)}) - _labels(connection).keys()


def _replace_rows(connection: DuckDBPyConnection, table: str, samples: list[Sample], **further: list[int]) -> None:
    connection.execute(f"delete from {table}")
    if samples:
        columns = dict(zip(Sample._fields, map(list, zip(*samples, strict=True)), strict=True))
        covariates = pa.array(columns["covariates"], pa.map_(pa.string(), pa.string()))
        insert_table(connection, table, pa.table(columns | {"covariates": covariates} | further))


def _near_twins(connection: DuckDBPyConnection) -> list[str]:
    """They may be meant, as the genotypes Aa and aa are, or be slips."""
    twins = connection.sql("""
        with cells as (unpivot (select condition, subject, batch from design) on columns(*))
        select name, min(value), max(value) from cells where not is_unused(value)
        group by name, rtrim(lower(nfc_normalize(value)), '.') having min(value) != max(value) order by all""")
    return [f'In the column {name}, "{one}" and "{other}" count as different.' for name, one, other in twins.fetchall()]


def _channels(labels: Mapping[str, str]) -> dict[str, list[str]]:
    of_label = {text: [channel.name for channel in parse_label(text).channels] for text in set(labels.values())}
    return {run: of_label[text] for run, text in labels.items()}


def _of_study(samples: list[Sample], labels: Mapping[str, str]) -> list[Sample]:
    """The rows of its runs, with the channels under the names that their labels have for them."""
    listed, channels = defaultdict(list), _channels(labels) if samples else {}
    for sample in samples:
        listed[sample.run].append(sample.channel)
    return [
        sample._replace(channel=_resolved(sample.channel, channels[sample.run], listed[sample.run]))
        for sample in samples
        if sample.run in labels
    ]


def _check_runs(samples: list[Sample], labels: Mapping[str, str], known: set[str], path: Path) -> None:
    """A table must name all runs of the study, and no others but those that were removed."""
    if foreign := next((sample for sample in samples if sample.run not in known), None):
        raise IsoduckError(
            f'{path}, line {foreign.line}: the run "{foreign.run}" is not loaded.',
            f"Loaded runs: {', '.join(sorted(labels)[:10])}. Add its file, or remove the row.",
        )
    _check_rows(samples, labels, str(path))
    if left_out := sorted(labels.keys() - {sample.run for sample in samples}):
        raise IsoduckError(f'{path} leaves out the loaded run "{left_out[0]}".', "Add a row for each of its channels.")


def _check_rows(samples: list[Sample], labels: Mapping[str, str], origin: str) -> None:
    earlier: dict[tuple[str, ...], Sample] = {}
    channels_of = _channels(labels) if samples else {}
    for sample in _of_study(samples, labels):

        def fault(cause: str, remedy: str, line: int = sample.line) -> IsoduckError:
            return IsoduckError(f"{origin}, line {line}: {cause}.", remedy)

        if sample.channel not in (channels := channels_of[sample.run]):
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
