"""Which runs are quantified, with which label, and whether their matches agree."""

import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, UNMARKED, parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import read_text
from isoduck.warehouse.store import first_row

# Searches with variable labels give some half-labelled peptides. Beyond this share the label itself is wrong.
MOST_MISMATCHED = 0.2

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


def without_runs(
    connection: DuckDBPyConnection, database: Path, given: list[int], excused: list[str]
) -> dict[int, IsoduckError]:
    """By source: matches loaded earlier may wait for their run; those given to this command may not, unless excused."""
    missing = connection.execute(
        """
        with loaded as (select name as run from sources where kind = 'run')
        select
            source_id, path, named_run, matches.run,
            (select list(run order by run) from loaded),
            (select arg_max(loaded.run, jaro_winkler_similarity(loaded.run, matches.run)) from loaded)
        from (select source_id, run, named_run, count(intensities) > 0 as has_intensities from matches group by all)
            as matches
        join sources using (source_id)
        where source_id in $given and not has_intensities and matches.run not in $excused::varchar[]
            and matches.run not in (from loaded union all select lender from loans)
        order by all desc
        """,
        {"given": given, "excused": excused},
    ).fetchall()
    errors = {}
    for source_id, path, named, run, loaded, nearest in missing:
        remedy = "No run is loaded. Add its mzML file."
        if loaded:
            shown = ", ".join(loaded[:10]) + (", ..." if len(loaded) > 10 else "")
            remedy = f"Loaded runs: {shown}. Add its mzML file, or name the pair with --rename {named}={nearest}."
        errors[source_id] = IsoduckError(
            f'{path} has matches for the run "{run}", which is not in {database.name}.', remedy
        )
    return errors


def check_label_fits(connection: DuckDBPyConnection) -> None:
    contradicted = first_row(
        connection,
        """
        with tallies as (
            select
                run,
                label,
                count(*) as accepted,
                count(*) filter (status = 'label_mismatch') as mismatched,
                count(*) filter (status = 'no_label_site') as siteless,
                count(*) filter (channel != 'light') as labelled,
                min(path) filter (status in ('label_mismatch', 'no_label_site')) as path,
                list(written order by status != 'label_mismatch', psm_id)[:200] as sample
            from psms
            join (select run, psm_id, (written_peptide, stated_channel, mass) as written from _steps.read_matches)
                using (run, psm_id)
            join experiments using (run)
            join sources using (source_id)
            where status not in ('decoy', 'above_fdr', 'outscored', 'unreadable_peptide')
            group by all
        )
        select run, label, accepted, mismatched, path, sample
        from tallies
        where mismatched > $most * accepted
            or siteless = accepted
            or (label not similar to 'none|tmt.*|itraq.' and mismatched > greatest(labelled, 0.02 * accepted, 2))
        order by run
        """,
        {"most": MOST_MISMATCHED},
    )
    if not contradicted:
        return
    run, label, accepted, mismatched, path, sample = contradicted
    cause = f"none of its {accepted} accepted matches has a site for it"
    if mismatched:
        cause = f"{mismatched} of its {accepted} accepted matches fit none of its channels, such as {sample[0][0]}"
    better = _fitting_label(sample)
    raise IsoduckError(
        f'{path} contradicts the label {label} for the run "{run}": {cause}.',
        f"The matches fit --label {better}." if better else "Give the label that the search was set up with.",
    )


def _fitting_label(sample: list[tuple[str, str | None, float | None]]) -> str | None:
    def fitting(name: str) -> int:
        label = parse_label(name)
        return sum(recognise(peptide, label, channel, mass)["status"] == "usable" for peptide, channel, mass in sample)

    best = max([*sorted(BUILT_IN, key=lambda name: len(BUILT_IN[name])), *KITS], key=fitting)
    return best if fitting(best) >= (1 - MOST_MISMATCHED) * len(sample) else None


def check_normalization(connection: DuckDBPyConnection) -> None:
    """A word that is none of the names is taken as a list of proteins, so it must name one."""
    [(wanted, is_known)] = connection.sql("""
        select setting('normalize'), not is_on_list() or exists (
            from (select protein from proteins union select unnest(proteins) from psms) where is_listed(protein)
        )""").fetchall()
    if not is_known:
        raise IsoduckError(
            f'--normalize "{wanted[:80]}" names no protein of this study.',
            "Give median, intensity, none, or identifiers as in the FASTA file, with commas between or in a file.",
        )
