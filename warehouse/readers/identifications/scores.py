"""What a score's name or PSI-MS accession says about it.

The vocabulary gives a direction for few of the common scores, and has Andromeda's PEP the wrong way round. So the
kinds of score that are known here come first, and the vocabulary's `has_order` decides for the rest.
"""

import math
import re
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from isoduck.udfs.chemistry import unimod

UNDIRECTED = "undirected_"  # begins the name of a score whose direction the step `psms` takes from the decoys

Sense = Literal["higher", "lower", "chance", "unknown"]

_ORDERS: dict[str, Sense] = {"MS:1002108": "higher", "MS:1002109": "lower"}
_Q_VALUE = re.compile(r"(.*(q.?value|(\b|_)q.?val)|spectrum.?q|q)(.score)?")
_OTHER_LEVEL = re.compile(r"pep(?!xml)|protein|proteoform|isoform|group|pg|site")
_NO_SCORE = re.compile(
    r"threshold|(\b|_)ln|delta|next|denovo|homology|identity|rank|protein(?!.?(pilot|prospector|scape|lynx))"
    r"|site|locali[sz]|modification|ptm|phospho"
)
_LOGARITHM = re.compile(r"log|lgp")
# Best first: the pattern, the sense, and the name that all scores of the kind share.
_KINDS: list[tuple[str, Sense, str | None]] = [
    ("(interprophet|iprophet)(.*prob.*)?$", "higher", "interprophet"),
    ("peptide.?prophet(.*prob.*)?$", "higher", "peptideprophet"),
    (r"^prob(ability)?$|posterior.?prob|(psm|psm.level|peptide|sequence.level).probability", "higher", "probability"),
    ("percolator.score|discriminant|^svm", "higher", None),
    ("spec.?e.?value", "chance", None),
    ("expect|e.?value(.score)?$|^omssa$", "chance", None),
    (r"posterior.?error|error.?prob|(\b|_)pep(.score|.value)?$|local.?fdr|\blfdr", "chance", "pep"),
    ("p.?value(.score)?$", "chance", None),
    ("hyperscore|ions?.?score|mascot|andromeda|xcorr|mvh|peptidescore|rawscore|amanda|tandem", "higher", None),
    ("fdr|false.?discovery", "chance", "fdr"),
    (_Q_VALUE.pattern + "$", "chance", None),
]


class Score(NamedTuple):
    preference: int  # of a hit's scores, the one with the least is used
    sense: Sense
    label: str

    @property
    def name(self) -> str:
        return {"higher": "", "lower": "neg_", "chance": "neg_log10_", "unknown": UNDIRECTED}[self.sense] + self.label

    def stored(self, value: float) -> float:
        """So that higher is better."""
        return chance_score(value) if self.sense == "chance" else -value if self.sense == "lower" else value


def chance_score(chance: float) -> float:
    return -math.log10(max(chance, 1e-300))


@cache
def _vocabulary() -> dict[str, tuple[str, Sense | None]]:
    """Each term's name and direction, by its accession and by its name, in lower case."""
    terms = {}
    for term in unimod.vocabulary("psi-ms.obo.gz").decode().lower().split("[term]")[1:]:
        if head := re.match(r"\s*id: (\S+)\s+name: ([^\r\n]+)", term):
            order = re.search(r"has_order (ms:\d+)", term)
            terms[head[1]] = terms[head[2]] = head[2], _ORDERS.get(order[1].upper()) if order else None
    return terms


def _names(name: str, accession: str | None) -> list[str]:
    """The vocabulary's name first. OpenMS writes an accession in place of a name."""
    found = re.search(r"ms:\d{7}", f"{accession} {name}".lower())
    term = _vocabulary().get(found[0]) if found else None
    return [*([term[0]] if term else []), name.lower()]


def _label(name: str) -> str:
    return re.sub(r"\W+", "_", name.lower()).strip("_")


@lru_cache(maxsize=1024)
def is_q_value(name: str, accession: str | None = None) -> bool:
    """Of a PSM, not of its peptide or protein."""
    text = next(filter(_Q_VALUE.fullmatch, _names(name, accession)), None)
    return text is not None and ("psm" in text or not _OTHER_LEVEL.search(text))


@lru_cache(maxsize=1024)
def score_of(name: str, accession: str | None = None, is_declared: bool = False) -> Score | None:
    """None for what is no score of the whole match, unless the file declares that it is one."""
    names = _names(name, accession)
    if _NO_SCORE.search(names[0]) and not is_declared:
        return None
    for text in names:
        for preference, (pattern, sense, shared) in enumerate(_KINDS):
            is_as_named = not _LOGARITHM.search(text) or (sense == "higher" and not shared)
            if re.search(pattern, text) and is_as_named and not _NO_SCORE.search(text):
                return Score(preference, sense, shared or _label(text))
    if order := _vocabulary().get(names[0], ("", None))[1]:
        return Score(len(_KINDS) + ("score" not in names[0]), order, _label(names[0]))
    if is_declared or any(text.endswith("score") for text in names):
        return Score(len(_KINDS) + 2, "unknown", _label(name))
    return None
