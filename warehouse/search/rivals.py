"""Whether another label or alkylation explains more spectra than the one that was given.

All are tried on a few hundred spectra and the proteins that those seem to come from.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, parse_label
from isoduck.udfs.chemistry.masses import CARBAMIDOMETHYL, RARER_ALKYLATIONS
from isoduck.udfs.fragments.peak_matching import Tolerance
from isoduck.warehouse.search.candidates import Means, q_values, search
from isoduck.warehouse.search.engine import Windows
from isoduck.warehouse.search.first_pass import Calibration, quick
from isoduck.warehouse.search.space import Entry, Shift, Space
from isoduck.warehouse.search.spectra import Spectra
from isoduck.warehouse.study.search_terms import SiteModification

SAMPLE_SPECTRA = 400
MOST_RESIDUES = 60_000
ANY_LABEL = Tolerance(mz=650)  # two of the heaviest tags
WELL_IDENTIFIED = 0.1  # of the first pass's spectra; with fewer, proteins are also sought without any label
FDR = 0.02
LEAST_GAIN, LEAST_MORE = 1.25, 5  # a rival must explain so many times the spectra, and so many more
NEARLY_ALL = 0.95  # of those labels that explain so much of the most, the one with the fewest channels is named

_ALKYLATIONS = [
    (),
    *((SiteModification(*m, "C"),) for m in [("Carbamidomethyl", CARBAMIDOMETHYL), *RARER_ALKYLATIONS.items()]),
]


def advice(sample: Spectra, entries: Sequence[Entry], space: Space, found: Calibration, means: Means) -> list[str]:
    """`sample` is that of the first pass."""
    is_poor, space = found.psms < WELL_IDENTIFIED * len(sample), quick(space)
    sample = found.applied_to(sample.strongest(SAMPLE_SPECTRA))
    spectra, precursor = sample.for_engine(found.is_unit_resolution), found.precursor
    names = _by_open_search(spectra, entries, space, found, means) if is_poor else []
    few = _named(entries, [*sorted(found.proteins), *names])

    labels = {name: replace(space, label=parse_label(name)) for name in [*BUILT_IN, *KITS]}
    others = tuple(m for m in space.fixed if m.residues != "C")
    alkylations = {fixed: replace(space, fixed=others + fixed) for fixed in _ALKYLATIONS}
    rivals = [space, *labels.values(), *alkylations.values()]
    variants = list(dict.fromkeys(shifts for rival in rivals for shifts in _variants(rival)))
    [hits] = search(few, space, variants, [(spectra, Windows(precursor, found.fragment, (0, 1)))], means)
    is_decoy = np.array(hits["is_decoy"], bool)
    sure = hits.filter((q_values(np.array(hits["hyperscore"], float), is_decoy) <= FDR) & ~is_decoy).to_pylist()

    def explained(rival: Space, residue: str = "") -> int:
        own = {variants.index(shifts) for shifts in _variants(rival)}
        return sum(residue in hit["sequence"] and not own.isdisjoint(hit["variants"]) for hit in sure)

    notes, counts = [], {name: explained(rival) for name, rival in labels.items()}
    good = [name for name in counts if counts[name] >= NEARLY_ALL * max(counts.values())]
    name = min(good, key=lambda name: (len(labels[name].channels), -counts[name]))
    if _is_better(counts[name], given := explained(space)):
        notes.append(
            f"The spectra fit --label {name} better than the label that was given: it explains {counts[name]} of "
            f"{len(sample)} that were tried, against {given}."
        )
    fixed = max(alkylations, key=lambda fixed: explained(alkylations[fixed], "C"))
    if _is_better(count := explained(alkylations[fixed], "C"), given := explained(space, "C")):
        state, flag = (f"to carry {fixed[0].name}", f'"{fixed[0]}"') if fixed else ("not to be alkylated", "none")
        notes.append(
            f"The cysteines seem {state}: that explains {count} spectra with one, against {given}. "
            f"Give --fixed-mod {flag}."
        )
    return notes


def _variants(space: Space) -> list[tuple[Shift, ...]]:
    return [tuple(sorted(s._replace(mass=round(s.mass, 4)) for s in space.shifts(own))) for own in space.channels]


def _is_better(rival: int, given: int) -> bool:
    return rival >= max(LEAST_GAIN * given, given + LEAST_MORE)


def _by_open_search(
    spectra: list[object], entries: Sequence[Entry], space: Space, found: Calibration, means: Means
) -> list[str]:
    """Most labels leave one series of fragments as it is."""
    bare = replace(space, label=parse_label("none"))
    [hits] = search(entries, bare, _variants(bare), [(spectra, Windows(ANY_LABEL, found.fragment))], means)
    return [names[0] for names in hits.sort_by([("hyperscore", "descending")])["proteins"].to_pylist()]


def _named(entries: Sequence[Entry], names: Sequence[str]) -> list[Entry]:
    """Those first, and then others, as long as there is room."""
    places = {name: place for place, name in reversed(list(enumerate(names)))}
    ranked = sorted((e for e in entries if not e.is_decoy), key=lambda entry: places.get(entry.protein, len(names)))
    return ranked[: 1 + int(np.searchsorted(np.cumsum([len(entry.sequence) for entry in ranked]), MOST_RESIDUES))]
