"""Whether two warehouses, or two queries, give the same rows."""

import math

from isoduck.warehouse.storage.catalog import relations

# These say how the file came to be, which is just what may differ.
BOOKKEEPING = {"sources", "step_results", "history", "warehouse_facts", "curations"}
BOOKKEEPING_COLUMNS = ["source_id", "path"]
RESULTS = [name for name, relation in relations().items() if relation.is_public and name not in BOOKKEEPING]


def is_close(one, other):
    """Sums over the same numbers in another order differ in their last digits."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-5, abs_tol=1e-7) or (math.isnan(one) and math.isnan(other))
    if isinstance(one, dict) and isinstance(other, dict):
        return is_close(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(is_close, one, other))
    return one == other


def unmatched_rows(ours, theirs):
    """Those of either list that have no partner in the other."""
    left, theirs = [], sorted(theirs, key=repr)
    for row in sorted(ours, key=repr):
        place = next((place for place, other in enumerate(theirs) if is_close(row, other)), None)
        left += [row] if place is None else []
        if place is not None:
            del theirs[place]
    return left + theirs


def results_of(warehouse):
    query = f"select columns(lambda name: name not in {BOOKKEEPING_COLUMNS}) from "
    return {name: warehouse.connection.execute(query + name).fetchall() for name in RESULTS}


def differences(ours, theirs):
    """Between two of `results_of`: for each relation that differs, a few of the rows that do."""
    unmatched = {name: unmatched_rows(ours[name], theirs[name]) for name in RESULTS if ours[name] != theirs[name]}
    return {name: [rows[0], rows[-1]] for name, rows in unmatched.items() if rows}
