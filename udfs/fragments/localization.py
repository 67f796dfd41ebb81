"""Where on a peptide a modification is, from the b and y ions of its spectrum.

1. The fragment tolerance is learned from the spectra themselves.
2. A peak at an ion's m/z speaks for it by how rarely chance gives one that high there; no peak speaks against it.
3. A bond's two ions depend only on how many copies of the modification lie before it. So the sum over all placements is
   taken bond by bond, forward and backward.
"""

import math
from functools import lru_cache

import numpy as np

from isoduck.udfs.arrays import Column, Flags, Floats, Lists, floats, ints, lists, starts_of
from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.formulas import PROTON, SITE_MASSES
from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS, parse_label
from isoduck.udfs.chemistry.proforma import parse_peptide
from isoduck.udfs.fragments.peak_matching import (
    BACKGROUND_MZ,
    WATER,
    Ladders,
    Peaks,
    collect,
    learn_tolerance,
    weigh_peaks,
)
from isoduck.udfs.kernels import inner, kernel
from isoduck.udfs.signal.extraction import first_at_least

SEEN, SEEN_DOUBLY_CHARGED = 0.5, 0.25  # the share of true ions that a spectrum shows
LEAST_CHANCE = 0.02  # internal fragments, losses and isotopes meet an ion's m/z more often than random peaks do


@lru_cache(maxsize=4096)
def _residues(
    peptide: str, label: str, channel: str | None, name: str, sites: str
) -> tuple[Floats, Flags, Flags, float]:
    """The masses as written, where the modification is and where it could be, and what moving it shifts."""
    form, scheme = parse_peptide(peptide), parse_label(label)
    own = next((one for one in scheme.channels if one.name == channel), scheme.channels[0])
    letters = [PROLINE_TERMINUS if PROLINE_TERMINUS in own.tags and form.sites[1] == "P" else "n", *form.sites[1:]]
    tags = [0.0 if i in form.changes and scheme.is_reagent_site(s) else own.mass_at(s) for i, s in enumerate(letters)]
    added = np.array(tags) + [form.changes[i].mass if i in form.changes else 0.0 for i in range(len(letters))]
    masses = added[1:-1] + [SITE_MASSES[site] for site in form.sites[1:-1]]
    masses[0], masses[-1] = masses[0] + added[0], masses[-1] + added[-1]

    known = unimod.by_name(name)
    changes = [form.changes.get(i) for i in range(1, len(letters) - 1)]
    has = np.array(
        [bool(c and known and (known in c.named or abs(c.mass - known.mass) <= c.tolerance)) for c in changes]
    )
    could = has | [site in sites and not change for site, change in zip(form.sites[1:-1], changes, strict=True)]
    could[-1] &= has[-1] or form.sites[-2] not in "KR"  # the enzyme does not cut after a modified residue
    site = form.sites[1 + int(has.argmax())]
    return masses, has, could, (known.mass if known else 0.0) - scheme.is_reagent_site(site) * own.mass_at(site)


def localize_sites(psms: Column, label: Column) -> Column:
    listed, rows = Lists.of(psms), []
    for row, definition in enumerate(label.to_pylist()):
        rows.append(_localized(Lists(np.zeros(1, np.int64), listed.values[listed.span(row)]), definition))
    return lists(listed.starts, lists(starts_of(np.array([len(own) for row in rows for own in row])), _joined(rows)))


def _joined(rows: list[list[Floats]]) -> Floats:
    return np.concatenate([np.zeros(0), *(own for row in rows for own in row)])


def _localized(psms: Lists, label: str) -> list[Floats]:
    names = (psms.field(name).to_pylist() for name in ("peptide", "channel", "modification", "residues"))
    peptides = [_residues(peptide, label, *rest) for peptide, *rest in zip(*names, strict=True)]
    if not peptides:
        return []
    spectra, charges = Lists.of(psms.field("peaks")).sorted_by("mz"), ints(psms.field("charge"))
    mz, intensity = floats(spectra.field("mz")), floats(spectra.field("intensity"))
    peaks = Peaks(spectra.starts, mz, np.zeros(len(mz)))
    weigh_peaks(peaks.starts, mz, intensity, peaks.weight)
    ladders = Ladders(
        starts_of(np.array([len(masses) for masses, *_ in peptides])),
        np.concatenate([masses for masses, *_ in peptides]),
        np.arange(len(peptides)),
        charges,
    )
    offset_ppm, tolerance = learn_tolerance(peaks, ladders, ladders.spectrum)
    mz, probabilities = mz / (1 + offset_ppm * 1e-6), [np.zeros(len(masses)) for masses, *_ in peptides]
    for row, (masses, has, could, shift) in enumerate(peptides):
        spectrum = mz[spectra.span(row)], intensity[spectra.span(row)], float(tolerance.ppm), float(tolerance.mz)
        _place(*spectrum, masses - shift * has, could, int(has.sum()), shift, charges[row], probabilities[row])
    return probabilities


@kernel
def _place(
    mz: Floats,
    intensity: Floats,
    ppm: float,
    absolute: float,
    bare: Floats,
    could: Flags,
    copies: int,
    shift: float,
    charge: int,
    probabilities: Floats,
) -> None:
    """Step 3. Row i of the sums is for the first i residues, and column k for k copies among them."""
    size, whole, b = len(bare), bare.sum() + copies * shift + WATER, 0.0
    odds, forward, backward = (
        np.ones((size + 1, copies + 1)),
        np.zeros((size + 1, copies + 2)),
        np.zeros((size + 1, copies + 2)),
    )
    for i in range(1, size):
        b += bare[i - 1]
        for k in range(copies + 1):
            for piece in (b + k * shift, whole - b - k * shift):
                for z in range(1, 3 if charge > 2 else 2):
                    ion = piece / z + PROTON
                    seen = SEEN if z == 1 else SEEN_DOUBLY_CHARGED
                    odds[i, k] *= _odds(mz, intensity, ion, absolute + ion * ppm * 1e-6, seen)
        odds[i] /= odds[i].max()
    forward[0, 0] = backward[size, copies] = 1.0
    for i in range(1, size + 1):
        for k in range(copies + 1):
            forward[i, k] = odds[i, k] * (forward[i - 1, k] + (forward[i - 1, k - 1] if k and could[i - 1] else 0.0))
    for i in range(size - 1, -1, -1):
        for k in range(copies + 1):
            backward[i, k] = odds[i + 1, k] * backward[i + 1, k]
            if could[i] and k < copies:
                backward[i, k] += odds[i + 1, k + 1] * backward[i + 1, k + 1]
                probabilities[i] += forward[i, k] * odds[i + 1, k + 1] * backward[i + 1, k + 1] / forward[size, copies]


@inner
def _odds(mz: Floats, intensity: Floats, ion: float, reach: float, seen: float) -> float:
    """Step 2."""
    if not len(mz) or ion < mz[0] - reach or ion > mz[-1] + reach:
        return 1 - seen
    found, _ = collect(mz, intensity, ion, reach)
    nearby = as_high = 0
    for i in range(first_at_least(mz, 0, len(mz), ion - BACKGROUND_MZ), len(mz) if found else 0):
        if mz[i] > ion + BACKGROUND_MZ:
            break
        nearby, as_high = nearby + 1, as_high + (intensity[i] >= found)
    if not found:
        return 1 - seen
    # A true ion is more often among the higher peaks: its rank's share has the density 1 / (2 sqrt(share)).
    chance = LEAST_CHANCE - math.expm1(-nearby * reach / BACKGROUND_MZ)
    return 1 - seen + seen / chance / (2 * math.sqrt((as_high - 0.5) / nearby))
