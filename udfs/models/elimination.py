"""The order in which a design's equations are solved, and where their factor has entries. All entities share both."""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Ints, owners_of, starts_of


class Pattern(NamedTuple):
    """Row r of the factor is filled in the columns later[starts[r]:starts[r + 1]].

    A matrix is kept as a list of entries: one for each of `later`, and then the diagonal.
    """

    starts: Ints
    later: Ints
    pairs: Ints  # row by row, for each of its columns with each: the entry where those two meet


def entries_of(pattern: Pattern, one: Ints, other: Ints) -> Ints:
    """Where the pairs of these unknowns stand, in either order."""
    size = len(pattern.starts) - 1
    found = np.searchsorted(
        owners_of(pattern.starts) * size + pattern.later, np.minimum(one, other) * size + np.maximum(one, other)
    )
    return np.where(one == other, len(pattern.later) + one, found)


def elimination(links: Flags) -> tuple[Ints, Pattern]:
    """Order the unknowns by minimum degree. Returns each one's place, and the factor's pattern in that order."""
    linked = [set(np.flatnonzero(own).tolist()) - {unknown} for unknown, own in enumerate(links)]
    degrees, places, neighbours = np.array(list(map(len, linked))), np.zeros(len(links), np.int64), []
    for place in range(len(links)):
        own = linked[next_one := int(degrees.argmin())]
        for unknown in own:
            linked[unknown] |= own
            linked[unknown] -= {unknown, next_one}
            degrees[unknown] = len(linked[unknown])
        degrees[next_one], places[next_one] = len(links), place
        neighbours.append(list(own))
    later = [np.sort(places[own]) for own in neighbours]
    pattern = Pattern(starts_of(np.array(list(map(len, later)))), np.concatenate(later), places[:0])
    one = np.concatenate([own.repeat(len(own)) for own in later])
    other = np.concatenate([np.tile(own, len(own)) for own in later])
    return places, pattern._replace(pairs=entries_of(pattern, one, other))
