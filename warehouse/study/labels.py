"""Which runs are quantified, and with which label: the table `experiments`."""

import re
from collections.abc import Mapping
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, UNMARKED, parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text
from isoduck.warehouse.readers.tables.channels import in_kit, in_order, smallest_kit

Label = tuple[str, str]  # its name and its definition

_IMPORTED = """
    with listed as (
        select distinct run, unnest(map_keys(intensities)) as channel from matches
        where lender is null and run not in (select name from sources where kind = 'run')
    )
    select run, list(channel) from listed group by run"""
WAITING_RUNS = """
    select name as run from sources where kind = 'run'
    union select run from matches where cardinality(intensities) > 0 and lender is null
    except select run from experiments
    order by run"""
_GIVEN_RUNS = """
    select name from sources where kind = 'run' and source_id in (select unnest($given::integer[]))
    union select run from matches where source_id in (select unnest($given::integer[]))"""


def read_label(label: str) -> Label:
    """The name and the definition of what --label says; a file's content is kept, so the file may go."""
    name = definition = label.strip().lower() if label.strip().lower() in BUILT_IN else label.strip()
    if (kit := re.sub(r"pro|plex|[-_ ]", "", name.lower())) in KITS:
        return kit, kit
    if name not in BUILT_IN and (label.lower().endswith(".toml") or ("+" not in label and Path(label).is_file())):
        name, definition = Path(label).stem, read_text(Path(label), [])
    try:
        parse_label(definition)
    except ChemistryError as error:
        raise IsoduckError(f'The label "{label}" cannot be used: {error}.', "Correct --label.") from None
    return name, definition


def labels_in_force(connection: DuckDBPyConnection) -> dict[str, Label]:
    """By run with spectra. One that was only loaded has none yet."""
    query = """
        select run, label, label_definition from experiments
        where not is_imported and run in (select name from sources where kind = 'run')"""
    return {run: (name, definition) for run, name, definition in connection.sql(query).fetchall()}


def _imported_channels(connection: DuckDBPyConnection) -> dict[str, list[str]]:
    return {run: in_order(channels) for run, channels in connection.sql(_IMPORTED).fetchall()}


def assign_label(
    connection: DuckDBPyConnection, label: Label | None, given: list[int], own: Mapping[str, Label] | None = None
) -> None:
    """The label goes to the runs that the command names, or to all if it names none, and to any that has no label.

    Those in `own` get that instead. An imported run keeps the channels of its table. If the label is meant for such
    runs alone, it must fit them.
    """
    loaded = {name for (name,) in connection.sql("select name from sources where kind = 'run'").fetchall()}
    imported, labels = _imported_channels(connection), labels_in_force(connection)
    named = {run for (run,) in connection.execute(_GIVEN_RUNS, {"given": given}).fetchall()}
    meant = named & (loaded | imported.keys()) or loaded | imported.keys()
    unlabelled = loaded - labels.keys() - set(own or ())
    if label and not meant & loaded:
        for run in sorted(meant):
            _check_imported(run, imported[run], label)
    if not label and unlabelled and len(set(labels.values())) != 1:
        raise IsoduckError(
            f'The run "{min(unlabelled)}" has no label yet.',
            f"Add --label with one of {', '.join([*BUILT_IN, *KITS])}, or your own.",
        )
    for run in unlabelled | (meant & loaded if label else set()):
        labels[run] = label or next(iter(labels.values()))
    if not (loaded or imported):
        raise IsoduckError(
            "There is no run to quantify.", "Add the mzML file of at least one run, or a table with intensities."
        )
    _store(connection, labels | dict(own or {}), imported)


def derive_experiments(connection: DuckDBPyConnection) -> None:
    """Drop the runs that are gone, or have got spectra and need a label. Renew the channels and experiments."""
    listed = {run for (run,) in connection.sql("select run from experiments where is_imported").fetchall()}
    imported = _imported_channels(connection) if listed else {}
    _store(connection, labels_in_force(connection), {run: imported[run] for run in listed & imported.keys()})


def _store(connection: DuckDBPyConnection, labels: Mapping[str, Label], imported: Mapping[str, list[str]]) -> None:
    names = dict(connection.sql("select run, min(experiment) from _steps.given_design group by run").fetchall())
    wanted = {(run, names.get(run, run), *label, False) for run, label in labels.items()}
    wanted |= {
        (run, names.get(run, run), _name_of(own), UNMARKED + ",".join(own), True) for run, own in imported.items()
    }
    if wanted != set(connection.sql("from experiments").fetchall()):
        connection.execute("delete from experiments")
        if wanted:
            columns = map(list, zip(*sorted(wanted), strict=True))
            connection.execute(f"insert into experiments select {', '.join(['unnest(?)'] * 5)}", list(columns))


def _name_of(channels: list[str]) -> str:
    return "none" if channels == ["light"] else smallest_kit(channels) or "imported"


def _check_imported(run: str, channels: list[str], label: Label) -> None:
    name, definition = label
    offered = [channel.name for channel in parse_label(definition).channels]
    if kit := smallest_kit(channels):  # a whole kit is that kit, and a part of one may be a part of another
        is_part = len(channels) < len(KITS[kit].reporters)
        fits = name == kit or (is_part and all(in_kit(channel, offered) for channel in channels))
    elif "light" in channels:
        fits = name not in KITS and len(offered) == len(channels)
    else:  # reporters under the names of their samples
        fits = name in KITS and len(offered) >= len(channels)
    if not fits:
        has = (
            "one label-free intensity for each peptide"
            if channels == ["light"]
            else f"the channels {', '.join(channels)}"
        )
        raise IsoduckError(
            f'--label {name} does not fit the run "{run}", whose table gives {has}.',
            f"Give --label {kit}, or none at all."
            if kit
            else "Leave out --label, or give a table with those channels.",
        )
