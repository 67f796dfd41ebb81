"""What the readers of search engines' files have in common: scores, spectrum names and modified peptides."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from isoduck.udfs.chemistry.formulas import PROTON, ChemistryError
from isoduck.udfs.chemistry.proforma import parse_peptide, write_peptide
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.identifications.scores import UNDIRECTED, Score, is_q_value, score_of
from isoduck.warehouse.readers.identifications.scores import chance_score as chance_score
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.truth import truth_of

Fields = dict[str, Any]  # of a Psm

_DOTTED = re.compile(r"(.+)\.(\d+)\.\d+\.(\d+)(?:[._]\w+)?(?: .*)?")
_SCAN = re.compile(r"\bscan(?:number|id)?[=:] ?(\d{1,9})\b", re.IGNORECASE)
# Waters counts scans within each function, and Bruker's timsTOF within each frame.
_SCAN_OF_A_PART = re.compile(r"\b(?:function|frame)=\d")
_SECONDS = {
    "uo:0000010": 1, "ms:1000039": 1, "second": 1, "sec": 1, "s": 1,
    "uo:0000031": 60, "ms:1000038": 60, "minute": 60, "min": 60,
    "uo:0000032": 3600, "hour": 3600, "h": 3600, "uo:0000028": 0.001, "millisecond": 0.001, "ms": 0.001,
}  # fmt: skip


@lru_cache(maxsize=1024)
def _choice(terms: tuple[tuple[str, str | None], ...], are_scores: bool) -> tuple[str | None, str | None, Score | None]:
    """Among these names and accessions: the q-value, the best score, and what kind of score that is."""
    q = next((name for name, accession in terms if is_q_value(name, accession)), None)
    scores = {name: score for name, accession in terms if (score := score_of(name, accession))}
    if are_scores and not scores:
        scores = {name: score for name, accession in terms[:1] if (score := score_of(name, accession, True))}
    best = min(scores, key=lambda name: scores[name].preference, default=None)
    return q, best, None if best is None else scores[best]


def _is_given(value: str | None) -> bool:
    return value is not None and value.lower() not in ("", "null", "na", "nan")


def scored(
    values: Mapping[str, str | None], accessions: Mapping[str, str | None] | None = None, are_scores: bool = False
) -> Fields:
    """`score`, `score_name` and `engine_q`, from a hit's named values. `are_scores` lets an unknown one count."""
    terms = tuple([(name, accessions.get(name) if accessions else None) for name in values if _is_given(values[name])])
    q, name, score = _choice(terms, are_scores)
    fields: Fields = {} if q is None else {"engine_q": float(values[q] or "")}
    if name is None or score is None:
        return fields
    return {"score": score.stored(float(values[name] or "")), "score_name": score.name, "engine_q": None} | fields


def noting_scores(psms: Iterable[Psm], notes: list[str]) -> Iterator[Psm]:
    """The same PSMs, with a note on each score whose direction is not known."""
    names: set[str | None] = set()
    for psm in psms:
        names.add(psm.score_name)
        yield psm
    notes.extend(
        f'It is not known whether a higher "{name.removeprefix(UNDIRECTED)}" is better. '
        "That is assumed, unless a run's decoys score higher than its targets."
        for name in sorted(filter(None, names))
        if name.startswith(UNDIRECTED)
    )


def is_decoy_word(word: str) -> bool | None:
    """A truth value, or OpenMS's target, decoy or target+decoy."""
    known = {"decoy": True, "target": False, "target+decoy": False}.get(word.strip().lower())
    return truth_of(word) if known is None else known


def seconds_in(accession: str | None, name: str | None) -> float:
    """How many seconds a declared unit of time has; 1 if none is declared."""
    words = [word.strip().lower() for word in (accession, name) if word and word.strip()]
    for word in words:
        if seconds := _SECONDS.get(word) or _SECONDS.get(word.removesuffix("s")):
            return seconds
    if words:
        raise ValueError(f'"{name or accession}" is not a unit of time')
    return 1


def scan_in(name: str | None) -> int | None:
    """From an identifier or a title: "... scan=12", "run.12.12.2" or "12". None if it does not number the whole run."""
    if not name or _SCAN_OF_A_PART.search(name):
        return None
    if dotted := _DOTTED.fullmatch(name):
        return int(dotted[2]) if len(dotted[2]) < 10 else None
    found = _SCAN.search(name) or re.fullmatch(r"(\d{1,9})", name)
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
        peptide = convert(text)
        if not (peptide.isascii() and peptide.isalpha() and peptide.isupper()):
            parse_peptide(peptide)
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
