"""Reading a posterior that was integrated over an uneven grid."""

from isoduck.udfs.arrays import Floats
from isoduck.udfs.kernels import lean


@lean
def quantile(nodes: Floats, mass: Floats, share: float) -> float:
    """`mass` is the probability up to each node, on any scale."""
    wanted, i = share * mass[-1], 1
    while i < len(mass) - 1 and mass[i] < wanted:
        i += 1
    return float(nodes[i] - (nodes[i] - nodes[i - 1]) * (mass[i] - wanted) / (mass[i] - mass[i - 1]))
