"""The ways search engines spell a modified peptide, turned into ProForma."""

import re
from functools import lru_cache

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.formulas import SITE_MASSES, ChemistryError
from isoduck.udfs.chemistry.proforma import MASS_TOLERANCE, parse_peptide

_TAG = r"\((?:[^()]|\([^()]*\))*\)|\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_TOKEN = re.compile(
    rf"(?P<residues>[A-Z]+)|(?P<tag>{_TAG})|(?P<shift>\+\d+(?:\.\d+)?|-\d+\.\d+)"
    r"|(?P<prefix>p(?=[STY])|ox(?=M)|cam(?=C))"
    # Without a tag, a small n or c is a modified residue in Proteome Discoverer's spelling, not a terminus.
    r"|(?P<start>n(?=[\[(]))|(?P<end>c(?=[\[(]))|(?P<edge>[._-])|(?P<stray>(?s:.))"
)
_PLAIN = re.compile(r"_?([A-Z]+)_?")
_FLANK = r"(?:[A-Z_*-]|\[[A-Z-]+\])"
_FLANKED = re.compile(rf"{_FLANK}\.(.{{2,}})\.{_FLANK}")
_CHARGE = re.compile(r"(?<=[A-Z\])_])(?:[1-9]|[./][1-9]\d?)$")
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?")
_SITE_NOTE = re.compile(r"\s*\((?:[A-Z]+|(?i:(?:Protein |Any |Peptide )?[NC]-?term(?: [A-Z]+)?))\)$")
_SUM = re.compile(r"(?<![:|])\+")

_PREFIXES = {"p": "Phospho", "ox": "Oxidation", "cam": "Carbamidomethyl"}
# Other programs' names for Unimod's modifications, as patterns in lower case.
_SITE = r"(?:-?(?:lys|nter)\w*)?"
_ALIASES = {
    "ox": "Oxidation", "ac|acetylation": "Acetyl", "ph|phosphorylation": "Phospho", "de|deamidation": "Deamidated",
    "ca|cam|carbamidomethylation": "Carbamidomethyl", "me|methylation": "Methyl", "glygly|digly": "GG",
    "lys4": "Label:2H(4)", "lys6|arg6": "Label:13C(6)", "lys8": "Label:13C(6)15N(2)", "arg10": "Label:13C(6)15N(4)",
    "leu7|ile7": "Label:13C(6)15N(1)", "pro6": "Label:13C(5)15N(1)", "18o": "Label:18O(2)",
    "dimeth(lys|nter)0": "Dimethyl", "dimeth(lys|nter)4": "Dimethyl:2H(4)",
    "dimeth(lys|nter)6": "Dimethyl:2H(4)13C(2)", "dimeth(lys|nter)8": "Dimethyl:2H(6)13C(2)",
    "mtraq-(lys|nter)0": "mTRAQ", "mtraq-(lys|nter)4": "mTRAQ:13C(3)15N(1)", "mtraq-(lys|nter)8": "mTRAQ:13C(6)15N(2)",
    f"tmt-?2(plex)?{_SITE}": "TMT2plex", f"tmt-?(6|8|10|11)(plex)?{_SITE}": "TMT6plex",
    f"tmt-?(pro|(pro)?-?(16|18)(plex)?){_SITE}": "TMTpro",
    f"itraq-?4(plex)?{_SITE}": "iTRAQ4plex", f"itraq-?8(plex)?{_SITE}": "iTRAQ8plex",
}  # fmt: skip

# What searches commonly allow. At a whole dalton's precision, Unimod has some rarity for almost any number.
_USUAL = re.compile(
    r"Oxidation|Phospho|Acetyl|Carbamidomethyl|Carbamyl|Deamidated|Amidated|GG|Methyl|Trimethyl|Methylthio"
    r"|Gl[nu]->pyro-Glu|(Dimethyl|Propionyl|Label|mTRAQ)(:[^+]*)?|TMT(6plex|pro)|iTRAQ[48]plex|ICAT-.*"
)
_SILAC = {"K": ("lys4", "lys6", "lys8"), "R": ("arg6", "arg10")}
_GREATEST_LOSS = 50  # Da; no modification takes more off a residue


