"""A row's peptide in ProForma. A format names one of SPELLINGS."""

import re
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.formulas import ChemistryError
from isoduck.udfs.chemistry.masses import ISOTOPE_STEP, written_mass
from isoduck.udfs.chemistry.proforma import parse_peptide, write_peptide
from isoduck.udfs.chemistry.unlabelling import ISOBARIC_TAGS
from isoduck.warehouse.readers.identifications.spellings import tag_names, to_proforma
from isoduck.warehouse.readers.tables.values import in_capitals

WEIGHING_TOLERANCE = 0.02  # Da
WEIGHED = "name a modification that Unimod lacks; it was told from their masses"
UNPLACED = "have a modification whose site is not given; it was put on the first residue that can carry it"


class Spelled(NamedTuple):
    peptide: str
    channel: str | None = None  # if the sequence shows it
    remark: str | None = None  # completes "N rows ..."


class Written(NamedTuple):
    """What a row says about its peptide."""

    sequence: str
    modifications: str = ""  # where they have a column of their own
    has_channels: bool = False  # whether the table tells channels apart elsewhere
    mass: float | None = None  # only for the spellings in NEED_MASS


def _proforma(written: Written) -> Spelled:
    parse_peptide(peptide := in_capitals(written.sequence))
    return Spelled(peptide)


def _inline(written: Written) -> Spelled:
    return Spelled(to_proforma(in_capitals(written.sequence)))


def _maxquant(written: Written) -> Spelled:
    """Older versions write two letters of a modification's name."""
    if "(" not in written.sequence:
        return _inline(Written(written.sequence.strip("_")))
    names = {name[:2].lower(): name for name in re.findall(r"(?:^|,)(?:\d+ )?([^,]+)", written.modifications)}
    text = re.sub(r"\(([A-Za-z]{2})\)", lambda code: f"({names.get(code[1].lower(), code[1])})", written.sequence)
    return _inline(Written(text))


def _with_tags(sequence: str, tags: list[tuple[int, str]]) -> str:
    sites, names = f"n{sequence}c", {place: list[str]() for place, _ in tags}
    for place, tag in tags:
        if not 0 <= place < len(sites):
            raise ChemistryError(f"the modification {tag} has no place in the peptide")
        names[place].append(tag)
    parse_peptide(peptide := write_peptide(sites, names))
    return peptide


_ASSIGNED = re.compile(r"(?:(\d+)[A-Z]|([NC])-term)\((-?[\d.]+)\)", re.IGNORECASE)


def _fragpipe(written: Written) -> Spelled:
    """From bare letters and "N-term(42.0106), 5M(15.9949)"."""
    sequence, tags = written.sequence.upper(), []
    for entry in filter(None, re.split("[,;]", written.modifications.replace(" ", ""))):
        if not (parts := _ASSIGNED.fullmatch(entry)):
            raise ChemistryError(f'the modification "{entry}" is not understood')
        place = int(parts[1]) if parts[1] else 0 if parts[2] in "Nn" else len(sequence) + 1
        tags.append((place, parts[3] if parts[3].startswith("-") else f"+{parts[3]}"))
    return Spelled(_with_tags(sequence, tags))


_FLANKS = re.compile(r"^\[[^\]]*\]\.|\.\[[^\]]*\]$")
_OF_A_PSM = re.compile(r"(?:[A-Z](\d+)|([NC])-Term)(?:\(Prot\))?\((.+)\)", re.IGNORECASE)
_OF_A_GROUP = re.compile(r"(\d+)x(.+?) ?\[(.*)\]", re.IGNORECASE)
_SITE = re.compile(r"(?:([NC])-Term|[A-Z](\d+)|([A-Z](?:/[A-Z-]+)*))(?:\(.*\))?", re.IGNORECASE)


