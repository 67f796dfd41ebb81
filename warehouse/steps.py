"""Which results are stale.

A result's fingerprint covers the step's SQL, the settings it reads, the code of the UDFs, and the fingerprints of its
inputs, down to the content of the loaded files. It can therefore be worked out before anything runs.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from duckdb import DuckDBPyConnection

import isoduck.udfs
from isoduck.warehouse.catalog import Relation, downstream, macros, relations, tables_read, upstream
from isoduck.warehouse.settings import METHODS
from isoduck.warehouse.store import digest, isoduck_version

LOAD_STEP = "psms"  # the last step that needs neither a label nor spectra

# What identifies the content of each table that steps read: (run or NULL, fingerprint).
_RUN_FILES = "select name, digest from sources where kind = 'run'"
_FILES = "select null, string_agg(digest, ' ' order by digest) from sources where kind = '{}'"
# A cheap test that spares most runs the steps for DIA, PRM and SRM.
_REPEATING = """
    select run from spectra where ms_level = 2 group by run
    having count(*) >= 3 * count(distinct round(isolation_low, 2))
    union select run from recorded_chromatograms"""
_LOADED = {
    "spectra": _RUN_FILES,
    "centroids": _RUN_FILES,
    "recorded_chromatograms": _RUN_FILES,
    "transitions": _FILES.format("transitions"),
    "known_amounts": _FILES.format("amounts"),
    "matches": """
        select run, string_agg(concat(digest, named_run, timed), ' ' order by digest, named_run, timed)
        from (select run, named_run, source_id, lender, count(rt) as timed from matches group by all)
        join sources using (source_id)
        group by run""",
    "proteins": _FILES.format("proteins"),
    "curations": """
        select experiments.run, string_agg(curation_id, ' ' order by curation_id)
        from experiments join curations on coalesce(curations.run = experiments.run, true)
        where undone_at is null group by all""",
    "experiments": "select run, label_definition || is_imported from experiments",
    "design": "select null, string_agg(design::varchar, ' ' order by line) from design",
}


@dataclass(frozen=True)
class Task:
    step: Relation
    run: str | None  # None for a step over the whole study
    fingerprint: str
    settings: dict[str, str | None]
    inputs: dict[str, str]
    is_empty: bool  # known beforehand to give no rows

    @property
    def leaves_rows(self) -> bool:
        return not (self.is_empty or self.step.is_scratch)


@cache
def code_digest() -> str:
    folder = Path(isoduck.udfs.__file__).parent
    return digest(isoduck_version(), macros(), [path.read_bytes() for path in sorted(folder.rglob("*.py"))])


def _wanted(connection: DuckDBPyConnection) -> list[Task]:
    """Every result that the warehouse should hold, in an order in which they can be computed."""
    settings = dict(connection.sql("select name, value from settings").fetchall())
    prints = {name: dict(connection.sql(query).fetchall()) for name, query in _LOADED.items()}
    quantified = sorted(prints["experiments"])
    before_label = {relation.name for relation in upstream(LOAD_STEP)}
    from_matches = {name for name in downstream("matches") if "matches-optional" not in relations()[name].marks}
    from_spectra, across_runs = (
        downstream("centroids"),
        {name for name, r in relations().items() if "across-runs" in r.marks},
    )
    methods = (settings.get("method") or "").split(",")
    conditions = {f"when-{name}": name in methods for name in METHODS} | {"when-published": any(methods)}
    conditions |= {f"when-{name}": settings.get("features") == name for name in ("traced", "gistool")}
    conditions["when-isobaric"] = any(re.match("tmt|itraq", label) for label in prints["experiments"].values())
    from_windows = {name for name, r in relations().items() if "needs-windows" in r.marks}
    windowed = {run for (run,) in connection.sql(_REPEATING).fetchall()}
    tasks = []
    for step in relations().values():
        if step.kind != "steps":
            continue
        runs: list[str | None] = [None] if quantified else []
        if step.is_per_run:
            runs = sorted({*quantified, *(prints["matches"] if step.name in before_label else [])})
        prints[step.name] = {}
        for run in runs:
            scope = quantified if run is None else [run]
            inputs = {
                name: digest([prints[name].get(key) for key in (scope if relations()[name].is_per_run else [None])])
                for name in step.reads
            }
            if run is None and "experiments" in step.reads:  # the design names the experiments
                inputs["design"] = digest(prints["design"])
            used = {name: settings.get(name) for name in step.settings}
            is_off = not all(conditions[mark] for mark in step.marks if mark.startswith("when-"))
            prints[step.name][run] = "off" if is_off else digest(step.sql, used, inputs, code_digest())
            is_empty = step.name in from_matches and not any(key in prints["matches"] for key in scope)
            is_empty &= run is not None or not prints["transitions"][None]
            is_empty |= step.name in from_windows and run is not None and run not in windowed
            is_empty |= step.name in from_spectra and run is not None and run not in prints["spectra"]
            is_empty |= step.name in across_runs and len(quantified) < 2
            if not (step.is_inline or is_off):
                tasks.append(Task(step, run, prints[step.name][run], used, inputs, is_empty))
    return tasks


def _stored(connection: DuckDBPyConnection) -> set[tuple[str, str | None, str]]:
    return set(connection.sql("select step, run, fingerprint from step_results").fetchall())


def stale_tasks(connection: DuckDBPyConnection, through: str | None = None) -> list[Task]:
    """What is left to compute, for every step or for one and those that it needs. A run's steps stand together."""
    stored, stale = _stored(connection), []
    steps = {relation.name for relation in upstream(through)} if through else relations().keys()
    needed: set[tuple[str, str | None]] = set()
    for task in reversed(_wanted(connection)):
        is_needed = task.step.is_scratch and (task.step.name, task.run) in needed
        if task.step.name in steps and (is_needed or (task.step.name, task.run, task.fingerprint) not in stored):
            stale.append(task)
            needed.update((name, task.run) for name in tables_read(task.step.name) if not task.is_empty)
    early = {relation.name for relation in upstream(*(name for name, step in relations().items() if step.is_per_run))}
    stale.reverse()
    return sorted(stale, key=lambda task: (task.step.name not in early, task.run or ""))


def is_unfinished(connection: DuckDBPyConnection) -> bool:
    """Whether runs that are being quantified lack results."""
    return any(task.run is None for task in stale_tasks(connection))


def discard_stale(connection: DuckDBPyConnection) -> None:
    """Remove results that no longer follow from the inputs, so that none is ever shown as current."""
    outdated = _stored(connection) - {(task.step.name, task.run, task.fingerprint) for task in _wanted(connection)}
    for name, run, _ in outdated:
        step = relations().get(name)
        if step and step.is_stored_step:
            where, parameters = ("where run = ?", [run]) if step.is_per_run else ("", [])
            connection.execute(f"delete from {step.table} {where}", parameters)
        connection.execute("delete from step_results where step = ? and run is not distinct from ?", [name, run])
