"""Files that were read whole, and then turn out not to fit. Each function gives the error for each such source."""

from collections.abc import Collection, Mapping
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.storage.database import first_row

MOST_UNUSABLE = 0.5
MOST_REPEATED = 0.5  # separate searches of a run share some peptides; two tables of one search share nearly all
_CAUSES = {
    "unreadable_peptide": ("their peptides cannot be read", "Check how the file writes modifications."),
    "unknown_residue": ("they have letters that are no amino acids", "Check the column of peptides."),
    "mass_mismatch": (
        "the peptides do not weigh what the file says",
        "Check --label, and that the file names all modifications, fixed ones too.",
    ),
    "no_spectrum": ("they name no spectrum of their run, and give no time", "Check that they belong to this run."),
    "no_charge": ("neither they nor their spectra give a charge", "Export the charges too."),
}


def mostly_unusable(
    connection: DuckDBPyConnection, sources: Collection[int], has_label: bool
) -> dict[int, IsoduckError]:
    """From `psms`. Before the label is known, it may yet explain a mass."""
    statuses = [status for status in _CAUSES if has_label or status != "mass_mismatch"]
    found = connection.execute(
        """
        with judged as (
            select source_id, status, status in $statuses as is_unusable
            from psms
            where source_id in (select unnest($sources))
                and not is_borrowed and not is_decoy and status != 'outscored' and passes_fdr
        )
        select
            source_id, path, count(*), count_if(is_unusable) as unusable,
            mode(status order by status) filter (is_unusable)
        from judged
        join sources using (source_id)
        group by all
        having unusable > $most * count(*)
        """,
        {"statuses": statuses, "sources": list(sources), "most": MOST_UNUSABLE},
    ).fetchall()
    errors = {}
    for source_id, path, total, unusable, status in found:
        [(example,)] = connection.execute(
            "select min(peptide) from psms where source_id = ? and status = ?", [source_id, status]
        ).fetchall()
        cause, remedy = _CAUSES[status]
        errors[source_id] = IsoduckError(
            f"{unusable:,} of the {total:,} PSMs of {path} cannot be used, most as {cause}, such as {example[:60]}.",
            remedy,
        )
    return errors


def of_refused_runs(
    connection: DuckDBPyConnection, sources: Mapping[int, Path], refused: Collection[Path]
) -> dict[int, IsoduckError]:
    """Their PSMs would go to another run of the same name. A file that lies beside that other run is its own."""
    loaded = dict(connection.sql("select name, path from sources where kind = 'run'").fetchall())
    errors = {}
    for run_file in (path for path in refused if run_name(path.name) in loaded):
        run, folder = run_name(run_file.name), run_file.resolve().parent
        naming = connection.execute("select distinct source_id from matches where run = ?", [run]).fetchall()
        for source_id in sources.keys() & {source_id for (source_id,) in naming}:
            own_folder = sources[source_id].resolve().parent
            if own_folder == folder or own_folder != Path(loaded[run]).parent:
                errors[source_id] = IsoduckError(
                    f"{sources[source_id]} was left out too: its PSMs may belong to {run_file}, and would have gone to "
                    f'the run "{run}" from {loaded[run]}.',
                    "Mend that first, or load this file on its own.",
                )
    return errors


def repeated_quantities(connection: DuckDBPyConnection, sources: Collection[int]) -> dict[int, IsoduckError]:
    """A run that an earlier table has quantified already would count twice."""
    if not sources:
        return {}
    quantified = """
        with quantified as (
            select distinct source_id, run, peptide from matches
            where intensities is not null and lender is null and run in $runs
        ),
        compared as (
            select own.run, own.peptide, min(earlier.source_id) as earlier_id
            from quantified as own
            left join quantified as earlier
                on earlier.run = own.run and earlier.peptide = own.peptide and earlier.source_id != own.source_id
                    and (earlier.source_id < own.source_id or earlier.source_id not in $doubted)
            where own.source_id = $source
            group by all
        )
        select run, (select path from sources where source_id = $source), min(path)
        from compared left join sources on source_id = earlier_id
        group by run having count(earlier_id) > $most * count(*) order by run"""
    [(runs,)] = connection.sql("""
        with shared as (
            select run from matches where intensities is not null and lender is null
            group by run having min(source_id) < max(source_id)
        )
        select list(run) from shared where run not in (select name from sources where kind = 'run')""").fetchall()
    errors = {}
    for source_id in sources if runs else ():
        values = {"runs": runs, "source": source_id, "doubted": list(sources), "most": MOST_REPEATED}
        if row := first_row(connection, quantified, values):
            run, path, earlier = row
            errors[source_id] = IsoduckError(
                f'{path} quantifies the run "{run}" again, after {earlier}, and its peptides would count twice.',
                "Give only one of the two, or take the earlier one out with isoduck remove.",
            )
    return errors


def contradicted_amounts(connection: DuckDBPyConnection, sources: Collection[int]) -> dict[int, IsoduckError]:
    """Which of two known amounts counts must not depend on which file came first."""
    if not sources:
        return {}
    found = connection.execute(
        """
        with listed as (select *, [run, peptide, protein] as subject from known_amounts join sources using (source_id))
        select own.source_id, own.path, min(earlier.path), min(coalesce(own.peptide, own.protein, own.run))
        from listed as own
        join listed as earlier on earlier.subject = own.subject and earlier.source_id < own.source_id
        where own.source_id in ?::integer[]
            and (own.standard_amount != earlier.standard_amount or own.concentration != earlier.concentration)
        group by all""",
        [list(sources)],
    ).fetchall()
    return {
        source_id: IsoduckError(
            f"{path} gives another amount than {earlier}{f' for {subject}' if subject else ''}.",
            "Give only one of the two, or take the earlier one out with isoduck remove.",
        )
        for source_id, path, earlier, subject in found
    }
