"""Exact isotope envelopes from composition, for many peptides at once.

The isotope distribution of a molecule is the convolution of those of its atoms, so its Fourier transform is their
product (Rockwood, Van Orden and Smith, Anal. Chem. 1995). Weighting each isotope by exp(tilt x its mass defect) keeps
that true, and the change of a nominal peak's logarithm with the tilt gives the mean and the spread of its mass.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from isoduck.udfs.arrays import Column, Floats, Lists, floats, lists, starts_of, structs, whole
from isoduck.udfs.chemistry.channels import ELEMENTS
from isoduck.udfs.chemistry.formulas import SITES, atom_mass, element_of, is_isotope, natural_isotopes, parse_formula
from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS, Channel, Label, Tag, parse_label

SMALLEST_SHARE = 1e-4  # a tail this small still matters under a channel a hundred times weaker
MARGIN = 8  # bins below the monoisotopic peak, for selenium
_TILT = 2.0  # per Da; the error it leaves in a mean mass is under 1e-6 Da
SITE_ATOMS = np.array([[SITES[site].get(element, 0) for element in ELEMENTS] for site in SITES], float)
_HEAVY_PROLINE = {"13C": 5, "15N": 1}  # the most that proline can inherit from arginine


Transform = NDArray[np.complex128]


class Envelopes(NamedTuple):
    """Each is peptide by nominal mass."""

    mass: Floats  # neutral, the mean over the fine structure
    share: Floats
    spread: Floats  # standard deviation of the fine structure, in Da


class Purity(NamedTuple):
    """How far a channel is from its formula."""

    enrichment: float = 1.0  # chance that a labelling atom is the heavy isotope
    incorporation: float = 1.0  # chance that a site carries the label at all
    proline_conversion: float = 0.0  # chance that a proline was made from labelled arginine


@dataclass(frozen=True)
class Peptides:
    atoms: Floats  # peptide by element, without the label
    sites: dict[str, Floats]  # how often each site is open to the label
    mass: Floats  # monoisotopic, without the label

    @classmethod
    def of(cls, forms: Column) -> "Peptides":
        """From the `form` structs that read_peptide returns."""
        chain, open_sites = pc.struct_field(forms, "chain"), pc.struct_field(forms, "open_sites")
        counts = np.column_stack([floats(pc.count_substring(chain, site)) for site in SITES])
        atoms = counts @ SITE_ATOMS
        added = Lists.of(pc.struct_field(forms, "added_atoms"))
        atoms[np.diff(added.starts) > 0] += floats(added.values).reshape(-1, len(ELEMENTS))
        sites = {site: floats(pc.count_substring(open_sites, site)) for site in [*SITES, PROLINE_TERMINUS]}
        return cls(atoms, sites, floats(pc.struct_field(forms, "mass")))


def _transform(peaks: list[tuple[float, float]], bins: int) -> Transform:
    """Of a distribution over nominal mass, once for each tilt."""
    return _known_transform(tuple(peaks), bins).copy()


@lru_cache(256)  # a fit of the purity asks for the same elements again and again
def _known_transform(peaks: tuple[tuple[float, float], ...], bins: int) -> Transform:
    masses, shares = np.array(peaks).T
    waves = np.exp(-2j * np.pi * np.outer(np.round(masses), np.arange(bins // 2 + 1)) / bins)
    return np.asarray(shares * np.exp(np.outer([-_TILT, 0, _TILT], masses - np.round(masses))) @ waves)


def _tag_transform(tag: Tag, enrichment: float, bins: int) -> Transform:
    """Masses count from the tag with all its atoms light."""
    total = _transform([(0.0 if tag.composition else tag.mass, 1.0)], bins)
    for atom, count in tag.composition.items():
        element = element_of(atom)
        heavy = [(0.0, 1 - enrichment), (atom_mass(atom) - atom_mass(element), enrichment)]
        total *= _transform(heavy if is_isotope(atom) else natural_isotopes(element), bins) ** count
    return total


def _light_mass(tag: Tag) -> float:
    return sum(atom_mass(element_of(atom)) * count for atom, count in tag.composition.items())


def converted_proline(channel: Channel) -> Tag | None:
    arginine = channel.tags["R"].composition if "R" in channel.tags and "P" not in channel.tags else {}
    heavy = {atom: min(n, arginine[atom]) for atom, n in _HEAVY_PROLINE.items() if atom in arginine}
    formula = "".join(f"[{atom}{n}]{element_of(atom)}-{n}" for atom, n in heavy.items())
    return Tag(parse_formula(formula), 0.0) if heavy else None


def bins_for(peptides: Peptides, label: Label) -> int:
    """Enough nominal masses for the heaviest channel's last isotope."""
    reach = max(
        np.max(sum((peptides.sites[s] * (t.mass - _light_mass(t)) for s, t in c.tags.items()), peptides.mass / 400))
        for c in label.channels
    )
    return 16 * int(np.ceil((reach + MARGIN + 16 + 6 * min(peptides.sites["P"].max(), 5)) / 16))


