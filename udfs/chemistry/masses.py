"""Holding a peptide, as it was read, against the mass that its file gives. Most misreadings show here.

Formats may leave out fixed modifications and labels, so those that are usual are allowed for.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import repeat

from isoduck.udfs.chemistry.formulas import SITE_MASSES, ChemistryError
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, Channel, parse_label
from isoduck.udfs.chemistry.proforma import parse_peptide

# A precursor may be picked one isotope too low or three too high, and an ion trap reads it only roughly.
MOST_BELOW, MOST_ABOVE = 1.6, 3.6  # Da
AVERAGE_EXCESS = 0.0007  # an average mass lies this share above the monoisotopic one
ROUNDING = 0.12  # Da; masses arrive with one decimal, and may be rounded twice
MASS_SLACK = 2.5  # Da; a precursor may have been picked two isotopes too high
ISOTOPE_STEP = 1.003
CARBAMIDOMETHYL = 57.021464
RARER_ALKYLATIONS = {"Methylthio": 45.987721, "Nethylmaleimide": 125.047679, "Propionamide": 71.037114}
USUAL_LABELS = ("silac", "dimethyl", "15n", "13c", "18o", "tmt", "itraq")
_TAG = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_BARE_CYSTEINE = re.compile(rf"{_TAG}|(C)(?!\[)")


@lru_cache(maxsize=16)
def _sites_and_mass(peptide: str) -> tuple[str, float]:
    sites, added = f"n{peptide}c", 0.0
    if "[" in peptide:
        form = parse_peptide(peptide)
        sites, added = form.sites, sum(change.mass for change in form.changes.values())
    return sites, sum(map(SITE_MASSES.get, sites, repeat(0.0))) + added


def written_mass(peptide: str) -> float | None:
    """Neutral and monoisotopic; None if it cannot be read."""
    try:
        return _sites_and_mass(peptide)[1]
    except ChemistryError:
        return None


def bare_cysteines(peptide: str) -> int:
    return sum(map(len, _BARE_CYSTEINE.findall(peptide))) if "C" in peptide else 0


def agrees(excess: float, mass: float) -> bool:
    """Whether a file's mass may lie this far above the peptide's."""
    return -MOST_BELOW <= excess <= MOST_ABOVE + AVERAGE_EXCESS * mass


def isotope_misfit(excess: float) -> float:
    """A precursor is picked too high by whole isotopes, never too low."""
    return min(abs(excess), abs(excess - ISOTOPE_STEP) + 0.01, abs(excess - 2 * ISOTOPE_STEP) + 0.02)


def with_fixed_cysteines(peptide: str, mass: float | None, label_masses: list[float]) -> str:
    """Bare cysteines get carbamidomethyl if the mass says so, or a rarer reagent that fits it exactly."""
    if mass is None or not (bare := bare_cysteines(peptide)):
        return peptide
    excess = mass - _sites_and_mass(peptide)[1]

    def misfit(shift: float) -> float:
        return min(isotope_misfit(excess - label - bare * shift) for label in label_masses)

    name: str | None = "Carbamidomethyl"
    if misfit(CARBAMIDOMETHYL) >= min(misfit(0.0), MASS_SLACK):
        exact = (name for name, shift in RARER_ALKYLATIONS.items() if misfit(shift) < min(misfit(0.0), ROUNDING))
        name = next(exact, None)
    return _BARE_CYSTEINE.sub(lambda found: found[0] + f"[{name}]" * bool(found[1]), peptide) if name else peptide


@cache
def _usual_channels(light_only: bool) -> list[Channel]:
    labels = (parse_label(name).channels for name in [*BUILT_IN, *KITS] if name.startswith(USUAL_LABELS))
    kept = (channels[:1] if light_only or channels[0].reporter_mz else channels for channels in labels)
    return [channel for channels in kept for channel in channels if channel.tags]


def _hidden_labels(sites: str, light_only: bool) -> Iterator[float]:
    """What a usual label adds: on all its sites, with a blocked N-terminus, or there alone."""
    for channel in _usual_channels(light_only):
        yield from (channel.mass_on(sites), channel.mass_on(sites[1:]), channel.mass_at("n"))


def may_hide(excess: float, sites: str, cysteines: int, light_only: bool = False) -> bool:
    """Whether a usual label that is not written explains the excess. With so many to try, it must do so exactly."""
    return any(
        isotope_misfit(excess - alkylation - label) < ROUNDING
        for label in _hidden_labels(sites, light_only)
        for alkylation in {0.0, cysteines * CARBAMIDOMETHYL}
    )


def held_against(peptide: str, mass: float, light_only: bool = True) -> tuple[str, str | None]:
    """The peptide with its fixed cysteines, and why it cannot have that calculated mass, if so."""
    sites, written = _sites_and_mass(peptide)
    if abs(mass - written) < ROUNDING or set(sites) - SITE_MASSES.keys():
        return peptide, None
    if (alkylated := with_fixed_cysteines(peptide, mass, [0.0])) != peptide:
        return alkylated, None
    if agrees(excess := mass - written, mass) or may_hide(excess, sites, 0, light_only):
        return peptide, None
    if may_hide(excess, sites, bare_cysteines(peptide), light_only):
        return with_fixed_cysteines(peptide, mass, list(_hidden_labels(sites, light_only))), None
    return peptide, f"as it was read it weighs {written:.1f} Da, and the file says {mass:.1f}"
