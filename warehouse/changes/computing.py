"""Filling in what is missing: the searches and the steps, here or on workers."""

from dataclasses import dataclass, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError, joined
from isoduck.warehouse.pipeline import runner, staleness
from isoduck.warehouse.pipeline.resources import Budget
from isoduck.warehouse.progress import Computed
from isoduck.warehouse.storage.database import transaction
from isoduck.warehouse.workers.cluster import Cluster


@dataclass(frozen=True)
class Computing:
    connection: DuckDBPyConnection
    database: Path
    budget: Budget
    cluster: Cluster

    def checked_steps(self) -> Computed:
        """Those that the checks read, inside the caller's transaction. What no worker has done is done here."""

        tasks = left = staleness.stale_tasks(self.connection, through=staleness.CHECKED_STEPS)
        if tasks and self.cluster.client:
            runs = {run for (run,) in self.connection.sql("select name from sources where kind = 'run'").fetchall()}
            handed_out = [task for task in tasks if task.run in runs]  # a table's many runs are quicker together
            self.cluster.compute_runs(self.connection, self.database, handed_out, is_in_transaction=True)
            left = staleness.stale_tasks(self.connection, through=staleness.CHECKED_STEPS)
        runner.compute_together(self.connection, left)
        return _named(tasks)

    def the_rest(self, to_search: list[str], notices: list[str], goals: tuple[str, ...] = ()) -> Computed:
        """All steps, or those that the relations in `goals` need."""
        computed = self._search(to_search, notices) if to_search else []
        computed += self._on_workers(goals) if self.cluster.client else []
        tasks = self.budget.within(self.connection, lambda: self._here(staleness.stale_tasks(self.connection, goals)))
        with transaction(self.connection):
            staleness.leave_the_rest(self.connection, goals)
        return computed + _named(tasks)

    def _here(self, tasks: list[staleness.Task]) -> list[staleness.Task]:
        return runner.compute_each(self.connection, tasks, self.cluster.progress)

    def _search(self, runs: list[str], notices: list[str]) -> Computed:
        from isoduck.warehouse.workers.searching import search_runs

        # The search takes off the scans' mass jumps.
        self._here([task for task in staleness.stale_tasks(self.connection, "ms2_surveys") if task.run in runs])
        notices += search_runs(self.connection, replace(self.cluster, resources=self.budget.for_search()), runs)
        with transaction(self.connection):
            return self.checked_steps()

    def _on_workers(self, goals: tuple[str, ...]) -> Computed:
        """The steps of single runs, after the few of the whole study that they read."""
        tasks = staleness.stale_tasks(self.connection, goals)
        own = [task for task in tasks if task.run is not None]
        self._here(first := tasks[: tasks.index(own[0])] if own else [])
        if failures := self.cluster.compute_runs(self.connection, self.database, own):
            kept = IsoduckError(
                "The other runs are finished.", "Run the command again, or take that run out with isoduck remove."
            )
            raise joined([*failures, kept])
        return _named(first + own)


def _named(tasks: list[staleness.Task]) -> Computed:
    return [(task.step.name, task.run) for task in tasks]
