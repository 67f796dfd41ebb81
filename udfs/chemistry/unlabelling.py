"""Taking a label off a peptide without knowing the label, for quantities that another program has assigned."""

from functools import lru_cache

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.proforma import Change, parse_peptide, write_peptide
from isoduck.udfs.chemistry.unimod import Modification

ISOBARIC_TAGS = ("TMT", "iTRAQ")
_REAGENTS = ("Dimethyl", "mTRAQ")  # whose light form has no heavy atoms to give it away


def _parts(site: str, change: Change) -> tuple[Modification, ...]:
    if change.named and abs(sum(part.mass for part in change.named) - change.mass) <= change.tolerance:
        return change.named
    known = unimod.by_mass(site, round(change.mass, 5), change.tolerance)
    return (known or Modification(f"{change.mass:+.4f}", change.mass),)


def _parts_by_position(peptide: str) -> tuple[str, dict[int, tuple[Modification, ...]]]:
    form = parse_peptide(peptide)
    return form.sites, {position: _parts(form.sites[position], change) for position, change in form.changes.items()}


def shows_label(peptide: str) -> bool:
    return "[" in peptide and any(part.is_label for here in _parts_by_position(peptide)[1].values() for part in here)


@lru_cache(maxsize=1 << 16)
def without_label(peptide: str, is_isobaric: bool = False) -> str:
    """Under an isobaric kit only its tag goes, since heavy residues then mark another peptide."""
    if "[" not in peptide:
        return peptide
    sites, parts = _parts_by_position(peptide)
    is_derivatised = any(part.name.startswith(_REAGENTS) for part in parts.get(0, ()))

    def is_label(site: str, part: Modification) -> bool:
        if is_isobaric:
            return part.name.startswith(ISOBARIC_TAGS)
        return part.is_label or (is_derivatised and site in "nK" and part.name.startswith(_REAGENTS))

    left = {at: [part.name for part in here if not is_label(sites[at], part)] for at, here in parts.items()}
    return write_peptide(sites, {position: names for position, names in left.items() if names})
