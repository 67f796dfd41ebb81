"""The chromatograms and envelopes behind each protein and pair, packed for the browser."""

import re
from collections import defaultdict
from collections.abc import Iterator

from isal import isal_zlib

from isoduck.reports.data import builtin
from isoduck.reports.parcels import Parcels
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
_SCOPES = """
    select table_name, if(bool_or(column_name = 'run'), 'run', 'experiment') from duckdb_columns()
    where database_name = current_database() and schema_name = 'main' and column_name in ('run', 'experiment')
    group by table_name"""
_SIZES = {"proteins": "from peptide_intensities", "pairs": "from pairs where rank < 5"}


def parcel_count(warehouse: Warehouse, name: str) -> int:
    [(rows,)] = warehouse.sql(f"select count(*) {_SIZES[name]}").fetchall()
    return int(rows) // ROWS_PER_PARCEL + 1


def pack_evidence(warehouse: Warehouse, name: str, parcels: Parcels, count: int, with_traces: bool) -> list[int]:
    """Returns the parcels' numbers. A key's items are in the one at hash(key) % count."""
    contents: dict[int, dict[str, list[bytes]]] = defaultdict(lambda: defaultdict(list))
    for source in (source for source in SOURCES[name] if with_traces or not source.endswith("_evidence")):
        for sql in _run_by_run(warehouse, source):
            grouped = f"select hash(key) % {count}, string_agg(to_json(item), ',') from ({sql}) as item group by 1"
            for place, items in warehouse.sql(grouped).fetchall():
                contents[place][source].append(isal_zlib.compress(items.encode(), 1))

    def joined(place: int) -> str:
        lists = ((source, map(isal_zlib.decompress, parts)) for source, parts in contents.pop(place, {}).items())
        return "{" + ",".join(f'"{source}":[{b",".join(parts).decode()}]' for source, parts in lists) + "}"

    return [parcels.add(joined(place)) for place in range(count)]


def _run_by_run(warehouse: Warehouse, source: str) -> Iterator[str]:
    """The source's query, narrowed to each run that has such evidence, so that memory does not grow with the study."""
    sql = builtin(source)
    if source not in _RUNS_FROM:
        yield sql
        return
    named = set(re.findall(r"(?:from|join) (\w+)", sql))
    read = {name: column for name, column in warehouse.sql(_SCOPES).fetchall() if name in named}
    runs = f"select run, experiment from experiments where run in (select run from {_RUNS_FROM[source]}) order by run"
    for run, experiment in warehouse.sql(runs).fetchall():
        own = {"run": literal(run), "experiment": literal(experiment)}
        narrowed = (
            f"{name} as not materialized (from main.{name} where {column} = {own[column]})"
            for name, column in read.items()
        )
        yield f"with {', '.join(narrowed)} from (\n{sql}\n)"
