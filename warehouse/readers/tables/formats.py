"""Programs' tables as declarations, and telling which one a header belongs to.

Each file in programs/ declares a program: the `signs` that give its tables away, and one entry of `tables` for each
that can be read. An entry has the fields of `Format`; those under `shared` hold for all entries.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from isoduck.warehouse.readers.tables.header import column_key

LEAST_SIGNS = 2
ROLES = {
    "run": "The run's name",
    "file": "The run's file",
    "spectrum": "A name that may hold run, scan and charge",
    "native_id": "The spectrum's identifier",
    "scan": "Its number",
    "scan_or_id": "Either of the two",
    "seconds": "Retention time",
    "minutes": "Retention time",
    "peptide": "In the format's spelling",
    "else_peptide": "For rows without a `peptide`",
    "precursor": "The peptide with the charge behind it",
    "modifications": "Where the spelling takes them from a column",
    "labelled_peptide": "Rows where it shows a label repeat the light row's quantities",
    "charge": "Of the precursor",
    "proteins": "With semicolons between",
    "protein": "A single name, which may hold a semicolon",
    "else_proteins": "For rows without `proteins`",
    "more_proteins": "Further ones, with commas between",
    "listed_proteins": "With commas between, and perhaps positions",
    "genes": "Of `proteins`, with semicolons between",
    "description": "A FASTA header that may name the gene",
    "start": "Where the peptide starts in its first protein",
    "mass": "Calculated, neutral",
    "mh": "Calculated, with one proton",
    "mz": "Calculated",
    "mass_or_mz": "Calculated; programs differ",
    "unlabelled_mass": "Calculated, neutral, without the label",
    "measured_mass": "Neutral",
    "measured_mz": "Of the precursor",
    "mobility": "1/K0 of the precursor",
    "q": "The PSM's q-value",
    "channel_q": "That of the row's channel",
    "study_q": "That of the peptide over all runs",
    "confidence": "High, medium or low",
    "rank": "Only the first is read",
    "decoy": "True for a decoy",
    "target": "False, -1 or decoy for a decoy",
    "channel": "The row's channel",
    "channel_number": "The same, from 0",
    "medium_ratio": "The program's own, to hold the intensities against",
    "heavy_ratio": "The same",
    "is_quantified": "False if the program would not use the row's quantities",
    "is_unquantified": "True in that case",
    "fragment": "Such as y7",
    "fragment_charge": "Its charge",
    "concentration": "Of the analyte",
    "condition": "Not read, but pointed out",
}
_EXAMPLES = defaultdict(
    lambda: "run1", {"file": "run1.raw", "file id": "F1", "channel": "Light", "reporter": "126", "number": "1"}
)
_OF_OTHER_LEVELS = re.compile("protein|^pg|group|global|peptide|^pep|match|lib")


class Score(NamedTuple):
    column: str
    name: str  # in `psms`
    better: Literal["higher", "lower", "less likely"]  # the last is a chance, and is stored as its negative log10


@dataclass(frozen=True, eq=False)
class Format:
    program: str  # as `sources.format` has it
    files: str
    instead: str  # what to give in place of a table of the program that cannot be read
    needs: list[str]  # roles, "score" or "quantities"; "a|b" is either
    columns: dict[str, list[str]]  # by role, its headers, the preferred first; * stands for any text
    signs: list[str] = field(default_factory=list)
    without: list[str] = field(default_factory=list)  # headers that show it to be another table
    scores: list[Score] = field(default_factory=list)  # the first that is there counts
    quantities: list[str] = field(default_factory=list)  # see quantity_columns.py; likewise
    passed_over: list[str] = field(default_factory=list)  # look like quantities or flags, and need no note
    advice: str = ""  # for the note on those that do
    samples_follow: list[str] = field(default_factory=list)  # the header after which {last samples} begin
    charge_flags: str = ""  # headers of columns that hold 1 for the row's charge
    localizations: str = ""  # a regular expression for the headers of columns with localisation probabilities
    spelling: str = "inline"  # see peptides.py
    rows: str = "psms"  # see merging.py
    is_isobaric: bool = False  # numbered or freely named channels are reporters
    is_filtered: bool = False  # without a q-value, it holds only what passed the program's filter
    is_summary: bool = False  # it sums up another table of the program
    is_strict: bool = False  # people type it, so a peptide that cannot be read is an error
    is_plain: bool = False  # it is no program's
    spills: bool = False  # further proteins follow in cells of their own
    only_decoys_lack_proteins: bool = False
    engine: str = ""  # the search engine, if the program has only one

    def places(self, header: list[str]) -> dict[str, int]:
        """Where each role stands, and the score."""
        keys = [column_key(cell) for cell in header]
        wanted = self.columns | {"score": [score.column for score in self.scores]}
        found = {role: next(_places_of(names, keys), None) for role, names in wanted.items()}
        return {role: place for role, place in found.items() if place is not None}

    def score_in(self, header: list[str]) -> Score | None:
        keys = set(map(column_key, header))
        return next((score for score in self.scores if column_key(score.column) in keys), None)

    def lacks(self, roles: Iterable[str]) -> list[str]:
        """Of its needs, those that these roles do not meet."""
        return [need for need in self.needs if not set(need.split("|")).intersection(roles)]

    def headers_for(self, need: str) -> str:
        known = self.columns | {"score": [score.column for score in self.scores]}
        if need == "quantities":
            examples = (template.removesuffix(" *").format_map(_EXAMPLES) for template in self.quantities)
            return "of quantities, such as " + " or ".join(f'"{name}"' for name in sorted(examples, key=len)[:2])
        return " or ".join(f'"{known[role][0]}"' for role in need.split("|"))

    @property
    def aliases(self) -> dict[str, str]:
        """By header, as `column_key` spells it: its role."""
        return {column_key(name): role for role, names in self.columns.items() for name in names}

    def is_header(self, roles: set[str]) -> bool:
        return not self.lacks(roles | {"score", "quantities"})


def _places_of(names: list[str], keys: list[str]) -> Iterator[int]:
    for name in names:
        for place, key in enumerate(keys):
            if fits(key, name) and not (name.startswith("*") and _OF_OTHER_LEVELS.search(key)):
                yield place


@cache
def _pattern_key(pattern: str) -> str:
    return re.sub(r"[^\w*?]|_", "", pattern.lower())


def fits(key: str, pattern: str) -> bool:
    """Whether a header, as `column_key` spells it, is that of a declaration."""
    wanted = _pattern_key(pattern)
    return fnmatchcase(key, wanted) if "*" in wanted or "?" in wanted else key == wanted


def any_fit(header: Iterable[str], patterns: list[str]) -> list[str]:
    return [cell for cell in header if _fits_any(cell, tuple(patterns))]


@lru_cache(1 << 14)  # a study's tables have the same columns
def _fits_any(cell: str, patterns: tuple[str, ...]) -> bool:
    return any(fits(column_key(cell), pattern) for pattern in patterns)


def declared_in(text: str) -> list[Format]:
    program = tomllib.loads(text)
    shared, entries = program.pop("shared", {}), program.pop("tables")
    return [_declared(program, shared, entry) for entry in entries]


def _declared(*layers: dict[str, Any]) -> Format:
    fields = {name: value for layer in layers for name, value in layer.items()}
    fields["columns"] = {role: names for layer in layers for role, names in layer.get("columns", {}).items()}
    fields["passed_over"] = [name for layer in layers for name in layer.get("passed_over", [])]
    fields["scores"] = [Score(**score) for score in fields.get("scores", [])]
    named = {*fields["columns"], *"|".join(fields["needs"]).split("|")} - {"score", "quantities"}
    if unknown := sorted(named - ROLES.keys()):
        raise ValueError(f"{fields['program']}: {unknown[0]} is not a role")
    return Format(**fields)


@cache
def programs() -> dict[str, list[Format]]:
    """Each with its tables, in the order in which they are tried."""
    files = sorted((Path(__file__).parent / "programs").glob("*.toml"))
    return {tables[0].program: tables for tables in (declared_in(path.read_text("utf-8")) for path in files)}
