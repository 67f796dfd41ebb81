"""Which results may be stale.

A result's fingerprint covers the step's SQL, the settings it reads, the code of its UDFs, and the fingerprints of its
inputs, down to the content of the loaded files. It can therefore be worked out before anything runs. For the steps of
single runs that settles it. A roll-up may yet turn out to be the same, wholly or in parts; see parts.py.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

from duckdb import DuckDBPyConnection

from isoduck.udfs.registry import UDFS
from isoduck.udfs.source import source_digest
from isoduck.warehouse.pipeline.conditions import StudyState, is_known_empty, is_switched_off, lacks_rows
from isoduck.warehouse.storage import result_files, stand_ins
from isoduck.warehouse.storage.catalog import Relation, relations, tables_read, upstream
from isoduck.warehouse.storage.database import store_fact
from isoduck.warehouse.storage.versions import digest, isoduck_version

Fingerprints = dict[str, dict[str | None, str]]  # by relation, then by run or None; none for what is known to be empty

LOAD_STEP = "psms"  # the last step that needs neither a label nor spectra
CHECKED_STEPS = LOAD_STEP, "reporter_fits"  # an input is refused by what these show, before the rest is computed

_RUN_FILES = "select name, digest || notes::varchar from sources where kind = 'run'"  # the notes say how it was read
_FILES = "select null, string_agg(digest, ' ' order by digest) from sources where kind = '{}'"
# A cheap test that spares most runs the steps for DIA, PRM and SRM.
_REPEATING = """
    select run from spectra where ms_level = 2 group by run
    having count(*) >= 3 * count(distinct round(isolation_low, 2))
    union select run from recorded_chromatograms"""
_SHARING = "select distinct run from matches where lender is not null"
# What identifies the content of each table that steps read: (run or NULL, fingerprint).
_LOADED = {
    "spectra": _RUN_FILES,
    "centroids": _RUN_FILES,
    "recorded_chromatograms": _RUN_FILES,
    "transitions": _FILES.format("transitions"),
    "known_amounts": _FILES.format("amounts"),
    "matches": """
        with parts as (
            select run, source_id, named_run, lender, count(*) as psms, bit_xor(hash(match_number, rt)) as times
            from matches group by all
        )
        select run, string_agg(digest || parts::varchar, ' ' order by parts)
        from parts join sources using (source_id)
        group by run""",
    "sources": "select null, 'Steps take from it only what the fingerprint of matches holds.'",
    "searches": "select run, run from searches",
    "proteins": _FILES.format("proteins"),
    "protein_annotations": _FILES.format("annotations"),
    "curations": """
        select experiments.run, string_agg(curations::varchar, ' ' order by curation_id)
        from experiments join curations on coalesce(curations.run = experiments.run, true)
        where undone_at is null group by all""",
    "experiments": "select run, [label, label_definition, is_imported::varchar]::varchar from experiments",
    "design": "select null, string_agg(design::varchar, ' ' order by line) from design",
    "gene_sets": "select null, sum(md5_number_lower([gene_set, member]::varchar))::varchar from gene_sets",
}


@dataclass(frozen=True)
class Task:
    step: Relation
    run: str | None  # None for a step over the whole study
    fingerprint: str
    settings: dict[str, str | None]
    inputs: dict[str, str]
    is_empty: bool = False  # known beforehand to give no rows

    @property
    def leaves_rows(self) -> bool:
        return not (self.is_empty or self.step.is_scratch)


@cache
def code_digest() -> str:
    """Of all that the steps run."""
    return digest(isoduck_version(), [step.logic for step in relations().values()], source_digest())


@cache
def code_of(name: str) -> str:
    """A digest of one step's SQL and of the UDFs that it calls."""
    step = relations()[name]
    called = [udf for udf in UDFS if udf.name in step.functions]
    udfs = [(udf.function, udf.parameters, udf.returns, source_digest(udf.module)) for udf in called]
    return digest(isoduck_version(), step.logic, udfs)


