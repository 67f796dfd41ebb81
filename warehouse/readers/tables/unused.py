"""Saying which columns were not read, where a user could think that they were."""

import re

from isoduck.warehouse.readers.tables.formats import any_fit
from isoduck.warehouse.readers.tables.identification import Layout

MOST_NAMED = 8
_TELLING = re.compile(
    r"intensit|abundance|area(?![a-z])|quantity|reporter|channel|(?<![a-z])(ratio|label|decoy|contaminant)|q\W?value$"
    r"|^x?1[1-3]\d[_. ]?[nc]?d?$",
    re.IGNORECASE,
)


def telling_columns(header: list[str]) -> list[str]:
    """Those named like quantities, channels, labels or flags."""
    return [cell for cell in header if _TELLING.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell))]


def note_on(columns: list[str], advice: str = "") -> list[str]:
    more = f", and {len(columns) - MOST_NAMED} more" if len(columns) > MOST_NAMED else ""
    return [f"These columns were not used: {', '.join(columns[:MOST_NAMED])}{more}. {advice}".strip()] * bool(columns)


def notes_on_unused(layout: Layout) -> list[str]:
    form, header, quantities = layout.form, layout.header.cells, layout.quantities
    used = {
        *layout.places.values(),
        *([c.place for c in quantities.columns] + quantities.superseded if quantities else []),
    }
    unused = telling_columns([cell for place, cell in enumerate(header) if place not in used])
    explained = any_fit(
        unused, [*form.passed_over, *(["*q-value"] if "q" in layout.places or form.is_filtered else [])]
    )
    notes = note_on([cell for cell in unused if cell not in explained], form.advice)
    if not layout.places.keys() & {"protein", "proteins", "else_proteins", "listed_proteins"}:
        notes.append("It has no column of proteins, so those must come from a FASTA file.")
    if "condition" in layout.places:
        notes.append(f"Its column {layout.name_of('condition')} counts only if the file is given as --design too.")
    return notes
