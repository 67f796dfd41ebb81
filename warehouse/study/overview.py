"""What `isoduck info` says of the analysis: pairs of a name and a text."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading import run_names, sources
from isoduck.warehouse.loading.requests import Reading
from isoduck.warehouse.storage.database import folder_of_database
from isoduck.warehouse.study.curation import curations_in_force
from isoduck.warehouse.study.design import removed_runs
from isoduck.warehouse.study.idle_flags import unmet_needs
from isoduck.warehouse.study.labels import WAITING_RUNS
from isoduck.warehouse.study.settings import SETTINGS, flag_of, shown_value

Listing = list[tuple[str, str]]

MOST_NAMED = 12  # samples of one condition
_SAMPLES = """
    select
        design.*,
        case when label = 'none' then design.experiment else design.experiment || ' ' || channel end as sample,
        is_unused(condition) as is_left_out
    from design join experiments using (run)"""
_CONDITIONS = f"""
    select
        condition, count(distinct (replicate, subject, covariates['time'])), list(distinct sample order by sample),
        condition in (select versus from contrasts except select condition from contrasts), bool_and(is_reference)
    from ({_SAMPLES}) where not is_left_out
    group by condition order by min(coalesce(condition_order, line))"""
_UNLISTED_CHANNELS = """
    select distinct run || ' ' || channel from channels anti join design using (run, channel)
    where run in (select run from design) order by 1"""


def files(connection: DuckDBPyConnection) -> Listing:
    folder, renames, listing = folder_of_database(connection), run_names.renames_in_force(connection), []
    formats = dict(connection.sql("select source_id, format from sources").fetchall())
    for source in sources.loaded_files(connection):
        place, reading = source.location(folder), Reading.recorded_in(source.notes)
        parts = [source.kind, formats[source.source_id], f"{place}{'' if place.exists() else ' (gone)'}"]
        parts += [f"read with {reading}"] * bool(reading.changed_options())
        parts += [f"--rename {named}={run}" for named, run in renames.get(source.source_id, {}).items()]
        listing.append((source.name, ", ".join(parts)))
    return listing


def conditions(connection: DuckDBPyConnection) -> Listing:
    listing = []
    for name, count, samples, is_baseline, is_reference in connection.sql(_CONDITIONS).fetchall():
        role = ", the baseline" if is_baseline else ", the reference" * is_reference
        named = ", ".join(samples[:MOST_NAMED]) + ", ..." * (len(samples) > MOST_NAMED)
        listing.append((name, f"{count} sample{'s' * (count != 1)}{role}: {named}"))
    return listing


def left_out(connection: DuckDBPyConnection) -> Listing:
    """Runs and channels that enter no comparison, each with the reason."""

    def column(query: str) -> list[str]:
        return [name for (name,) in connection.sql(query).fetchall()]

    reasons = dict.fromkeys(sorted(removed_runs(connection)), "removed")
    reasons |= dict.fromkeys(column(WAITING_RUNS), "loaded, and not yet quantified")
    undesigned = "select run from experiments anti join design using (run) where exists (from design) order by run"
    reasons |= dict.fromkeys(column(undesigned) + column(_UNLISTED_CHANNELS), "not in the design")
    unused = connection.sql(f"select distinct sample, condition from ({_SAMPLES}) where is_left_out order by 1")
    return [*reasons.items(), *((sample, f'its condition is "{name}"') for sample, name in unused.fetchall())]


def corrections(connection: DuckDBPyConnection) -> Listing:
    return [(str(number), correction.in_words()) for number, correction in curations_in_force(connection).items()]


def applied_settings(connection: DuckDBPyConnection) -> Listing:
    """Without those that are learned or off, and those that had nothing to work on."""
    stored = dict(connection.sql("select name, value from settings where value is not null").fetchall())
    named = [name for name in SETTINGS if name in stored and (name, stored[name]) != ("min_change", "0.0")]
    idle = unmet_needs(connection, named)
    return [(flag_of(name), shown_value(name, stored[name])) for name in named if name not in idle]
