"""The mixed-model equations, solved by sparse elimination, so that the cost grows with the assays and not their cube.

All entities share one pattern, so several are solved at once: every matrix and vector has a column for each lane.
"""

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import lean
from isoduck.udfs.lanes import row, set_row
from isoduck.udfs.models.elimination import Pattern as Pattern
from isoduck.udfs.models.elimination import elimination as elimination


@lean
def clear(rows: Floats) -> None:
    for place in range(len(rows)):
        set_row(rows, place, 0.0)


@lean
def factorise(matrix: Floats, pattern: Pattern) -> None:
    """Factorise the matrix in place as U'DU, with the inverse of D on the diagonal."""
    pair = 0
    for unknown in range(len(pattern.starts) - 1):
        first, end, diagonal = pattern.starts[unknown], pattern.starts[unknown + 1], len(pattern.later) + unknown
        pivot = 1 / row(matrix, diagonal)
        set_row(matrix, diagonal, pivot)
        for at in range(first, end):
            share = row(matrix, at) * pivot
            for other in range(at, end):
                entry = pattern.pairs[pair + other - first]
                set_row(matrix, entry, row(matrix, entry) - share * row(matrix, other))
            set_row(matrix, at, share)
            pair += end - first


@lean
def solve(factor: Floats, pattern: Pattern, vector: Floats) -> None:
    """Solve the factorised equations for one right-hand side, in place."""
    for unknown in range(len(vector)):
        own = row(vector, unknown)
        for at in range(pattern.starts[unknown], pattern.starts[unknown + 1]):
            set_row(vector, pattern.later[at], row(vector, pattern.later[at]) - row(factor, at) * own)
    for unknown in range(len(vector) - 1, -1, -1):
        own = row(vector, unknown) * row(factor, len(pattern.later) + unknown)
        for at in range(pattern.starts[unknown], pattern.starts[unknown + 1]):
            own -= row(factor, at) * row(vector, pattern.later[at])
        set_row(vector, unknown, own)


@lean
def invert(factor: Floats, pattern: Pattern, inverse: Floats) -> None:
    """The entries of the inverse that lie in the pattern, by Takahashi's recursion."""
    pair = len(pattern.pairs)
    for unknown in range(len(pattern.starts) - 2, -1, -1):
        first, end, diagonal = pattern.starts[unknown], pattern.starts[unknown + 1], len(pattern.later) + unknown
        own = row(factor, diagonal)
        for at in range(end - 1, first - 1, -1):
            pair -= end - first
            entry = row(factor, at) * 0.0
            for other in range(first, end):
                entry -= row(factor, other) * row(inverse, pattern.pairs[pair + other - first])
            set_row(inverse, at, entry)
            own -= row(factor, at) * entry
        set_row(inverse, diagonal, own)
