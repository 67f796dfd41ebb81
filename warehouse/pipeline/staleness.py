"""Which results are stale.

A result's fingerprint covers the step's SQL, the settings it reads, the code of the UDFs, and the fingerprints of its
inputs, down to the content of the loaded files. It can therefore be worked out before anything runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from duckdb import DuckDBPyConnection

from isoduck.udfs.source import source_digest
from isoduck.warehouse.pipeline.conditions import StudyState, is_known_empty, is_switched_off
from isoduck.warehouse.storage.catalog import Relation, macros, relations, tables_read, upstream
from isoduck.warehouse.storage.definitions import definitions
from isoduck.warehouse.storage.versions import digest, isoduck_version

Fingerprints = dict[str, dict[str | None, str]]  # by relation, then by run or None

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
    is_empty: bool  # known beforehand to give no rows

    @property
    def leaves_rows(self) -> bool:
        return not (self.is_empty or self.step.is_scratch)


_last_wanted: dict[str, list[Task]] = {}  # a command asks several times, and a large study has many


@cache
def code_digest() -> str:
    return digest(isoduck_version(), macros(), source_digest())


def _wanted(connection: DuckDBPyConnection) -> list[Task]:
    """Every result that the warehouse should hold, in an order in which they can be computed."""
    prints: Fingerprints = {name: dict(connection.sql(query).fetchall()) for name, query in _LOADED.items()}
    study = _study_state(connection, prints)
    state = digest([sorted(own.items(), key=str) for own in prints.values()], study, code_digest(), definitions())
    if (tasks := _last_wanted.get(state)) is None:
        _last_wanted.clear()
        tasks = _last_wanted[state] = _tasks_for(study, prints)
    return tasks


def _tasks_for(study: StudyState, prints: Fingerprints) -> list[Task]:
    tasks = []
    for step in (relation for relation in relations().values() if relation.kind == "steps"):
        runs, settings = _runs_of(step, study), {name: study.settings.get(name) for name in step.settings}
        prints[step.name] = dict.fromkeys(runs, "off")
        own = digest(step.sql, settings, code_digest())
        for run in [] if is_switched_off(step, study) else runs:
            inputs = _input_prints(step, run, study, prints)
            prints[step.name][run] = fingerprint = digest(own, *inputs.values())
            if not step.is_inline:
                tasks.append(Task(step, run, fingerprint, settings, inputs, is_known_empty(step, run, study)))
    return tasks


def _study_state(connection: DuckDBPyConnection, prints: Fingerprints) -> StudyState:
    return StudyState(
        settings=dict(connection.sql("select name, value from settings").fetchall()),
        labels=dict(connection.sql("select run, label_definition from experiments").fetchall()),
        runs_with_spectra=set(filter(None, prints["spectra"])),
        runs_with_psms=set(filter(None, prints["matches"])),
        runs_with_windows={run for (run,) in connection.sql(_REPEATING).fetchall()},
        has_transitions=bool(prints["transitions"][None]),
        has_design=bool(prints["design"][None]),
        has_gene_sets=bool(prints["gene_sets"][None]),
        runs_with_shared_ids={run for (run,) in connection.sql(_SHARING).fetchall()},
        runs_with_curations=set(filter(None, prints["curations"])),
    )


@cache
def _needs_no_label(name: str) -> bool:
    return any(relation.name == name for relation in upstream(LOAD_STEP))


def _runs_of(step: Relation, study: StudyState) -> Sequence[str | None]:
    if not step.is_per_run:
        return [None] if study.labels else []
    return sorted({*study.labels, *(study.runs_with_psms if _needs_no_label(step.name) else [])})


def _input_prints(step: Relation, run: str | None, study: StudyState, prints: Fingerprints) -> dict[str, str]:
    def print_of(name: str) -> str:
        if run is None and relations()[name].is_per_run:
            return digest([prints[name].get(one) for one in sorted(study.labels)])
        own = prints[name].get(run if relations()[name].is_per_run else None)
        return own if own and name not in _LOADED else digest(own)

    inputs = {name: print_of(name) for name in step.reads}
    if run is None and "experiments" in step.reads:  # the design names the experiments
        inputs["design"] = digest(prints["design"])
    return inputs


def _stored(connection: DuckDBPyConnection) -> set[tuple[str, str | None, str]]:
    return set(connection.sql("select step, run, fingerprint from step_results").fetchall())


def stale_tasks(connection: DuckDBPyConnection, through: str | tuple[str, ...] | None = None) -> list[Task]:
    """What is left to compute, for every step or for some and those that they need. A run's steps stand together."""
    stored, stale = _stored(connection), []
    goals = (through,) if isinstance(through, str) else through
    steps = {relation.name for relation in upstream(*goals)} if goals else relations().keys()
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
