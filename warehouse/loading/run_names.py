"""Which run the loaded PSMs belong to."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.database import first_row

_HAS_OR_GETS_PSMS = """
    select 1 from matches where run = $1 and lender is null
    union select 1 from spectra where run = $1 and ms_level = 2 and setting('search') = 'on'"""


def renames_in_force(connection: DuckDBPyConnection) -> dict[int, dict[str, str]]:
    """By source, and then by its own name for a run. Where `sources` does not say, its PSMs show them."""
    found = connection.sql("""
        with shown as (
            select distinct source_id, named_run, run from matches where lender is null and run != named_run
        ),
        gathered as (select source_id, map(list(named_run), list(run)) as shown_runs from shown group by source_id)
        select source_id, coalesce(renamed_runs, shown_runs) as renames
        from sources left join gathered using (source_id)
        where cardinality(renames) > 0""")
    return {source_id: dict(sorted(renames.items())) for source_id, renames in found.fetchall()}


def named_runs(connection: DuckDBPyConnection, source_id: int) -> set[str]:
    """As a file names them, the removed ones too."""
    query = """
        select named_run from matches where source_id = $1
        union select unnest(removed_runs) from sources where source_id = $1"""
    return {run for (run,) in connection.execute(query, [source_id]).fetchall()}


def assign_runs(connection: DuckDBPyConnection, source_id: int, renames: Mapping[str, str]) -> None:
    """Make these the only renames of a file."""
    present = named_runs(connection, source_id)
    kept = sorted((named, run) for named, run in renames.items() if named in present and named != run)
    values, stated = [source_id, [named for named, _ in kept], [run for _, run in kept]], "map($2::text[], $3::text[])"
    connection.execute(
        f"update sources set renamed_runs = case when len($2) > 0 then {stated} end where source_id = $1", values
    )
    connection.execute(
        f"update matches set run = coalesce({stated}[named_run], named_run) "
        f"where source_id = $1 and lender is null and run != coalesce({stated}[named_run], named_run)",
        values,
    )


def rename_runs(connection: DuckDBPyConnection, renames: Mapping[str, str]) -> list[int]:
    """Point the loaded PSMs that name one run at another. Returns the files that hold them."""
    naming = (
        "select distinct source_id from matches join sources using (source_id) where kind = 'matches' and named_run = ?"
    )
    changed: set[int] = set()
    for named in renames:
        if not (found := connection.execute(naming, [named]).fetchall()):
            raise IsoduckError(f'No PSMs name the run "{named}".', "Check the left side of --rename.")
        changed.update(source_id for (source_id,) in found)
    in_force = renames_in_force(connection) if changed else {}
    for source_id in changed:
        assign_runs(connection, source_id, in_force.get(source_id, {}) | dict(renames))
    return sorted(changed)


def has_psms_to_share(connection: DuckDBPyConnection, identified_in: str, run: str) -> bool:
    return identified_in != run and bool(connection.execute(_HAS_OR_GETS_PSMS, [identified_in]).fetchall())


def share_identifications(connection: DuckDBPyConnection, pairs: Iterable[tuple[str, str]]) -> None:
    """Let each pair's second run use the PSMs of its first."""
    for identified_in, run in pairs:
        if not has_psms_to_share(connection, identified_in, run):
            raise IsoduckError(
                f'There are no PSMs of another run "{identified_in}" to share with "{run}".',
                "Check the left side of --share-ids.",
            )
        connection.execute("insert into loans select $1, $2 except from loans", [run, identified_in])
    copy_shared_psms(connection)


def copy_shared_psms(connection: DuckDBPyConnection) -> None:
    """All copies are renewed, as PSMs or spectra may be new."""
    if not first_row(
        connection, "select 1 where exists (from loans) or exists (from matches where lender is not null)"
    ):
        return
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
    if not given:
        return {}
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
        where source_id in (select unnest($given::integer[]))
            and not has_intensities and matches.run not in $excused::varchar[]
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
    if not sources:
        return []
    found = connection.execute(
        """
        select path, min(run) from matches join sources using (source_id)
        where source_id in (select unnest(?::integer[]))
            and run in (select name from sources where kind = 'run') and intensities is not null
        group by path order by path""",
        [sources],
    ).fetchall()
    return [
        f'{path}: Its quantities are not used for runs whose spectra are loaded, such as "{run}".'
        for path, run in found
    ]
