"""The ways a label can sit on a peptide whose sequence is not known."""

import itertools
import math
from collections import defaultdict

import pyarrow as pa

from isoduck.udfs.arrays import Column
from isoduck.udfs.chemistry.formulas import RESIDUES, is_isotope
from isoduck.udfs.chemistry.labels import Label, parse_label
from isoduck.udfs.chemistry.residues import FREQUENCIES

MISSED_CLEAVAGE = 0.2
TYPICAL_LENGTH = 13
RAREST = 0.004  # combinations less likely than this are not looked for
HEAVIEST = 6000.0


def _chance(counts: dict[str, int]) -> float:
    """For a tryptic peptide. A key is a group of sites that the label treats alike."""
    cut = {group: n for group, n in counts.items() if set(group) & set("KR")}
    ends, share = sum(cut.values()), {group: len(set(group) & set("KR")) / 2 for group in cut}
    unlabelled = 1 - sum(share.values())
    chance = (
        sum(
            (1 - MISSED_CLEAVAGE)
            * MISSED_CLEAVAGE ** (total - 1)
            * math.comb(total, ends)
            * unlabelled ** (total - ends)
            for total in range(max(ends, 1), 5)
        )
        * math.factorial(ends)
        * math.prod(share[group] ** n / math.factorial(n) for group, n in cut.items())
    )
    for group in counts.keys() - cut.keys():
        mean = TYPICAL_LENGTH * sum(FREQUENCIES.get(site, 0) for site in group) / 1000
        chance *= math.exp(-mean) * mean ** counts[group] / math.factorial(counts[group])
    return chance


def _row(label: Label, sites: str, chance: float, scale: float = 1.0) -> dict[str, object]:
    def atoms(wanted: str | None) -> list[int]:
        return [
            round(scale * sum(n for s in sites if s in c.tags for atom, n in c.tags[s].composition.items()
                              if (atom == wanted if wanted else is_isotope(atom))))
            for c in label.channels
        ]  # fmt: skip

    masses = [scale * channel.mass_on(sites) for channel in label.channels]
    return {
        "open_sites": sites,
        "sites": len(sites),
        "chance": chance,
        "shifts": [mass - masses[0] for mass in masses],
        "defects": [mass - round(mass) - 0.0005 * mass for mass in masses],
        "deuterium": atoms("2H"),
        "heavy_atoms": atoms(None),
        "light_tags": masses[0],
        "mass_low": masses[0],
        "mass_high": math.inf,
    }


def _metabolic(label: Label) -> list[dict[str, object]]:
    """Every residue is labelled, so the sites are atoms, and their number follows the peptide's mass."""
    heavy = label.channels[-1]
    atoms = {s: sum(n for atom, n in heavy.tags[s].composition.items() if is_isotope(atom)) for s in FREQUENCIES}
    per_residue = sum(atoms[site] * share for site, share in FREQUENCIES.items()) / 1000
    rows = []
    for count in range(3, int(HEAVIEST / 111 * per_residue)):
        typical, spread = count / per_residue * 111, 2.5 * math.sqrt(count / per_residue) * 40
        row = _row(label, "G", 1 / (1 + 2 * spread / 111 * per_residue), count / atoms["G"])
        open_sites = "G" * round(count / atoms["G"])
        rows.append(
            row
            | {"open_sites": open_sites, "sites": count, "mass_low": typical - spread, "mass_high": typical + spread}
        )
    return rows


def combinations(label: Label) -> list[dict[str, object]]:
    if not label.sites or label.channels[0].reporter_mz:
        return []
    if all(set(FREQUENCIES) <= channel.tags.keys() for channel in label.channels[1:]):
        return _metabolic(label)
    alike: dict[tuple[float, ...], str] = defaultdict(str)
    for site in label.sites:
        if site in RESIDUES:
            alike[tuple(round(channel.mass_at(site), 4) for channel in label.channels)] += site
    termini, groups, rows = "".join(site for site in label.sites if site in "nc"), list(alike.values()), []
    for size in range(8):
        for picked in itertools.combinations_with_replacement(groups, size):
            chance = _chance({group: picked.count(group) for group in groups})
            if chance >= RAREST and (termini or picked):
                rows.append(_row(label, termini + "".join(group[0] for group in picked), chance))
    return rows


def site_combinations(label: Column) -> Column:
    return pa.array([combinations(parse_label(text)) if text else None for text in label.to_pylist()])
