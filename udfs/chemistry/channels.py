"""Which channel a PSM belongs to, and what the peptide is without its label.

Each channel's masses are taken off the peptide's modifications. The channel that leaves least to explain wins:
nothing at all is best, a modification that Unimod knows at that site is next, and another label is impossible.
"""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.formulas import SITE_MASSES
from isoduck.udfs.chemistry.labels import LEAST_SHIFT, PROLINE_TERMINUS, Channel, Label
from isoduck.udfs.chemistry.masses import MASS_SLACK, isotope_misfit, with_fixed_cysteines
from isoduck.udfs.chemistry.proforma import MASS_TOLERANCE, Change, Peptidoform, parse_peptide, write_peptide
from isoduck.udfs.chemistry.unimod import Modification

KNOWN, BLOCKED, UNREACTED, UNKNOWN = 1.0, 1.5, 2.0, 3.0  # the cost of each way to explain a site
ELEMENTS = ("C", "H", "N", "O", "S", "Se")  # those whose isotopes shape a peptide's envelope

CYCLISED = {"Q": (-17.026549,), "E": (-18.010565,), "C": (-17.026549, 39.994915)}  # no amine is left to label
NATURAL_BLOCKER = 42.010565  # many N-termini are acetylated before any reagent comes

_UNCHANGED = Change(0.0, MASS_TOLERANCE, ())


@dataclass
class Reading:
    """A peptide on the assumption that it belongs to one channel."""

    channel: Channel
    cost: float = 0.0
    others: dict[int, tuple[Modification, ...]] = field(default_factory=dict)  # what is left, by position
    unlabelled: set[int] = field(default_factory=set)  # positions that the reagent did not reach
    shows_label: bool = False
    terminus: str = "n"  # the label's site at the N-terminus


@lru_cache(maxsize=4096)
def _leftover(site: str, change: Change, label_mass: float) -> tuple[float, tuple[Modification, ...]]:
    """The cost and the modifications that remain on a site once a label's mass is taken off."""
    rest = change.mass - label_mass
    if abs(rest) <= change.tolerance:
        return 0.0, ()
    named = tuple(m for m in change.named if not m.is_label)
    if named and abs(sum(m.mass for m in named) - rest) <= change.tolerance:
        return KNOWN, named
    if known := unimod.by_mass(site, round(rest, 5), change.tolerance):
        return math.inf if known.is_label else KNOWN, (known,)
    lacks_label = label_mass > 0 and change.mass < label_mass
    return math.inf if lacks_label else UNKNOWN, (Modification(f"{rest:+.4f}", rest),)


def _is_cyclised(form: Peptidoform) -> bool:
    first = form.changes.get(1, _UNCHANGED)
    return 0 not in form.changes and any(
        abs(first.mass - m) <= first.tolerance for m in CYCLISED.get(form.sites[1], ())
    )


def _is_other_channels_tag(label: Label, site: str, change: Change) -> bool:
    if site == "n" and abs(change.mass - NATURAL_BLOCKER) <= change.tolerance:
        return False
    tags = (channel.tags[site] for channel in label.channels if site in channel.tags)
    return any(abs(change.mass - tag.mass) <= change.tolerance for tag in tags)


def _read(form: Peptidoform, label: Label, channel: Channel, terminus: str) -> Reading:
    reading = Reading(channel, terminus=terminus)
    for position, site in enumerate(form.sites):
        label_site = site if position else terminus
        if position not in form.changes and site not in channel.tags:
            continue
        change, label_mass = form.changes.get(position, _UNCHANGED), channel.mass_at(label_site)
        cost, others = _leftover(site, change, label_mass) if position in form.changes else (math.inf, ())
        if cost and _is_other_channels_tag(label, label_site, change):
            cost = math.inf
        elif cost > KNOWN and label.is_reagent_site(site):
            instead, blockers = _leftover(site, change, 0.0)
            if instead <= KNOWN:
                cost, others, label_mass = BLOCKED if blockers else UNREACTED, blockers, 0.0
                reading.unlabelled.add(position)
        reading.cost += cost
        reading.shows_label |= label_mass != 0 and cost < UNKNOWN
        if others:
            reading.others[position] = others
    return reading


def _best_reading(form: Peptidoform, label: Label, channel: Channel) -> Reading:
    """A search may have given a proline its own tag, or that of any N-terminus."""
    plain = _placed_reading(form, label, channel, "n")
    if PROLINE_TERMINUS not in channel.tags or form.sites[1] != "P":
        return plain
    own = _placed_reading(form, label, channel, PROLINE_TERMINUS)
    return plain if plain.cost < own.cost and 0 not in plain.unlabelled else own


