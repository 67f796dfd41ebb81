"""Whether another label or alkylation explains more spectra than the one that was given.

All are tried on a likely_proteins hundred spectra and the proteins that those seem to come from.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isoduck.udfs.aliases import earlier_keywords
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, parse_label
from isoduck.udfs.chemistry.masses import CARBAMIDOMETHYL, RARER_ALKYLATIONS
from isoduck.udfs.fragments.peak_matching import Tolerance
from isoduck.warehouse.search.candidates import Budget, q_values, search
from isoduck.warehouse.search.engine import Windows
from isoduck.warehouse.search.first_pass import Calibration, reduced_space
from isoduck.warehouse.search.space import Entry, Shift, Space
from isoduck.warehouse.search.spectra import Spectra
from isoduck.warehouse.study.search_terms import SiteModification

SAMPLE_SPECTRA = 400
MOST_RESIDUES = 60_000
ANY_LABEL = Tolerance(mz=650)  # two of the heaviest tags
WELL_IDENTIFIED = 0.1  # of the first pass's spectra; with fewer, proteins are also sought without any label
FDR = 0.02
LEAST_GAIN, LEAST_MORE = 1.25, 5  # an alternative must explain 25% more spectra, and at least five more
NEARLY_ALL = 0.95  # labels within this share of the best are tied, and the one with the fewest channels is named

_ALKYLATIONS = [
    (),
    *((SiteModification(*m, "C"),) for m in [("Carbamidomethyl", CARBAMIDOMETHYL), *RARER_ALKYLATIONS.items()]),
]


@earlier_keywords(found="calibration", means="budget")
def advice(
    sample: Spectra, entries: Sequence[Entry], space: Space, calibration: Calibration, budget: Budget
) -> list[str]:
    """Notes that name a label or an alkylation which fits the first pass's spectra clearly better, if any."""
    is_poor, space = calibration.psms < WELL_IDENTIFIED * len(sample), reduced_space(space)
    sample = calibration.applied_to(sample.strongest(SAMPLE_SPECTRA))
    spectra, precursor = sample.for_engine(calibration.is_unit_resolution), calibration.precursor
    names = _by_open_search(spectra, entries, space, calibration, budget) if is_poor else []
    likely_proteins = _named(entries, [*sorted(calibration.proteins), *names])

    labels = {name: replace(space, label=parse_label(name)) for name in [*BUILT_IN, *KITS]}
    others = tuple(m for m in space.fixed if m.residues != "C")
    alkylations = {fixed: replace(space, fixed=others + fixed) for fixed in _ALKYLATIONS}
    alternatives = [space, *labels.values(), *alkylations.values()]
    variants = list(dict.fromkeys(shifts for alternative in alternatives for shifts in _variants(alternative)))
    [hits] = search(
        likely_proteins, space, variants, [(spectra, Windows(precursor, calibration.fragment, (0, 1)))], budget
    )
    is_decoy = np.array(hits["is_decoy"], bool)
    confident = hits.filter((q_values(np.array(hits["hyperscore"], float), is_decoy) <= FDR) & ~is_decoy).to_pylist()

    def explained(alternative: Space, residue: str = "") -> int:
        own = {variants.index(shifts) for shifts in _variants(alternative)}
        return sum(residue in hit["sequence"] and not own.isdisjoint(hit["variants"]) for hit in confident)

    notes, counts = [], {name: explained(alternative) for name, alternative in labels.items()}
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
    """Each channel's mass shifts, rounded so that labels which share a channel search it once."""
    return [tuple(sorted(s._replace(mass=round(s.mass, 4)) for s in space.shifts(own))) for own in space.channels]


def _is_better(alternative: int, given: int) -> bool:
    return alternative >= max(LEAST_GAIN * given, given + LEAST_MORE)


def _by_open_search(
    spectra: list[object], entries: Sequence[Entry], space: Space, calibration: Calibration, budget: Budget
) -> list[str]:
    """The proteins found with a wide precursor window and no label, which shifts only one series of fragments."""
    bare = replace(space, label=parse_label("none"))
    [hits] = search(entries, bare, _variants(bare), [(spectra, Windows(ANY_LABEL, calibration.fragment))], budget)
    return [names[0] for names in hits.sort_by([("hyperscore", "descending")])["proteins"].to_pylist()]


def _named(entries: Sequence[Entry], names: Sequence[str]) -> list[Entry]:
    """The named proteins, and then other targets, up to MOST_RESIDUES."""
    places = {name: place for place, name in reversed(list(enumerate(names)))}
    ranked = sorted((e for e in entries if not e.is_decoy), key=lambda entry: places.get(entry.protein, len(names)))
    return ranked[: 1 + int(np.searchsorted(np.cumsum([len(entry.sequence) for entry in ranked]), MOST_RESIDUES))]
