"""The one place where the tables are brought in line with the analysis, and where that is checked as a whole.

Nothing here asks what changed. That is why the same analysis gives the same results, by whatever route it came about.
"""

from collections.abc import Sequence
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading.run_names import copy_shared_psms
from isoduck.warehouse.pipeline.staleness import Task, discard_stale
from isoduck.warehouse.search.records import discard_stale_searches
from isoduck.warehouse.storage import centroid_files
from isoduck.warehouse.storage.database import first_row
from isoduck.warehouse.storage.definitions import follow_design
from isoduck.warehouse.study import checks
from isoduck.warehouse.study.design import check_design, derive_design
from isoduck.warehouse.study.labels import derive_experiments
from isoduck.warehouse.study.model import check_model
from isoduck.warehouse.study.pulse import check_pulse


def reconcile(connection: DuckDBPyConnection, database: Path) -> list[Task]:
    """Inside the caller's transaction. Afterwards all that the file shows is current, though some may be missing.

    Returns every result that it should hold.
    """
    centroid_files.publish(connection, database)
    derive_experiments(connection)
    derive_design(connection)
    follow_design(connection)
    discard_stale_searches(connection)
    copy_shared_psms(connection)
    return discard_stale(connection)


def check_analysis(connection: DuckDBPyConnection) -> Sequence[str]:
    """Refuses settings and a design that do not fit the runs, once `psms` is computed. Returns notices."""
    check_design(connection)
    checks.check_runs_fit(connection)
    checks.check_normalization(connection)
    check_pulse(connection)
    return check_model(connection) if first_row(connection, "from design limit 1") else []