def _placed_reading(form: Peptidoform, label: Label, channel: Channel, terminus: str) -> Reading:
    """Some engines write a terminal label on the residue next to the terminus."""
    best = _read(form, label, channel, terminus)
    last = len(form.sites) - 1
    for end, neighbour in ((0, 1), (last, last - 1)):
        mass = channel.mass_at(form.sites[end] if end else terminus)
        if best.cost and mass and end not in form.changes and neighbour in form.changes:
            beside = form.changes[neighbour]
            moved = {end: replace(_UNCHANGED, mass=mass), neighbour: replace(beside, mass=beside.mass - mass)}
            other = Peptidoform(form.sites, form.changes | moved)
            if (reading := _read(other, label, channel, terminus)).cost < best.cost:
                best, form = reading, other
    return best


def _as_written(form: Peptidoform, channel: Channel) -> Reading:
    return Reading(channel, others={i: _leftover(form.sites[i], c, 0.0)[1] for i, c in form.changes.items()})


def _unlabelled_mass(form: Peptidoform, reading: Reading) -> float:
    residues = sum([SITE_MASSES[site] for site in form.sites])
    return residues + sum(m.mass for here in reading.others.values() for m in here)


def _open_sites(form: Peptidoform, reading: Reading) -> str:
    sites = reading.terminus + form.sites[1:]
    if not reading.unlabelled:
        return sites
    return "".join(site for position, site in enumerate(sites) if position not in reading.unlabelled)


def _choose(form: Peptidoform, label: Label, stated: str | None, mass: float | None) -> Reading | str:
    """The best reading, or the status that says why there is none."""
    allowed = [channel for channel in label.channels if stated in (None, channel.name)]
    distinct = label.channels[:1] if label.channels[0].reporter_mz else label.channels
    readings = [_best_reading(form, label, channel) for channel in distinct]
    least = min(reading.cost for reading in readings)
    if math.isinf(least) or not allowed:
        return "label_mismatch"
    best = [reading for reading in readings if reading.cost == least]
    if any(reading.shows_label for reading in best):
        best = [reading for reading in best if reading.channel in allowed]
        return best[0] if best else "label_mismatch"
    # The sequence shows no label, so only the stated channel or the mass can tell.
    plain = best[0]
    if len(best) > 1 and not stated and any(m.name[0] in "+-" for i in plain.others for m in plain.others[i]
                                            if form.sites[i] in label.sites):  # fmt: skip
        return "label_mismatch"
    plain.unlabelled &= plain.others.keys() | ({0} if _is_cyclised(form) else set())
    if mass is None or stated:
        return replace(plain, channel=allowed[0])
    excess, sites = mass - _unlabelled_mass(form, plain), _open_sites(form, plain)
    nearest = min(allowed, key=lambda channel: isotope_misfit(excess - channel.mass_on(sites)))
    if abs(excess - nearest.mass_on(sites)) <= MASS_SLACK:
        return replace(plain, channel=nearest)
    return "label_mismatch" if label.channels[0].mass_on(sites) else plain


def recognise(peptide: str, label: Label | None, stated: str | None, mass: float | None) -> dict[str, Any]:
    """Without a label the modifications stay as they are, and the channel as stated."""
    form = parse_peptide(peptide)
    has_bare_cysteine = peptide.count("C[") < form.sites.count("C")
    if mass is not None and has_bare_cysteine and not (label and label.is_reagent_site("C")):
        hidden = [channel.mass_on(form.sites) for channel in label.channels] if label else []
        form = parse_peptide(with_fixed_cysteines(peptide, mass, [0.0, *hidden]))
    choice: Reading | str = "usable"
    if set(form.sites) - SITE_MASSES.keys():
        choice = "unknown_residue"
    elif label and not label.is_unmarked:
        choice = _choose(form, label, stated, mass)
    reading = _as_written(form, Channel(stated or "", {})) if isinstance(choice, str) else choice
    status = choice if isinstance(choice, str) else "usable"
    sites = _open_sites(form, reading)
    if label and status == "usable" and label.sites:
        light, *others = (channel.mass_on(sites) for channel in label.channels)
        if label.channels[0].reporter_mz:  # every channel has the same mass
            status, reading.channel = "usable" if light else "no_label_site", Channel("", {})
        elif all(abs(other - light) < LEAST_SHIFT for other in others):
            status = "no_label_site"
    names = {position: [m.name for m in here] for position, here in reading.others.items() if here}
    atoms = [m.composition for here in reading.others.values() for m in here]
    return {
        "peptide": write_peptide(form.sites, names),
        "sequence": form.sites[1:-1],
        "channel": None if status == "no_label_site" else reading.channel.name or None,
        "status": status,
        "form": None
        if status == "unknown_residue"
        else {
            "chain": form.sites,
            "open_sites": sites,
            "added_atoms": [sum(added.get(element, 0) for added in atoms) for element in ELEMENTS] if atoms else [],
            "mass": _unlabelled_mass(form, reading),
        },
    }
