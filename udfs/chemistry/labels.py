"""Labelling schemes: what each channel adds to each site of a peptide."""

import itertools
import re
import tomllib
from dataclasses import dataclass
from functools import cache, cached_property

import pyarrow as pa

from isoduck.udfs.arrays import Column
from isoduck.udfs.chemistry.formulas import (
    RESIDUES,
    SITES,
    ChemistryError,
    Composition,
    element_of,
    is_isotope,
    mass_of,
    parse_formula,
    write_formula,
)
from isoduck.udfs.chemistry.kits import KITS

UNMARKED = "imported:"  # followed by channel names: for results whose label is not known and not needed
PROLINE_TERMINUS = "p"  # a site that takes the place of n before a proline, in labels that have it
LEAST_SHIFT = 0.5  # channels closer than this share their isotope peaks and cannot be told apart
_SHIFT = re.compile(r"([A-Zncp]+)\s*\+\s*(\d+(?:\.\d*)?)")


@dataclass(frozen=True)
class Tag:
    """What a channel adds to one site."""

    composition: Composition
    mass: float


@dataclass(frozen=True)
class Channel:
    name: str
    tags: dict[str, Tag]
    reporter_mz: float | None = None

    def mass_at(self, site: str) -> float:
        return self.tags[site].mass if site in self.tags else 0.0

    def mass_on(self, sites: str) -> float:
        return sum(tag.mass * sites.count(site) for site, tag in self.tags.items())


@dataclass(frozen=True)
class Label:
    channels: tuple[Channel, ...]  # the first is "light"
    is_unmarked: bool = False  # peptides are taken as they are written

    @cached_property
    def sites(self) -> str:
        return "".join(sorted({site for channel in self.channels for site in channel.tags}))

    def is_reagent_site(self, site: str) -> bool:
        """A reagent adds atoms even to the light form, and cannot reach a site that is already modified."""
        return site in self.channels[0].tags


def _swap(**atoms: int) -> str:
    heavy = {"C": "13C", "N": "15N", "H": "2H", "O": "18O"}
    return "".join(f"[{heavy[element]}{n}]{element}-{n}" for element, n in atoms.items() if n)


def _reagent(sites: str, formula: str, *swaps: str) -> list[dict[str, str]]:
    return [dict.fromkeys(sites, formula + swap) for swap in ("", *swaps)]


def _dimethyl(*methyls: dict[str, int]) -> list[dict[str, str]]:
    """By the heavy atoms of each methyl group. An N-terminal proline takes only one."""
    twice = (_swap(**{element: 2 * count for element, count in atoms.items()}) for atoms in methyls)
    once = _reagent(PROLINE_TERMINUS, "CH2", *(_swap(**atoms) for atoms in methyls))
    return [both | one for both, one in zip(_reagent("nK", "C2H4", *twice), once, strict=True)]


def _metabolic(element: str) -> list[dict[str, str]]:
    return [{}, {code: _swap(**{element: atoms[element]}) for code, atoms in RESIDUES.items()}]


_K8R10 = {"K": _swap(C=6, N=2), "R": _swap(C=6, N=4)}
BUILT_IN: dict[str, list[dict[str, str]]] = {
    "none": [{}],
    "silac-k8r10": [{}, _K8R10],
    "silac-k6r6": [{}, dict.fromkeys("KR", _swap(C=6))],
    "silac-k4r6-k8r10": [{}, {"K": _swap(H=4), "R": _swap(C=6)}, _K8R10],
    "dimethyl-0-4": _dimethyl({"H": 2}),
    "dimethyl-0-6": _dimethyl({"H": 2, "C": 1}),
    "dimethyl-0-8": _dimethyl({"H": 3, "C": 1}),
    "dimethyl-0-4-8": _dimethyl({"H": 2}, {"H": 3, "C": 1}),
    "15n": _metabolic("N"),
    "13c": _metabolic("C"),
    "18o": [{}, {"c": _swap(O=2)}],
    "icat-d8": _reagent("C", "C20H34N4O5S", _swap(H=8)),
    "icat-13c9": _reagent("C", "C10H17N3O3", _swap(C=9)),
    "propionyl-13c3": _reagent("nK", "C3H4O", _swap(C=3)),
    "acetyl-d3": _reagent("nK", "C2H2O", _swap(H=3)),
    "methyl-d3": _reagent("DEc", "CH2", _swap(H=3)),
}


