"""The chromatograms and envelopes behind each protein and pair, packed for the browser."""

from collections import defaultdict

from isoduck.reports.data import builtin
from isoduck.reports.parcels import Parcels
from isoduck.warehouse import Warehouse

ROWS_PER_PARCEL = 1500
# By list: what its parcels hold. Each query gives a `key` of the list, and the fields of one item.
SOURCES = {
    "proteins": ("peptides", "survey_evidence", "fragment_evidence", "transition_evidence", "reporter_evidence"),
    "pairs": ("pair_evidence",),
}
_SIZES = {"proteins": "from peptide_intensities", "pairs": "from pairs where rank < 5"}


def parcel_count(warehouse: Warehouse, name: str) -> int:
    [(rows,)] = warehouse.sql(f"select count(*) {_SIZES[name]}").fetchall()
    return int(rows) // ROWS_PER_PARCEL + 1


def pack_evidence(warehouse: Warehouse, name: str, parcels: Parcels, count: int, with_traces: bool) -> list[int]:
    """Returns the parcels' numbers. A key's items are in the one at hash(key) % count."""
    contents: dict[int, list[str]] = defaultdict(list)
    for source in (source for source in SOURCES[name] if with_traces or not source.endswith("_evidence")):
        grouped = (
            f"select hash(key) % {count}, string_agg(to_json(item), ',') from ({builtin(source)}) as item group by 1"
        )
        for place, items in warehouse.sql(grouped).fetchall():
            contents[place].append(f'"{source}":[{items}]')
    return [parcels.add("{" + ",".join(contents.pop(place, [])) + "}") for place in range(count)]