def _is_usual(site: str, shift: float, tolerance: float) -> bool:
    return any(_USUAL.fullmatch(known.name) for known in unimod.all_by_mass(site, shift, tolerance))


def _plausibility(site: str, shift: float, decimals: int) -> int:
    """2 for a usual modification of this site, 1 for another that could stand here, 0 for none."""
    tolerance = max(MASS_TOLERANCE, 0.51 * 10.0**-decimals)
    if _is_usual(site, shift, tolerance) or (site in "nc" and abs(shift) <= tolerance):
        return 2
    if not decimals:
        return int(_is_usual("n", shift, tolerance))
    labels = filter(None, (unimod.by_name(_unimod_name(name)) for name in _SILAC.get(site, ())))
    return int(
        bool(unimod.all_by_mass(site, shift, tolerance))
        or _is_usual("n", shift, tolerance)  # some engines write it on the first residue
        or any(_is_usual(site, shift - label.mass, tolerance) for label in labels)
    )


def _shift(text: str, site: str) -> list[str]:
    """A number without a sign is a shift or the total mass of the site, whichever is the likelier modification."""
    number, own, decimals = float(text), SITE_MASSES.get(site), len(text.partition(".")[2])
    if own and text[0] not in "+-":
        as_total, as_shift = _plausibility(site, number - own, decimals), _plausibility(site, number, decimals)
        looks_total = not decimals if site in "nc" else number > own - _GREATEST_LOSS
        if as_total > as_shift or (as_total == as_shift and looks_total):
            number -= own
            if abs(number) <= max(MASS_TOLERANCE, 0.51 * 10.0**-decimals):
                return []
    return [f"{number:+.{decimals}f}"]


def _unimod_name(name: str) -> str:
    return next((known for alias, known in _ALIASES.items() if re.fullmatch(alias, name.lower())), name)


def tag_names(text: str, site: str) -> list[str]:
    """What stands between a pair of brackets, as ProForma's names or shifts. A name needs no site."""
    if _NUMBER.fullmatch(text):
        return _shift(text, site)
    name = _SITE_NOTE.sub("", text).strip()
    if unimod.by_name(text) or unimod.by_name(name):
        return [text if unimod.by_name(text) else name]
    return [_unimod_name(_SITE_NOTE.sub("", part).strip()) for part in _SUM.split(name)]


@lru_cache(maxsize=1 << 14)
def _written(text: str, site: str) -> str:
    """A tag in ProForma. Checking each tag once spares checking each peptide."""
    tags = "".join(f"[{name}]" for name in tag_names(text, site))
    if "[]" in tags:
        raise ChemistryError(f'"{text}" is not the name or mass of a modification')
    parse_peptide(f"G{tags}")
    return tags


def to_proforma(text: str) -> str:
    """From _(ac)PEM(ox)pSK_, PEM(UniMod:35)K, K.n[43]PEM[147]K2.A, .(Acetyl)PEM(Oxidation)K and ProForma itself."""
    plain = _PLAIN.fullmatch(text)
    return plain[1] if plain else _converted(text)


@lru_cache(maxsize=1 << 16)
def _converted(text: str) -> str:
    flanked = _FLANKED.fullmatch(text)
    body = flanked[1] if flanked else text
    if body[-1:].isdigit():
        body = _CHARGE.sub("", body)
    parts, site, waiting = {"n": "", "chain": "", "c": ""}, "n", ""
    for token in _TOKEN.finditer(body):
        kind, found = token.lastgroup, token[0]
        if kind == "residues" and site != "c":
            parts["chain"] += found[0] + waiting + found[1:]
            site, waiting = found[-1], ""
        elif kind in ("tag", "shift"):
            parts[site if site in "nc" else "chain"] += _written(found[1:-1] if kind == "tag" else found, site)
        elif kind == "prefix":
            waiting = f"[{_PREFIXES[found]}]"
        elif kind in ("edge", "end") and site != "n":
            site = "c"
        elif kind not in ("edge", "start") or site != "n":
            break
    else:
        if parts["chain"]:
            return "-".join(filter(None, parts.values()))
    raise ChemistryError(f'"{text}" is not a peptide that isoduck can read')


def known_modification(name: str) -> unimod.Modification | None:
    """By Unimod's name or accession, another program's name, or a signed mass."""
    return unimod.by_name(_unimod_name(name))
