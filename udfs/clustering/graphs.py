"""What hangs together through a chain of links, such as doublets that share isotope clusters."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from isoduck.udfs.arrays import Column, Ints, Lists, ints, require_aligned, struct_lists


def _groups(firsts: Ints, seconds: Ints) -> dict[str, Ints]:
    members, places = np.unique(np.concatenate([firsts, seconds]), return_inverse=True)
    if not len(members):
        return {"member": members, "least_member": members}
    links = coo_array((np.ones(len(firsts)), (places[: len(firsts)], places[len(firsts) :])), (len(members),) * 2)
    _, group = connected_components(links, directed=False)
    return {"member": members, "least_member": members[np.unique(group, return_index=True)[1]][group]}


def connected_groups(firsts: Column, seconds: Column) -> Column:
    first, second = Lists.of(firsts), Lists.of(seconds)
    require_aligned(first, second)
    ones, others = ints(first.values), ints(second.values)
    return struct_lists([_groups(ones[here], others[here]) for here in map(first.span, range(len(first)))])
