"""The ways search engines spell a modified peptide, turned into ProForma."""

import re
from functools import lru_cache

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.formulas import SITE_MASSES, ChemistryError
from isoduck.udfs.chemistry.proforma import parse_peptide, write_peptide

_TAG = r"\((?:[^()]|\([^()]*\))*\)|\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_TOKEN = re.compile(rf"({_TAG})|([A-Z])|([nc._-])")
_FLANKED = re.compile(r"[A-Z-]\.(.{2,})\.[A-Z-]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?")
_SITE_NOTE = re.compile(r"\s*\((?:[A-Z]+|(?:Protein |Any )?[NC]-term(?: [A-Z])?)\)$")
_MAXQUANT = {
    "ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated", "ca": "Carbamidomethyl", "me": "Methyl",
    "deamidation": "Deamidated", "glygly": "GG", "lys4": "Label:2H(4)", "lys6": "Label:13C(6)", "arg6": "Label:13C(6)",
    "lys8": "Label:13C(6)15N(2)", "arg10": "Label:13C(6)15N(4)", "tmt6": "TMT6plex",
}  # fmt: skip


def tag_names(text: str, site: str) -> list[str]:
    """An unsigned number is the total mass of the site, if it is large enough to be that."""
    if _NUMBER.fullmatch(text):
        own, decimals = SITE_MASSES.get(site, 0.0), len(text.partition(".")[2])
        is_total = (
            text[0] not in "+-" and (site in "nc" or float(text) > own - 50) and not decimals > 0 < (site in "nc")
        )
        return [f"{float(text) - own * is_total:+.{decimals}f}"]
    name = _SITE_NOTE.sub("", text).strip()
    if unimod.by_name(text) or unimod.by_name(name):
        return [text if unimod.by_name(text) else name]
    return [_MAXQUANT.get(part.lower(), part) for part in name.split("+")]


@lru_cache(maxsize=1 << 16)
def to_proforma(text: str) -> str:
    """From _(ac)PEM(ox)K_, PEM(UniMod:35)K, K.n[43]PEM[147]K.A, .(Acetyl)PEM(Oxidation)K and ProForma itself."""
    flanked = _FLANKED.fullmatch(text)
    body, sequence, is_past_end, position = flanked[1] if flanked else text, "", False, 0
    tags: list[tuple[int, str]] = []
    for token in _TOKEN.finditer(body):
        if token.start() != position or (token[2] and is_past_end):
            break
        position, sequence = token.end(), sequence + (token[2] or "")
        is_past_end = is_past_end or bool(token[3] and sequence)
        if token[1]:
            tags.append((len(sequence) + is_past_end, token[1][1:-1]))
    if position != len(body) or not sequence:
        raise ChemistryError(f'"{text}" is not a peptide that isoduck can read')
    sites, names = f"n{sequence}c", {place: list[str]() for place, _ in tags}
    for place, tag in tags:
        names[place] += tag_names(tag, sites[place])
    peptide = write_peptide(sites, names)
    parse_peptide(peptide)
    return peptide
