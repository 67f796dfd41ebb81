"""Which run the loaded PSMs belong to."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError

_HAS_OR_GETS_PSMS = """
    select 1 from matches where run = $1
    union select 1 from spectra where run = $1 and ms_level = 2 and setting('search') = 'on'"""


def rename_runs(connection: DuckDBPyConnection, renames: Mapping[str, str]) -> None:
    """Point the PSMs that name one run at another."""
    for named, run in renames.items():
        if not connection.execute("from matches where named_run = ? limit 1", [named]).fetchall():
            raise IsoduckError(f'No PSMs name the run "{named}".', "Check the left side of --rename.")
        connection.execute("update matches set run = $1 where named_run = $2 and run != $1", [run, named])


def share_identifications(connection: DuckDBPyConnection, pairs: Iterable[tuple[str, str]]) -> None:
    """Copy the PSMs of each pair's first run to its second. All copies are renewed, as PSMs or spectra may be new."""
    for identified_in, run in pairs:
        has_psms = connection.execute(_HAS_OR_GETS_PSMS, [identified_in]).fetchall()
        if identified_in == run or not has_psms:
            raise IsoduckError(
                f'There are no PSMs of another run "{identified_in}" to share with "{run}".',
                "Check the left side of --share-ids.",
            )
        connection.execute("insert into loans select $1, $2 except from loans", [run, identified_in])
    connection.execute("""
        delete from matches where lender is not null;
        insert into matches by name
        select
            matches.* exclude (run, scan, native_id, rt, lender),
            shared_ids.run, identified_in as lender, coalesce(matches.rt, spectra.rt) as rt
        from matches
        join shared_ids on identified_in = matches.run
        left join spectra on spectra.run = matches.run and spectra.scan = matches.scan
        where source_id in (select source_id from searches) or matches.run not in (select run from searches)""")


def without_runs(
    connection: DuckDBPyConnection, database: Path, given: list[int], excused: list[str]
) -> dict[int, IsoduckError]:
    """By source. PSMs loaded earlier may wait for their run; those given to this command may not, unless excused."""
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
            and matches.run not in (from loaded union all select identified_in from shared_ids)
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
            f'{path} has PSMs for the run "{run}", which is not in {database.name}.', remedy
        )
    return errors


def run_searched_again(connection: DuckDBPyConnection, source_id: int) -> str | None:
    """The loaded run, with PSMs of its own, that a file is named after, as run1_mascot is after run1."""
    [(run,)] = connection.execute(
        """
        with unnamed as (
            select any_value(run) as stem from matches join sources using (source_id)
            where source_id = $1 having bool_and(starts_with(name, run || '.'))
        )
        select max(name) from sources, unnamed
        where kind = 'run' and starts_with(stem, name)
            and regexp_full_match(stem[length(name) + 1:], '[ ._-][A-Za-z]{3,}')
            and name in (select run from matches where source_id != $1)""",
        [source_id],
    ).fetchall()
    return str(run) if run else None


def unused_quantities(connection: DuckDBPyConnection, sources: list[int]) -> list[str]:
    """A notice for each of these files that has quantities of a run whose spectra are loaded."""
    found = connection.execute(
        """
        select path, min(run) from matches join sources using (source_id)
        where source_id in ? and run in (select name from sources where kind = 'run') and intensities is not null
        group by path order by path""",
        [sources],
    ).fetchall()
    return [
        f'{path}: Its quantities are not used for runs whose spectra are loaded, such as "{run}".'
        for path, run in found
    ]
