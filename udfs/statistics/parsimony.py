"""Protein groups: few proteins that together explain every peptide, by greedy set cover."""

import heapq
from collections import defaultdict

import pyarrow as pa

from isoduck.udfs.arrays import Column


def cover(peptides_of: dict[str, set[str]], preference: dict[str, float]) -> dict[str, list[str]]:
    """Each leading protein, with the proteins that have no peptide outside it. Ties go to the lower preference."""
    explained: set[str] = set()
    queue = [(-len(own), -len(own), preference[protein], protein) for protein, own in peptides_of.items()]
    heapq.heapify(queue)
    leaders = []
    while queue:
        promised, size, rank, protein = heapq.heappop(queue)
        new = len(peptides_of[protein] - explained)
        if new == -promised:
            leaders.append(protein)
            explained |= peptides_of[protein]
        elif new:
            heapq.heappush(queue, (-new, size, rank, protein))
    holders: dict[str, set[str]] = defaultdict(set)
    for leader in leaders:
        for peptide in peptides_of[leader]:
            holders[peptide].add(leader)
    for leader in reversed(leaders.copy()):  # an early choice can be made needless by later ones
        if all(len(holders[peptide]) > 1 for peptide in peptides_of[leader]):
            leaders.remove(leader)
            for peptide in peptides_of[leader]:
                holders[peptide].remove(leader)
    groups = {leader: [leader] for leader in leaders}
    for protein in sorted(peptides_of.keys() - groups.keys()):
        for leader in set.intersection(*(holders[peptide] for peptide in peptides_of[protein])):
            groups[leader].append(protein)
    return groups


def group_proteins(proteins: Column) -> Column:
    rows = []
    for entries in proteins.to_pylist():
        listed = [entry for entry in entries or [] if entry["sequences"]]
        peptides_of = {entry["protein"]: set(entry["sequences"]) for entry in listed}
        groups = cover(peptides_of, {entry["protein"]: entry["preference"] or 0 for entry in listed})
        rows.append([{"protein": leader, "members": members} for leader, members in groups.items()])
    return pa.array(rows, pa.list_(pa.struct([("protein", pa.string()), ("members", pa.list_(pa.string()))])))
