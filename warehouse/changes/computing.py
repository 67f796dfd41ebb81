"""Filling in what is missing: the searches and the steps, here or on workers."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError, joined
from isoduck.warehouse.pipeline import runner, staleness
from isoduck.warehouse.pipeline.resources import Budget
from isoduck.warehouse.progress import Computed
from isoduck.warehouse.storage import centroid_files
from isoduck.warehouse.storage.database import transaction
from isoduck.warehouse.workers.cluster import Cluster
from isoduck.warehouse.workers.roll_ups import RollUpsOnWorkers


@dataclass
class Computing:
    connection: DuckDBPyConnection
    database: Path
    budget: Budget
    cluster: Cluster
    goals: tuple[str, ...] = ()  # relations; with any, only what they need is computed
    wanted: list[staleness.Task] = field(default_factory=list)  # as the tables were last reconciled

    def stale(self, through: str | tuple[str, ...] = ()) -> list[staleness.Task]:
        return staleness.stale_tasks(self.connection, through, self.wanted)

    def checked_steps(self) -> Computed:
        """Those that the checks read, inside the caller's transaction. What no worker has done is done here."""
        self.cluster.loaded.pop("matches", None)  # they may have changed
        tasks = left = self.stale(staleness.CHECKED_STEPS)
        if tasks and self.cluster.client:
            runs = {run for (run,) in self.connection.sql("select name from sources where kind = 'run'").fetchall()}
            handed_out = [task for task in tasks if task.run in runs]  # a table's many runs are quicker together
            self.cluster.compute_runs(self.connection, self.database, handed_out, is_in_transaction=True)
            left = self.stale(staleness.CHECKED_STEPS)
        runner.compute_together(self.connection, left)
        return _named(tasks)

    def the_rest(self, to_search: list[str], notices: list[str]) -> Computed:
        computed = self._search(to_search, notices) if to_search else []
        computed += self._on_workers() if self.cluster.client else []
        computed += _named(self.budget.within(self.connection, lambda: self._here(self.stale(self.goals))))
        with transaction(self.connection):
            staleness.leave_the_rest(self.connection, self.goals, self.wanted)
        centroid_files.tidy(self.connection, self.database)
        return computed

    def _here(self, tasks: list[staleness.Task]) -> list[staleness.Task]:
        elsewhere = RollUpsOnWorkers(self.cluster) if self.cluster.client else None
        return runner.compute_each(self.connection, tasks, self.cluster.progress, elsewhere)

    def _search(self, runs: list[str], notices: list[str]) -> Computed:
        from isoduck.warehouse.workers.searching import search_runs

        # The search takes off the scans' mass jumps.
        self._here([task for task in self.stale("ms2_surveys") if task.run in runs])
        notices += search_runs(self.connection, replace(self.cluster, resources=self.budget.for_search()), runs)
        with transaction(self.connection):
            self.wanted = staleness.discard_stale(self.connection)
            return self.checked_steps()

    def _on_workers(self) -> Computed:
        """The steps of single runs, after the few of the whole study that they read."""
        tasks = self.stale(self.goals)
        own = [task for task in tasks if task.run is not None]
        first = tasks[: tasks.index(own[0])] if own else []
        failures = self.cluster.compute_runs(self.connection, self.database, first)
        if failures := failures or self.cluster.compute_runs(self.connection, self.database, own):
            kept = IsoduckError(
                "The other runs are finished.", "Run the command again, or take that run out with isoduck remove."
            )
            raise joined([*failures, kept])
        return _named(first + own)


def _named(tasks: list[staleness.Task]) -> Computed:
    return [(task.step.name, task.run) for task in tasks]
