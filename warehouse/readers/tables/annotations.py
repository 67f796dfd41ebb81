"""Tables that give accessions their genes and descriptions, such as UniProt's."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.tables.cells import head_text
from isoduck.warehouse.readers.tables.header import aliases_of, find_header
from isoduck.warehouse.readers.tables.table import Row, Table
from isoduck.warehouse.readers.tables.unused import note_on, telling_columns

COLUMNS = aliases_of(
    entry="entry",
    accession="accession accessions proteinaccession proteinaccessions accessionnumber uniprot uniprotid uniprotkb "
    "uniprotaccession uniprotac uniprotkbswissprotid uniprotids",
    identifier="proteinid proteinids proteinstableid",
    protein="protein proteins proteingroup",
    gene="genenamesprimary gene genes genename genesymbol genesymbols symbol hgncsymbol approvedsymbol",
    synonyms="genenames",
    description="description proteindescription proteindescriptions",
    name="proteinname proteinnames",
    of_matches="peptide peptidesequence modifiedsequence charge run scan",
)
_KEYS = "entry", "accession", "identifier", "protein"  # the first that a row has counts
_GENES, _DESCRIPTIONS = ("gene", "synonyms"), ("description", "name")
_MISSING = ("na", "n/a", "#n/a", "nan", "null", "-")
# What a spreadsheet makes of SEPT2 or MARCH1.
_DATE = re.compile(r"\d\d?[-. ]+[A-Za-zä]{3}|[A-Z][a-z]{2}[- ]\d\d|\d+[-/.]\d\d?[-/.]\d+.*|\d{5}")


class Annotation(NamedTuple):
    """A row of `protein_annotations`."""

    identifier: str
    gene: str | None
    description: str | None


def is_annotations(columns: set[str]) -> bool:
    return bool(columns & {*_KEYS} and columns & {*_GENES, *_DESCRIPTIONS}) and "of_matches" not in columns


def is_uniprots(path: Path) -> bool:
    return bool(find_header(head_text(path), COLUMNS.get, lambda columns: "entry" in columns))


def _first_of(row: Row, columns: tuple[str, ...]) -> str | None:
    cells = (cell for column in columns for cell in row.cells.get(column, "").split("\n"))
    return next((cell for cell in cells if cell and cell.lower() not in _MISSING), None)


def read_annotations(path: Path, notes: list[str]) -> Iterator[Annotation]:
    table = Table(path, COLUMNS.get, is_annotations, set(), notes, repeatable=set(COLUMNS.values()))
    count, dates = 0, list[str]()
    for row in table:
        listed = [part.strip() for part in (_first_of(row, _GENES) or "").split(";") if part.strip()]
        dates += filter(_DATE.fullmatch, listed)
        # UniProt writes a gene's synonyms after it, with spaces between.
        genes = [part.split()[0].rstrip(",") for part in listed if not _DATE.fullmatch(part)]
        identifiers = re.findall(r"[^\s;,]+", _first_of(row, _KEYS) or "")
        description = _first_of(row, _DESCRIPTIONS)
        for identifier in identifiers if genes or description else ():
            yield Annotation(identifier, ";".join(genes) or None, description)
            count += 1
    if not count:
        raise IsoduckError(f"{path} gives no accession a gene or a description.", "Fill in those columns.")
    if dates:
        notes.append(
            f'{len(dates)} gene(s) look like dates, such as "{dates[0]}", and were left out. A spreadsheet may have '
            "changed them: download the table again, or format that column as text."
        )
    notes += note_on(telling_columns(table.unused), "Only its genes and descriptions were read.")
