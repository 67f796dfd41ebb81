"""What `isoduck schema` and completion offer of a file: the core, and then the details that have rows."""

from isoduck.warehouse.storage import giving_way
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.emptiness import with_rows
from isoduck.warehouse.storage.inspection import public_relations
from isoduck.warehouse.storage.relation_map import DETAIL, by_subject, core, tier_of

CORE_TITLE = "Start here"


def offered_relations(warehouse: OpenWarehouse, everything: bool = False) -> dict[str, list[str]]:
    """Under their titles. A user's own come last."""
    present, taken = public_relations(warehouse), giving_way.taken_names(warehouse.connection)
    ours = {name for name in present if name in relations() and relations()[name].is_public and name not in taken}
    details = ours if everything else with_rows(warehouse.connection, (n for n in ours if tier_of(n) == DETAIL))
    sections = {CORE_TITLE: [name for name in core() if name in ours]} | by_subject(details, present.keys() - ours)
    return {title: names for title, names in sections.items() if names}
