"""The chromatograms and envelopes behind each protein and pair, packed for the browser."""

import re
from collections import defaultdict
from collections.abc import Iterator

from isoduck.reports.data import builtin
from isoduck.reports.parcels import Parcels, Spool
from isoduck.warehouse import Warehouse
from isoduck.warehouse.storage.quoting import literal

ROWS_PER_PARCEL = 1500
# By list: what its parcels hold. Each query gives a `key` of the list, and the fields of one item.
SOURCES = {
    "proteins": (
        "proteins",
        "protein_levels",
        "peptides",
        "peptide_places",
        "survey_evidence",
        "fragment_evidence",
        "transition_evidence",
        "reporter_evidence",
    ),
    "pairs": ("pair_evidence",),
}
LISTS = {"proteins": "protein_list", "pairs": "pairs"}  # the query of each one's rows
_RUNS_FROM = {
    "survey_evidence": "elution_peaks",
    "fragment_evidence": "isolation_windows",
    "transition_evidence": "transition_areas",
    "reporter_evidence": "reporter_intensities",
    "pair_evidence": "pairs",
}
CENTROIDS_PER_PART = 2_000_000
_COLUMNS = """
    select table_name, list(column_name) from duckdb_columns()
    where database_name = current_database() and schema_name = 'main' group by table_name"""
_RUNS = """
    select run, experiment, (select sum(points) from spectra where run = own.run and ms_level = 1)
    from experiments as own where run in (select run from {}) order by run"""
# A long run goes in stretches of time. Each row has ranges of ids, which rise with time, and of the scans they need.
_STRETCHES = {
    "survey_evidence": """
        select min(target_id), max(target_id), min(first_scan), max(last_scan)
        from isotope_windows where run = $run
        group by target_id * $parts::bigint // (select max(target_id) + 1 from elution_peaks where run = $run)
        order by 1""",
    "pair_evidence": """
        with stretches as (
            select min(feature_id) as low, max(feature_id) as high, min(partner_id) as partner_low,
                max(partner_id) as partner_high
            from pairs where run = $run and partner_id is not null
            group by feature_id * $parts::bigint // (select max(feature_id) + 1 from pairs where run = $run)
        ),
        times as (
            select low, high, min(feature_id) as first_id, max(feature_id) as last_id, min(rt_start) as rt_start,
                max(rt_end) as rt_end
            from stretches
            join features on feature_id between least(low, partner_low) and greatest(high, partner_high)
            where run = $run group by all
        ),
        scans as (
            select spectra.rt, min(scan) over near as before, max(scan) over near as after
            from spectra left join mass_calibration using (run, scan) where run = $run and ms_level = 1
            window near as (
                partition by series_id, faims_voltage order by spectra.rt, scan
                rows between 16 preceding and 16 following
            )
        )
        select low, high, first_id, last_id, min(before), max(after)
        from times join scans on rt between rt_start and rt_end group by all order by 1""",
}
# For each two columns of those: the column that they bound, and in which relation, if not in all that have it.
_BOUNDED = {
    "survey_evidence": [("target_id", None), ("scan", "centroids")],
    "pair_evidence": [("feature_id", "pairs"), ("feature_id", None), ("scan", "centroids")],
}
_SIZES = {"proteins": "from peptide_intensities", "pairs": "from pairs where rank < 5"}


def parcel_count(warehouse: Warehouse, name: str) -> int:
    [(rows,)] = warehouse.sql(f"select count(*) {_SIZES[name]}").fetchall()
    return int(rows) // ROWS_PER_PARCEL + 1


def pack_evidence(warehouse: Warehouse, name: str, parcels: Parcels, count: int, with_traces: bool) -> list[int]:
    """Returns the parcels' numbers. A key's items are in the one at hash(key) % count."""
    spool = Spool()
    contents: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for source in (source for source in SOURCES[name] if with_traces or not source.endswith("_evidence")):
        for sql in _in_parts(warehouse, source):
            grouped = f"select hash(key) % {count}, string_agg(to_json(item), ',') from ({sql}) as item group by 1"
            for place, items in warehouse.sql(grouped).fetchall():
                contents[place][source].append(len(spool))
                spool.append(items)

    def joined(place: int) -> str:
        lists = ((source, ",".join(spool[part] for part in parts)) for source, parts in contents.pop(place, {}).items())
        return "{" + ",".join(f'"{source}":[{items}]' for source, items in lists) + "}"

    return [parcels.add(joined(place)) for place in range(count)]


def _in_parts(warehouse: Warehouse, source: str) -> Iterator[str]:
    """The source's query, narrowed to each run that has such evidence and to stretches of it, to bound the memory."""
    sql = builtin(source)
    if source not in _RUNS_FROM:
        yield sql
        return
    named = set(re.findall(r"(?:from|join) (\w+)", sql))
    read = {name: columns for name, columns in warehouse.sql(_COLUMNS).fetchall() if name in named}
    for run, experiment, centroids in warehouse.sql(_RUNS.format(_RUNS_FROM[source])).fetchall():
        own = {"run": literal(run), "experiment": literal(experiment)}
        parts = int(centroids or 0) // CENTROIDS_PER_PART + 1 if source in _STRETCHES else 1
        for ends in warehouse.sql(_STRETCHES[source], {"run": run, "parts": parts}).fetchall() if parts > 1 else [()]:
            narrowed = []
            for name, columns in read.items():
                conditions = [f"{column} = {value}" for column, value in own.items() if column in columns][:1]
                conditions += [
                    f"{column} between {low} and {high}"
                    for (column, only), low, high in zip(_BOUNDED.get(source, []), ends[::2], ends[1::2], strict=False)
                    if column in columns and only in (None, name)
                ]
                if conditions:
                    narrowed.append(f"{name} as not materialized (from main.{name} where {' and '.join(conditions)})")
            yield f"with {', '.join(narrowed)} from (\n{sql}\n)"