@cache
def roll_ups() -> frozenset[str]:
    """The stored steps that no step of a single run waits for."""
    early = {relation.name for relation in upstream(*(name for name, step in relations().items() if step.is_per_run))}
    return frozenset(name for name, step in relations().items() if step.is_stored_step and name not in early)


def loaded_prints(connection: DuckDBPyConnection) -> Fingerprints:
    listed = " union all ".join(f"select '{name}', * from ({query})" for name, query in _LOADED.items())
    prints: Fingerprints = {name: {} for name in _LOADED}
    for name, run, own in connection.sql(listed).fetchall():
        if own:
            prints[name][run] = digest(own)
    return prints


def wanted_tasks(connection: DuckDBPyConnection) -> list[Task]:
    """Every result that the warehouse should hold, in an order in which they can be computed."""
    prints = loaded_prints(connection)
    return _Planner(_study_state(connection, prints), prints).tasks()


def _study_state(connection: DuckDBPyConnection, prints: Fingerprints) -> StudyState:
    return StudyState(
        settings=dict(connection.sql("select name, value from settings order by name").fetchall()),
        labels=dict(connection.sql("select run, label_definition from experiments order by run").fetchall()),
        runs_with_spectra=set(filter(None, prints["spectra"])),
        runs_with_psms=set(filter(None, prints["matches"])),
        runs_with_windows={run for (run,) in connection.sql(_REPEATING).fetchall()},
        has_transitions=bool(prints["transitions"]),
        has_design=bool(prints["design"]),
        has_gene_sets=bool(prints["gene_sets"]),
        runs_with_shared_ids={run for (run,) in connection.sql(_SHARING).fetchall()},
        runs_with_curations=set(filter(None, prints["curations"])),
    )


@cache
def _needs_no_label(name: str) -> bool:
    return any(relation.name == name for relation in upstream(LOAD_STEP))


class _Planner:
    """Gives each step that may have rows its fingerprints, in order."""

    def __init__(self, study: StudyState, prints: Fingerprints) -> None:
        self._study, self._prints = study, prints
        self._derived: dict[tuple[str, str | None], str] = {}  # of inline steps, and of all runs together
        self._alike: defaultdict[object, list[str]] = defaultdict(list)  # runs for which the same steps are empty
        traits = [*prints.values(), study.runs_with_windows, study.runs_with_shared_ids or ()]
        for run in sorted({*study.labels, *study.runs_with_psms}):
            self._alike[tuple(run in own for own in traits)].append(run)

    def tasks(self) -> list[Task]:
        tasks = []
        for step in (relation for relation in relations().values() if relation.is_stored_step):
            own = [self._task(step, run) for run in self._runs_with_rows(step)]
            self._prints[step.name] = {task.run: task.fingerprint for task in own}
            tasks += own
        return tasks

    def _runs_with_rows(self, step: Relation) -> Collection[str | None]:
        if is_switched_off(step, self._study):
            return []
        if not step.is_per_run:
            return [None] if self._study.labels and self._may_have_rows(step, None) else []
        due = (runs for runs in self._alike.values() if runs[0] in self._study.labels or _needs_no_label(step.name))
        return sorted(run for runs in due if self._may_have_rows(step, runs[0]) for run in runs)

    def _may_have_rows(self, step: Relation, run: str | None) -> bool:
        def is_empty(name: str) -> bool:
            own = self._prints[name]
            return run not in own if run is not None and relations()[name].is_per_run else not own

        return not (is_known_empty(step, run, self._study) or lacks_rows(step, is_empty))

    def _task(self, step: Relation, run: str | None) -> Task:
        settings = {name: self._study.settings.get(name) for name in step.settings}
        inputs = {name: self._print_of(relations()[name], run) for name in step.reads}
        if run is None and "experiments" in step.reads:  # the design names the experiments
            inputs["design"] = self._print_of(relations()["design"], None)
        return Task(step, run, digest(code_of(step.name), settings, *inputs.values()), settings, inputs)

    def _print_of(self, source: Relation, run: str | None) -> str:
        run = run if source.is_per_run else None
        if not source.is_inline and (run is not None or not source.is_per_run):
            return self._prints[source.name].get(run, "empty")
        if (source.name, run) not in self._derived:
            if source.is_inline:
                own = "off" if is_switched_off(source, self._study) else self._task(source, run).fingerprint
            else:
                own = digest([(one, self._prints[source.name].get(one)) for one in self._study.labels])
            self._derived[source.name, run] = own
        return self._derived[source.name, run]