def _tilted_shares(peptides: Peptides, channel: Channel, purity: Purity, bins: int, tilts: slice) -> Floats:
    """Tilt by peptide by bin."""
    groups = [_transform(natural_isotopes(element), bins) for element in ELEMENTS]
    counts = list(peptides.atoms.T)
    for site, tag in channel.tags.items():
        labelled, plain = _tag_transform(tag, purity.enrichment, bins), _tag_transform(_all_light(tag), 1.0, bins)
        groups.append(plain + purity.incorporation * (labelled - plain))
        counts.append(peptides.sites[site])
    if purity.proline_conversion and (proline := converted_proline(channel)):
        groups.append(1 + purity.proline_conversion * (_tag_transform(proline, purity.enrichment, bins) - 1))
        counts.append(peptides.sites["P"])
    # Multiplying rows of a table of powers is many times faster than a complex exponential.
    total = _transform([(float(MARGIN), 1.0)], bins)[tilts] * np.ones((len(peptides.mass), 1, 1))
    for group, count in zip(groups, counts, strict=True):
        if most := int(count.max(initial=0)):
            powers = np.cumprod(np.stack([np.ones_like(group[tilts]), *[group[tilts]] * most]), axis=0)
            total *= powers[np.maximum(count, 0).astype(np.int64)]
    return np.maximum(np.fft.irfft(total, bins), 1e-15).transpose(1, 0, 2)


def isotope_shares(peptides: Peptides, channel: Channel, purity: Purity, bins: int) -> Floats:
    """The `share` of `envelopes` alone, for a third of the work."""
    return np.asarray(_tilted_shares(peptides, channel, purity, bins, slice(1, 2))[0])


def envelopes(peptides: Peptides, channel: Channel, purity: Purity, bins: int) -> Envelopes:
    tilted = _tilted_shares(peptides, channel, purity, bins, slice(3))
    below, level, above = np.log(tilted)
    base = sum((peptides.sites[site] * _light_mass(tag) for site, tag in channel.tags.items()), peptides.mass)
    mass = base[:, None] + np.arange(-MARGIN, bins - MARGIN) + (above - below) / (2 * _TILT)
    return Envelopes(mass, tilted[1], np.sqrt(np.maximum(above + below - 2 * level, 0)) / _TILT)


def _all_light(tag: Tag) -> Tag:
    composition: dict[str, int] = {}
    for atom, count in tag.composition.items():
        composition[element_of(atom)] = composition.get(element_of(atom), 0) + count
    return Tag(composition, 0.0)


def isotope_envelope(form: Column, label: Column, channel: Column, purity: Column) -> Column:
    form, purity = whole(form), whole(purity)
    keys = pa.table(
        {"label": label, "channel": channel, "row": np.arange(len(form))}
        | {name: pc.struct_field(purity, name).fill_null(ideal) for name, ideal in Purity()._asdict().items()}
    ).filter(pc.is_valid(form))
    parts = [(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))]
    for group in (
        keys.drop_null().group_by(["label", "channel", *Purity._fields]).aggregate([("row", "list")]).to_pylist()
    ):
        scheme, rows = parse_label(group["label"]), np.array(group["row_list"])
        named = {channel.name: channel for channel in scheme.channels}
        if group["channel"] not in named:
            raise ValueError(f'the label has no channel "{group["channel"]}", only {", ".join(named)}')
        peptides, flaws = Peptides.of(form.take(rows)), Purity(*(group[name] for name in Purity._fields))
        mass, share, spread = envelopes(peptides, named[group["channel"]], flaws, bins_for(peptides, scheme))
        kept = share >= SMALLEST_SHARE
        parts.append((rows[np.nonzero(kept)[0]], mass[kept], share[kept], spread[kept]))
    owner, masses, shares, spreads = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(owner, kind="stable")
    return lists(
        starts_of(np.bincount(owner, minlength=len(form))),
        structs(mass=masses[order], share=shares[order], spread=spreads[order]),
    )
