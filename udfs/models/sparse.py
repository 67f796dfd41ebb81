"""The mixed-model equations, solved by sparse elimination, so that the cost grows with the assays and not their cube.

All entities share one pattern. Only the upper triangle of a matrix is used.
"""

from typing import NamedTuple

import numpy as np

from isoduck.udfs.arrays import Flags, Floats, Ints, starts_of
from isoduck.udfs.kernels import lean


class Pattern(NamedTuple):
    """Row r of the factor is filled in the columns later[starts[r]:starts[r + 1]]."""

    starts: Ints
    later: Ints


def elimination(links: Flags) -> tuple[Ints, Pattern]:
    """Order the unknowns by minimum degree. Returns each one's place, and the factor's pattern in that order."""
    links = links & ~np.eye(len(links), dtype=bool)
    degrees, places, neighbours = links.sum(axis=1), np.zeros(len(links), np.int64), []
    for place in range(len(links)):
        own = np.flatnonzero(links[next_one := int(degrees.argmin())])
        links[np.ix_(own, own)] = True
        links[own, own] = links[own, next_one] = False
        degrees[own], degrees[next_one], places[next_one] = links[own].sum(axis=1), len(links), place
        neighbours.append(own)
    later = [np.sort(places[own]) for own in neighbours]
    return places, Pattern(starts_of(np.array(list(map(len, later)))), np.concatenate(later))


@lean
def clear(matrix: Floats, pattern: Pattern) -> None:
    for row in range(len(matrix)):
        for at in range(pattern.starts[row], pattern.starts[row + 1]):
            matrix[row, pattern.later[at]] = 0.0


@lean
def factorise(matrix: Floats, pattern: Pattern) -> None:
    """Factorise the matrix in place as U'DU, with D on the diagonal."""
    for row in range(len(matrix)):
        for at in range(pattern.starts[row], pattern.starts[row + 1]):
            column = pattern.later[at]
            share = matrix[row, column] / matrix[row, row]
            for other in range(at, pattern.starts[row + 1]):
                matrix[column, pattern.later[other]] -= share * matrix[row, pattern.later[other]]
            matrix[row, column] = share


@lean
def solve(factor: Floats, pattern: Pattern, vector: Floats) -> None:
    """Solve the factorised equations for one right-hand side, in place."""
    for row in range(len(factor)):
        for at in range(pattern.starts[row], pattern.starts[row + 1]):
            vector[pattern.later[at]] -= factor[row, pattern.later[at]] * vector[row]
    for row in range(len(factor) - 1, -1, -1):
        vector[row] /= factor[row, row]
        for at in range(pattern.starts[row], pattern.starts[row + 1]):
            vector[row] -= factor[row, pattern.later[at]] * vector[pattern.later[at]]


@lean
def invert(factor: Floats, pattern: Pattern, inverse: Floats) -> None:
    """The entries of the inverse that lie in the pattern, in both triangles, by Takahashi's recursion."""
    for row in range(len(factor) - 1, -1, -1):
        inverse[row, row] = 1 / factor[row, row]
        for at in range(pattern.starts[row], pattern.starts[row + 1]):
            column, entry = pattern.later[at], 0.0
            for other in range(pattern.starts[row], pattern.starts[row + 1]):
                entry -= factor[row, pattern.later[other]] * inverse[column, pattern.later[other]]
            inverse[row, column] = inverse[column, row] = entry
            inverse[row, row] -= factor[row, column] * entry