def _proteome_discoverer(written: Written) -> Spelled:
    """From "[K].amK.[A]" and either "N-Term(Acetyl); M2(Oxidation)" or "1xAcetyl [N-Term]; 1xOxidation [M2]"."""
    sequence = _FLANKS.sub("", written.sequence).upper()
    ends, tags, unplaced = {"N": 0, "C": len(sequence) + 1}, [], []
    for entry in filter(None, map(str.strip, re.split(r";(?![^\[]*\])", written.modifications))):
        if single := _OF_A_PSM.fullmatch(entry):
            tags.append((int(single[1]) if single[1] else ends[single[2].upper()], single[3]))
            continue
        group = _OF_A_GROUP.fullmatch(entry)
        sites = [_SITE.fullmatch(site.strip()) for site in group[3].split(";")] if group else []
        if not group or not all(sites):
            raise ChemistryError(f'the modification "{entry}" is not understood')
        placed = [int(site[2]) if site[2] else ends[site[1].upper()] for site in sites if site and not site[3]]
        tags += [(place, group[2]) for place in placed]
        residues = "".join(site[3].upper() for site in sites if site and site[3])
        unplaced += [(group[2], residues)] * (int(group[1]) - len(placed))
    for name, residues in unplaced:
        free = [i for i, residue in enumerate(sequence, 1) if residue in residues and i not in dict(tags)]
        tags.append((free[0] if free else -1, name))
    if any(name.lower().startswith("met-loss") for _, name in tags):  # the lost methionine stays in the sequence
        kept = [(max(place - 1, 0), re.sub(r"(?i)^met-loss\+?", "", name)) for place, name in tags]
        sequence, tags = sequence[1:], [(place, name) for place, name in kept if name]
    named = [(place, part) for place, name in tags for part in tag_names(name, "")]
    if written.mass and (weighed := _with_own_name_weighed(sequence, named, written.mass)):
        return Spelled(_with_tags(sequence, weighed), remark=WEIGHED)
    return Spelled(_with_tags(sequence, named), remark=UNPLACED if unplaced else None)


def _with_own_name_weighed(sequence: str, tags: list[tuple[int, str]], mass: float) -> list[tuple[int, str]] | None:
    """Users name modifications of their own. The mass tells which one it is, if Unimod has it, alone or with a tag."""
    unknown = [(place, name) for place, name in tags if not unimod.by_name(name)]
    if len({name for _, name in unknown}) != 1 or not 0 <= unknown[0][0] <= len(sequence):
        return None
    known, site = [tag for tag in tags if tag not in unknown], f"n{sequence}"[unknown[0][0]]
    excess = mass - (written_mass(_with_tags(sequence, known)) or 0.0)
    reagents = [tag for _, name in known if name.startswith(ISOBARIC_TAGS) and (tag := unimod.by_name(name))][:1]
    for isotopes, reagent in product(range(3), [None, *reagents]):
        shift = (excess - isotopes * ISOTOPE_STEP) / len(unknown) - (reagent.mass if reagent else 0.0)
        if found := unimod.by_mass(site, round(shift, 3), WEIGHING_TOLERANCE):
            return known + [(place, part.name) for place, _ in unknown for part in (found, reagent) if part]
    return None


_CHANNEL_TAG = re.compile(r"\((?:[^()]+-[A-Za-z]-([^()-]+)|(?:mTRAQ|Dimethyl|SILAC)(\d+))\)", re.IGNORECASE)
_NAMED_TAG = re.compile(r"\(([A-Za-z][^():]*)\)")


def _diann(written: Written) -> Spelled:
    """A channel's tag, (SILAC-K-H) or (mTRAQ4), is named by the user and says nothing of its mass, so it is left out.

    Where the channel stands elsewhere, the same holds for the label's bare name.
    """
    tags = [tag for tag in _CHANNEL_TAG.finditer(written.sequence) if not unimod.by_name(tag[0][1:-1])]
    if len(channels := {tag[1] or tag[2] for tag in tags}) > 1:
        raise ChemistryError("its sites carry different channels")
    text = _CHANNEL_TAG.sub("", written.sequence) if tags else written.sequence
    if written.has_channels:
        text = _NAMED_TAG.sub(lambda tag: "" if _names_a_label(tag[1]) else tag[0], text)
    return _inline(Written(text))._replace(channel=next(iter(channels), None))


def _names_a_label(name: str) -> bool:
    return name.lower() in ("dimethyl", "mtraq") or not unimod.by_name(name)


def _heavy_if_labelled(written: Written) -> Spelled:
    peptide = _inline(written).peptide
    named = [part for change in parse_peptide(peptide).changes.values() for part in change.named]
    return Spelled(peptide, "heavy" if any(part.is_label for part in named) else "light")


NEED_MASS = {"proteome discoverer"}
SPELLINGS: dict[str, Callable[[Written], Spelled]] = {
    "proforma": _proforma,
    "inline": _inline,  # any of the ways of `to_proforma`
    "inline, heavy if labelled": _heavy_if_labelled,
    "maxquant": _maxquant,
    "fragpipe": _fragpipe,
    "proteome discoverer": _proteome_discoverer,
    "dia-nn": _diann,
}
