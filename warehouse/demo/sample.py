"""A made-up proteome: its peptides, when they elute and how well they ionise."""

from dataclasses import dataclass

import numpy as np
from pyteomics import parser

from isoduck.udfs.arrays import Floats
from isoduck.udfs.chemistry.residues import random_residues

CHARGES = (1, 2, 3)


@dataclass(frozen=True)
class Sample:
    proteins: dict[str, str]
    sequences: list[str]
    parents: list[int]  # each peptide's protein, by position
    elution: Floats  # by peptide: from 0 to 1 along the gradient
    response: Floats  # peptide by charge: signal per amount of protein


def make_sample(protein_count: int, seed: int, lengths: tuple[int, int] = (150, 350)) -> Sample:
    rng = np.random.default_rng(seed)
    proteins: dict[str, str] = {}
    parent_of: dict[str, int] = {}
    for index in range(protein_count):
        chain = "M" + random_residues(rng, int(rng.integers(*lengths))) + "R"
        proteins[f"DEMO{index + 1:03}"] = chain
        whole = parser.cleave(chain, "[KR](?!P)", regex=True, min_length=7, max_length=22)
        longer = parser.cleave(chain, "[KR](?!P)", 1, regex=True, min_length=7, max_length=22) - whole
        parent_of |= dict.fromkeys([*sorted(whole), *sorted(longer)[::6]], index)
    sequences = list(parent_of)
    triple = np.clip([(len(sequence) - 9) / 15 for sequence in sequences], 0.02, 0.8)
    split = np.column_stack([np.full(len(triple), 0.05), 0.95 - triple, triple])
    response = split * rng.lognormal(0, 0.8, (len(sequences), 1))
    return Sample(proteins, sequences, list(parent_of.values()), rng.random(len(sequences)), response)
