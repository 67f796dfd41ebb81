"""Random sequences with the make-up of real proteins."""

import numpy as np

# Residues per thousand in Swiss-Prot.
FREQUENCIES = {
    "L": 97, "A": 83, "G": 71, "V": 69, "E": 67, "S": 67, "I": 59, "K": 58, "R": 55, "D": 55,
    "T": 54, "P": 47, "N": 41, "Q": 39, "F": 39, "Y": 29, "M": 24, "H": 23, "C": 14, "W": 11,
}  # fmt: skip


def random_residues(rng: np.random.Generator, length: int) -> str:
    weights = np.array(list(FREQUENCIES.values()))
    return "".join(rng.choice(list(FREQUENCIES), length, p=weights / weights.sum()))
