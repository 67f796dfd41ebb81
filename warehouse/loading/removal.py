"""Taking runs and files out of the warehouse, inside the caller's transaction."""

from collections.abc import Collection
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import run_names, sources

_OF_RUNS = ("spectra", "stored_centroids", "recorded_chromatograms")
_OF_FILES = ("matches", "proteins", "_steps.protein_annotations", "transitions", "known_amounts", "searches", "sources")
_RUNS = "select name from sources where kind = 'run' union select run from matches order by 1"
_OWN_PSMS = "lender is null and source_id not in (select source_id from searches)"


def delete_source(connection: DuckDBPyConnection, source_id: int) -> None:
    for (run,) in connection.execute(
        "select name from sources where kind = 'run' and source_id = ?", [source_id]
    ).fetchall():
        for table in _OF_RUNS:
            connection.execute(f"delete from {table} where run = ?", [run])
        for (search,) in connection.execute("select source_id from searches where run = ?", [run]).fetchall():
            delete_source(connection, search)
    for table in _OF_FILES:
        connection.execute(f"delete from {table} where source_id = ?", [source_id])


def leave_out_runs(connection: DuckDBPyConnection, source_id: int, named_runs: Collection[str]) -> None:
    """Drop a file's PSMs of these runs, as it names them, and note that in `sources`."""
    run_names.assign_runs(connection, source_id, run_names.renames_in_force(connection).get(source_id, {}))
    values = [source_id, list(named_runs)]
    connection.execute("delete from matches where source_id = $1 and named_run in $2", values)
    connection.execute(
        "update sources set removed_runs = list_sort(list_distinct(removed_runs || $2)) where source_id = $1", values
    )


def remove(connection: DuckDBPyConnection, name: str) -> None:
    """A run with all that belongs to it alone, or else a loaded file."""
    runs = [run for (run,) in connection.sql(_RUNS).fetchall()]
    files = [source for source in sources.loaded_files(connection) if source.name == name]
    if not files and (at_path := sources.loaded_from(connection, Path(name))):
        files = [at_path]
    if name in runs or (len(files) == 1 and files[0].kind == "run"):
        _remove_run(connection, name if name in runs else files[0].name)
    elif len(files) == 1:
        delete_source(connection, files[0].source_id)
    elif files:
        raise IsoduckError(
            f'Several loaded files are named "{name}".',
            f"Give its whole path: {' or '.join(file.path for file in files[:5])}",
        )
    else:
        raise IsoduckError(
            f'There is no run or loaded file "{name}".', f"The runs are: {', '.join(runs[:20]) or 'none'}."
        )


def _remove_run(connection: DuckDBPyConnection, run: str) -> None:
    holders = f"""
        select source_id, bool_and(run = $1), list(distinct named_run) filter (run = $1)
        from matches where {_OWN_PSMS} group by source_id having bool_or(run = $1)
        union all select source_id, true, [] from sources where kind = 'run' and name = $1"""
    for source_id, holds_no_other, named_runs in connection.execute(holders, [run]).fetchall():
        if holds_no_other:
            delete_source(connection, source_id)
        else:
            leave_out_runs(connection, source_id, named_runs)
    connection.execute("delete from loans where $1 in (run, lender)", [run])
    connection.execute(
        "update curations set undone_at = timezone('UTC', now()) where run = ? and undone_at is null", [run]
    )
