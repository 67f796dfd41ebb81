"""Which runs are quantified, and with which label: the table `experiments`."""

import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, UNMARKED, parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text

_IMPORTED = """
    select run, list(distinct channel)
    from (select run, unnest(map_keys(intensities)) as channel from matches where lender is null)
    where run not in (select name from sources where kind = 'run')
    group by run"""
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
    """The label goes to the runs that the command names, or to all if it names none, and to any that has no label."""
    loaded = {name for (name,) in connection.sql("select name from sources where kind = 'run'").fetchall()}
    stored = {
        row[0]: row[1:]
        for row in connection.sql("select run, label, label_definition, is_imported from experiments").fetchall()
    }
    labels = {
        run: (name, text) for run, (name, text, is_imported) in stored.items() if run in loaded and not is_imported
    }
    runs = loaded - labels.keys()
    if label:
        runs |= {run for (run,) in connection.execute(_GIVEN_RUNS, {"given": given}).fetchall()} & loaded or loaded
    elif len(set(labels.values())) == 1:
        label = next(iter(labels.values()))
    elif runs:
        raise IsoduckError(
            f'The run "{min(runs)}" has no label yet.',
            f"Add --label with one of {', '.join([*BUILT_IN, *KITS])}, or your own.",
        )
    wanted = {run: (*pair, False) for run, pair in (labels | (dict.fromkeys(runs, label) if label else {})).items()}
    for run, channels in connection.sql(_IMPORTED).fetchall():
        names = ",".join(name for name in ("light", "medium", "heavy") if name in channels)
        wanted[run] = ("none" if names == "light" else "imported", UNMARKED + names, True)
    if not wanted:
        raise IsoduckError("There is no run to quantify.", "Add the mzML file of at least one run.")
    for run in sorted(run for run in wanted.keys() | stored.keys() if wanted.get(run) != stored.get(run)):
        connection.execute("delete from experiments where run = ?", [run])
        if run in wanted:
            connection.execute(
                "insert into experiments "
                "values ($1, coalesce((select min(experiment) from design where run = $1), $1), $2, $3, $4)",
                [run, *wanted[run]],
            )
