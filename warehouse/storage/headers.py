"""The comment that opens a relation's SQL file: what one row is, any marks, "column: meaning" lines, and its constants.

A meaning may go on in lines that are indented further.
"""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.storage.sql_files import DECLARATION, DefinitionError

SLICES, ROUNDS, BY, LIKE = "slices-", "rounds-", "by-", "like-"
MARKS = {
    "per-run": "It is computed and stored one run at a time, and sees only that run's rows.",
    "public": "Its table is part of the public surface. Other steps live in the schema `_steps`.",
    "internal": "This table of sql/schema/ is not public. It lives in the schema `_steps`.",
    "gives-way": "This view lives in the schema `_steps`, and `main` shows it unless a user's relation has its name.",
    f"{LIKE}NAME": "Its columns mean what those of NAME do, unless it says otherwise.",
    "inline": "It is not stored, but pasted into the steps and views that read it.",
    "scratch": "It is kept only while a run is computed, and computed again when a step that reads it is stale.",
    f"{SLICES}NAME": "It gives the same rows when it is run for each row of NAME in turn, which bounds its memory. It "
    "then sees only the centroids from that row's scan_from to scan_to, and of other inputs only that row's `block`, "
    "or its precursor_id_from to precursor_id_to.",
    f"{ROUNDS}NAME": "It gives the same rows when it is run on a share of the entities of NAME at a time, which bounds "
    "its memory.",
    f"{BY}COLUMN": "It is stored and goes stale in parts, one for each value of its COLUMN: experiment, or a group of "
    "experiments that the step COLUMNs lists. Of an input with that column, `experiment` or `run`, a part sees only "
    "its own rows.",
    "per-peptide": "A step in parts takes from it only the rows of its own `sought_peptides`. The rest may change.",
    "runs-together": "It gives the same rows for several runs at once as for each alone, which is faster for many.",
    "needs-windows": "It is known to be empty for a run without repeated isolation windows or chromatograms.",
    "needs-spectra": "It is known to be empty for a run that is only a table.",
    "needs-curations": "It is known to be empty for a run without corrections by hand.",
    "needs-transitions": "It is known to be empty without a list of transitions.",
    "needs-shared-ids": "It is known to be empty for a run without identifications from another run.",
    "needs-design": "It is known to be empty without a design.",
    "needs-gene-sets": "It is known to be empty without --gene-sets.",
    "across-runs": "It is known to be empty in a study of one run.",
    "matches-optional": "It has rows even without PSMs. Other steps downstream of `matches` are then skipped.",
    "or-every-run": "In this loaded table, a row without a run belongs to every run.",
    "when-asapratio": "It is empty unless --method has asapratio.",
    "when-prorata": "It is empty unless --method has prorata.",
    "when-relex": "It is empty unless --method has relex.",
    "when-published": "It is empty unless --method has one of those three.",
    "when-traced": "It is empty unless --features is traced.",
    "when-gistool": "It is empty unless --features is gistool.",
    "when-pulsed": "It is empty without --pulse.",
    "when-isobaric": "It is empty unless some run has an isobaric label.",
}

_COLUMN = re.compile(r"--\s{2,}(\w+): (.+)")
_CONTINUATION = re.compile(r"\n-- {5,}")
_MARK = re.compile(r"(?<!\S)@(\S*)")


class Header(NamedTuple):
    summary: str
    marks: frozenset[str]
    columns: dict[str, str]


def read_header(sql: str, path: Path) -> Header:
    """A mark that would have no effect is refused."""
    opening, *body = re.split(r"^(?!--)", sql, maxsplit=1, flags=re.MULTILINE)
    prose, marks, columns = [], [], {}
    for line in _CONTINUATION.sub(" ", DECLARATION.sub("", opening)).splitlines():
        text = line.removeprefix("--").strip()
        if column := _COLUMN.match(line):
            columns[column[1]] = column[2]
        elif text.startswith("@"):
            marks += [_known_mark(word, path) for word in text.split()]
        else:
            prose.append(text)
    comments = [*prose, *columns.values(), *re.findall("--(.*)", "".join(body))]
    if stray := _MARK.search(" ".join(comments)):
        raise DefinitionError(f"{path}: {stray[0]} must stand in the opening comment, on a line of marks alone.")
    return Header(" ".join(filter(None, prose)), frozenset(marks), columns)


def _known_mark(word: str, path: Path) -> str:
    mark = word.removeprefix("@")
    if mark != word and (mark in MARKS or re.fullmatch(rf"({SLICES}|{ROUNDS}|{BY}|{LIKE})\w+", mark)):
        return mark
    likely = "".join(f" Did you mean @{name}?" for name in get_close_matches(mark, MARKS, 1))
    raise DefinitionError(f'{path}: "{word}" is not a mark.{likely}')
