"""Taking runs and files out of the warehouse, inside the caller's transaction."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError

_OF_RUNS = ("spectra", "stored_centroids", "recorded_chromatograms")
_OF_FILES = ("matches", "proteins", "transitions", "known_amounts", "searches", "sources")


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


def remove(connection: DuckDBPyConnection, name: str) -> None:
    """A run with all that belongs to it alone, or else a loaded file."""
    runs = [
        run
        for (run,) in connection.sql(
            "select name from sources where kind = 'run' union select run from matches order by 1"
        ).fetchall()
    ]
    query = "select source_id, kind, name from sources where name = ? or path = ?"
    files = connection.execute(query, [name, str(Path(name).resolve())]).fetchall()
    if name in runs or (len(files) == 1 and files[0][1] == "run"):
        _remove_run(connection, name if name in runs else files[0][2])
    elif len(files) == 1:
        delete_source(connection, files[0][0])
    elif files:
        raise IsoduckError(f'Several loaded files are named "{name}".', "Give its whole path, as in the table sources.")
    else:
        raise IsoduckError(
            f'There is no run or loaded file "{name}".', f"The runs are: {', '.join(runs[:20]) or 'none'}."
        )
    connection.execute("""
        delete from matches where lender is not null and (
            (run, lender) not in (select (run, lender) from loans) or source_id not in (select source_id from sources));
        delete from experiments
        where run not in (select name from sources where kind = 'run' union select run from matches);
        delete from design where run not in (select run from experiments)""")


def _remove_run(connection: DuckDBPyConnection, run: str) -> None:
    whole = """
        select source_id from sources where kind = 'run' and name = $1
        union all select source_id from matches where lender is null group by source_id having bool_and(run = $1)"""
    for (source_id,) in connection.execute(whole, [run]).fetchall():
        delete_source(connection, source_id)
    connection.execute(
        "update sources set removed_runs = list_append(removed_runs, $1) "
        "where source_id in (select source_id from matches where run = $1 and lender is null)",
        [run],
    )
    for table in ("matches", "curations", "loans"):
        connection.execute(f"delete from {table} where run = ?", [run])
    connection.execute("delete from loans where lender = ?", [run])