def _stored(connection: DuckDBPyConnection) -> set[tuple[str, str | None, str]]:
    return set(connection.sql("select step, run, fingerprint from step_results").fetchall())


def stale_tasks(
    connection: DuckDBPyConnection, through: str | tuple[str, ...] | None = None, wanted: list[Task] | None = None
) -> list[Task]:
    """What is left to compute, for every step or for some and those that they need. A run's steps stand together.

    A caller that has the `wanted_tasks` saves working them out again.
    """
    stored, stale = _stored(connection), []
    goals = (through,) if isinstance(through, str) else through
    steps = {relation.name for relation in upstream(*goals)} if goals else relations().keys()
    needed: set[tuple[str, str | None]] = set()
    for task in reversed(wanted_tasks(connection) if wanted is None else wanted):
        is_needed = task.step.is_scratch and (task.step.name, task.run) in needed
        if task.step.name in steps and (is_needed or (task.step.name, task.run, task.fingerprint) not in stored):
            stale.append(task)
            needed.update((name, task.run) for name in tables_read(task.step.name))
    stale.reverse()
    return sorted(stale, key=lambda task: (task.step.name in roll_ups(), task.run or ""))


def is_unfinished(connection: DuckDBPyConnection) -> bool:
    """Whether runs that are being quantified lack results."""
    return any(task.run is None for task in stale_tasks(connection))


def discard_stale(connection: DuckDBPyConnection) -> list[Task]:
    """Remove results that may not follow from the inputs, so that none is ever shown as current.

    The rows of a roll-up are only withheld, since much of them may be used again. Returns the `wanted_tasks`.
    """
    result_files.forget_missing(connection)
    tasks, stored = wanted_tasks(connection), _stored(connection)
    wanted = {(task.step.name, task.run, task.fingerprint) for task in tasks}
    outdated = defaultdict(list)
    for name, run, _ in stored - wanted:
        outdated[name].append(run)
    missing = {name for name, run, _ in wanted - stored if run is None}
    parted = dict(connection.sql("select step, sum(row_count) from _steps.result_parts group by step").fetchall())
    if gone := parted.keys() - {name for name, _, _ in wanted}:
        connection.execute("delete from _steps.result_parts where step in ?", [sorted(gone)])
    has_files = result_files.paths(connection).keys()
    for name in (outdated.keys() - parted.keys()) | gone:
        if (step := relations().get(name)) and step.is_stored_step:
            where, parameters = ("where run in ?", [outdated[name]]) if step.is_per_run else ("", [])
            connection.execute(f"delete from {stand_ins.rows_table(connection, step)} {where}", parameters)
            if name in has_files:
                result_files.forget(connection, name, list(map(str, outdated[name])) if step.is_per_run else None)
    withheld = {name: stand_ins.withholding(relations()[name]) for name in missing if parted.get(name)}
    result_files.publish(connection, withheld)
    if outdated:
        connection.execute(
            "delete from step_results where concat(step, ' ', run) in (select unnest(?))",
            [[f"{name} {run or ''}" for name, run, _ in stored - wanted]],
        )
    store_fact(connection, "missing_results", "unfinished" if missing else None)
    return tasks


def leave_the_rest(connection: DuckDBPyConnection, goals: tuple[str, ...], wanted: list[Task]) -> None:
    """Once what these relations need is computed, or all without any: whoever asks for another is told."""
    left = {task.step.name for task in stale_tasks(connection, wanted=wanted) if not task.step.is_scratch}
    why = f"was not computed, since the last command had --for {', '.join(goals)}. Run isoduck quantify without it."
    refusals = {name: stand_ins.refusing(connection, relations()[name], f"{name} {why}") for name in left}
    stand_ins.arrange(connection, refusals, left)
    store_fact(connection, "missing_results", " and ".join(goals) if left else None)
