"""What the readers of search engines' files have in common: scores, spectrum names and modified peptides."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from isoduck.udfs.chemistry.formulas import PROTON, ChemistryError
from isoduck.udfs.chemistry.proforma import parse_peptide, write_peptide
from isoduck.warehouse.readers.files import run_name

Fields = dict[str, Any]  # of a Psm

_Q_VALUE = re.compile(r"(?!.*(pep|protein|peptide|group|pg))(.*q.?value|spectrum.?q|q)$")
# Best first. Chance-based scores are stored as -log10, so that higher is always better.
_SCORES = [
    (re.compile(pattern), is_chance)
    for pattern, is_chance in [
        ("interprophet|iprophet", False),
        ("peptideprophet|^probability$|^posterior probability", False),
        ("percolator.score|discriminant|^svm", False),
        ("spec.?e.?value", True),
        ("expect|e.?value$|^ms:100(2257|1330|1328|1172|2053)$|^omssa$", True),
        ("posterior.error|(^|[ :])pep$", True),
        ("p.?value$", True),
        ("hyperscore|ionscore|mascot|andromeda|xcorr|mvh|peptidescore", False),
        ("score$", False),
    ]
]
_DOTTED = re.compile(r"(.+)\.(\d+)\.\d+\.(\d+)(?:[._]\w+)?(?: .*)?")
_SCAN = re.compile(r"\bscan(?:number|id)?[=:] ?(\d{1,9})\b", re.IGNORECASE)


@cache
def _choice(names: tuple[str, ...]) -> tuple[str | None, str | None, bool]:
    """The q-value among these names, the best score, and whether that is a chance."""
    q = next((name for name in names if _Q_VALUE.match(name.lower())), None)
    for pattern, is_chance in _SCORES:
        for name in names:
            if pattern.search(name.lower()) and not re.search(
                "threshold|ln|delta|next|denovo|homology|identity", name.lower()
            ):
                return q, name, is_chance
    return q, q, True


def scored(values: Mapping[str, str | None]) -> Fields:
    """`score`, `score_name` and `engine_q`, from a hit's named values."""
    given = {name: value for name, value in values.items() if value and value.lower() not in ("null", "na", "nan")}
    q, name, is_chance = _choice(tuple(given))
    if name is None:
        return {}
    score, label = float(given[name]), re.sub(r"\W+", "_", name.lower()).strip("_")
    return {
        "score": chance_score(score) if is_chance else score,
        "score_name": f"neg_log10_{label}" if is_chance else label,
        "engine_q": float(given[q]) if q else None,
    }


def chance_score(chance: float) -> float:
    return -math.log10(max(chance, 1e-300))


def scan_in(name: str | None) -> int | None:
    """From an identifier or a title: "... scan=12", "run.12.12.2" or "12"."""
    if name and (dotted := _DOTTED.fullmatch(name)):
        return int(dotted[2]) if len(dotted[2]) < 10 else None
    found = _SCAN.search(name or "") or re.fullmatch(r"(\d{1,9})", name or "")
    return int(found[1]) if found else None


def from_dotted(name: str) -> Fields:
    """The run, scan and charge in "run.12.12.2"; nothing if the name is not of that form."""
    parts = _DOTTED.fullmatch(name)
    return {"run": run_name(parts[1]), "scan": int(parts[2]), "charge": int(parts[3]) or None} if parts else {}


def neutral_mass(mz: float | None, charge: int | None) -> float | None:
    return (mz - PROTON) * charge if mz and charge else None


def spelled(text: str, convert: Callable[[str], str]) -> Fields:
    """`peptide` in ProForma. One that cannot be read is kept as it is, with its `fault`."""
    try:
        parse_peptide(peptide := convert(text))
    except ChemistryError as error:
        return {"peptide": text, "fault": str(error)}
    return {"peptide": peptide}


def modified(sequence: str, tags: list[tuple[int, str]]) -> Fields:
    """The same from letters and (position, name or shift), where 0 and the length plus 1 are the termini."""
    sites, names = f"n{sequence.upper()}c", {position: list[str]() for position, _ in tags}
    if stray := [tag for position, tag in tags if not 0 <= position < len(sites)]:
        return {"peptide": sequence, "fault": f"the modification {stray[0]} has no place in the peptide"}
    for position, tag in tags:
        names[position].append(tag)
    return spelled(write_peptide(sites, names), str)
