"""Which runs are quantified, and with which label: the table `experiments`."""

import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, UNMARKED, parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text
from isoduck.warehouse.readers.tables.channels import in_kit, in_order, smallest_kit

_IMPORTED = """
    with listed as (
        select distinct run, unnest(map_keys(intensities)) as channel from matches
        where lender is null and run not in (select name from sources where kind = 'run')
    )
    select run, list(channel) from listed group by run"""
_GIVEN_RUNS = """
    select name from sources where kind = 'run' and source_id in $given
    union select run from matches where source_id in $given"""


def read_label(label: str) -> tuple[str, str]:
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


def assign_label(connection: DuckDBPyConnection, label: tuple[str, str] | None, given: list[int]) -> None:
    """The label goes to the runs that the command names, or to all if it names none, and to any that has no label.

    An imported run keeps the channels of its table. If the label is meant for such runs alone, it must fit them.
    """
    loaded = {name for (name,) in connection.sql("select name from sources where kind = 'run'").fetchall()}
    imported = {run: in_order(channels) for run, channels in connection.sql(_IMPORTED).fetchall()}
    named = {run for (run,) in connection.execute(_GIVEN_RUNS, {"given": given}).fetchall()}
    meant = named & (loaded | imported.keys()) or loaded | imported.keys()
    rows = connection.sql("select run, label, label_definition, is_imported from experiments").fetchall()
    stored = {run: tuple(rest) for run, *rest in rows}

    labels = {run: (name, text) for run, name, text, is_imported in rows if run in loaded and not is_imported}
    unlabelled = loaded - labels.keys()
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

    wanted = {run: (name, text, False) for run, (name, text) in labels.items()}
    wanted |= {run: (_name_of(names), UNMARKED + ",".join(names), True) for run, names in imported.items()}
    if not wanted:
        raise IsoduckError(
            "There is no run to quantify.", "Add the mzML file of at least one run, or a table with intensities."
        )
    for run in sorted(run for run in wanted.keys() | stored.keys() if wanted.get(run) != stored.get(run)):
        connection.execute("delete from experiments where run = ?", [run])
        if run in wanted:
            connection.execute(
                "insert into experiments "
                "values ($1, coalesce((select min(experiment) from design where run = $1), $1), $2, $3, $4)",
                [run, *wanted[run]],
            )


def _name_of(channels: list[str]) -> str:
    return "none" if channels == ["light"] else smallest_kit(channels) or "imported"


def _check_imported(run: str, channels: list[str], label: tuple[str, str]) -> None:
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