@cache
def parse_label(definition: str) -> Label:
    """A label from a built-in name, from shifts by site ("K+8.0142,R+10.0083") or from TOML text."""
    text = definition.strip()
    if text.startswith(UNMARKED):
        return Label(tuple(Channel(name, {}) for name in text.removeprefix(UNMARKED).split(",")), is_unmarked=True)
    if kit := KITS.get(text.lower()):
        return Label(tuple(Channel(name, dict.fromkeys("nK", _tag(kit.tag)), mz) for name, mz in kit.reporters.items()))
    if text.lower() in BUILT_IN:
        label = _in_order([{site: _tag(f) for site, f in tags.items()} for tags in BUILT_IN[text.lower()]])
    elif "channels" in text and "=" in text:
        label = _from_toml(text)
    elif "+" in text:
        label = _in_order([{}, *map(_from_shifts, text.split(";"))])
    else:
        raise ChemistryError(
            f"it is not one of {', '.join([*BUILT_IN, *KITS])}; nor shifts by site, such as K+8.0142,R+10.0083; "
            "nor a TOML file with a [channels.NAME] table for each channel"
        )
    for a, b in itertools.combinations(label.channels, 2):
        if all(abs(a.mass_at(site) - b.mass_at(site)) < LEAST_SHIFT for site in label.sites):
            raise ChemistryError(f"the channels {a.name} and {b.name} must differ by {LEAST_SHIFT} Da at some site")
    return label


def _tag(formula: str) -> Tag:
    composition = parse_formula(formula)
    return Tag(composition, mass_of(composition))


def _in_order(tags: list[dict[str, Tag]]) -> Label:
    between = ["medium"] if len(tags) == 3 else [f"medium{i}" for i in range(1, len(tags) - 1)]
    return Label(tuple(map(Channel, ["light", *between, "heavy"], tags)))


def _sites(text: str) -> str:
    if not text or set(text) - {*SITES, PROLINE_TERMINUS}:
        raise ChemistryError(
            f'"{text}" is not a site; use residue letters, n or c for the termini, or p for an N-terminal proline'
        )
    return text


def _from_shifts(text: str) -> dict[str, Tag]:
    tags = {}
    for part in text.split(","):
        shift = _SHIFT.fullmatch(part.strip())
        if not shift:
            raise ChemistryError(f'"{part}" is not a site and its shift, such as K+8.0142')
        for site in _sites(shift[1]):
            if site in tags:
                raise ChemistryError(f'the site {site} is given twice in "{text}"; start a further channel with ";"')
            tags[site] = _from_shift(shift[2], site)
    return tags


def _from_shift(number: str, site: str) -> Tag:
    """The simplest heavy atoms that explain a shift. They shape the envelope and tell of deuterium."""
    shift, tolerance = float(number), max(0.001, 0.51 * 10.0 ** -len(number.partition(".")[2]))
    nominal, own = round(shift), SITES.get(site, {})
    counts = itertools.product(range(min(nominal, 12) + 1), range(own.get("N", 0) + 1), range(3))
    swaps = [{"C": c, "N": n, "O": o, "H": nominal - c - n - 2 * o} for c, n, o in counts if c + n + 2 * o <= nominal]
    swaps.sort(key=lambda s: (s["C"] > own.get("C", 0) > 0, s["H"] > 0, s["O"] > 0, -s["C"]))
    fitting = (tag for swap in swaps if abs((tag := _tag(_swap(**swap))).mass - shift) <= tolerance)
    return next(fitting, Tag({}, shift))


def _from_toml(text: str) -> Label:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ChemistryError(f"it is not valid TOML: {error}") from None
    tables = document.get("channels")
    if set(document) != {"channels"} or not isinstance(tables, dict) or "light" not in tables:
        raise ChemistryError("it must hold only [channels.NAME] tables, and one of them must be [channels.light]")
    channels = []
    for name in sorted(tables, key=lambda name: name != "light"):
        table = tables[name]
        if not isinstance(table, dict) or not all(isinstance(formula, str) for formula in table.values()):
            raise ChemistryError(f'each line of [channels.{name}] must be a site and a formula, as in K = "C2H4"')
        tags = {site: _tag(formula) for sites, formula in table.items() for site in _sites(sites)}
        channels.append(Channel(name.lower(), {site: tag for site, tag in tags.items() if tag.composition}))
    return Label(tuple(channels))


def _describe(label: Label) -> list[dict[str, object]]:
    def site_row(channel: Channel, site: str) -> dict[str, object]:
        composition = channel.tags[site].composition if site in channel.tags else {}
        return {
            "site": site,
            "formula": write_formula(composition),
            "mass": channel.mass_at(site),
            "mass_shift": channel.mass_at(site) - label.channels[0].mass_at(site),
            "deuterium": sum(n for atom, n in composition.items() if is_isotope(atom) and element_of(atom) == "H"),
        }

    return [
        {
            "channel": channel.name,
            "channel_index": index,
            "reporter_mz": channel.reporter_mz,
            "sites": [site_row(channel, site) for site in label.sites],
        }
        for index, channel in enumerate(label.channels)
    ]


def label_channels(label: Column) -> Column:
    return pa.array([None if text is None else _describe(parse_label(text)) for text in label.to_pylist()])
