"""mzTab 1.0, as a summary of a quantification. Each channel of each experiment is a study variable."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from isoduck.udfs.chemistry import unimod
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export import mztab_modifications
from isoduck.warehouse.export.queries import export_query
from isoduck.warehouse.export.tables import unquoted_cell
from isoduck.warehouse.readers.recognition import is_table
from isoduck.warehouse.readers.tables.formats import programs
from isoduck.warehouse.readers.tables.header import column_key
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.versions import isoduck_version

Row = dict[str, Any]

_AREA = "[PRIDE, PRIDE:0000330, Arbitrary quantification unit, ]"


def write_mztab(warehouse: OpenWarehouse, path: Path, raw_text: bool) -> None:
    def rows(name: str) -> list[Row]:
        found: list[Row] = warehouse.connection.sql(export_query(f"mztab_{name}")).to_arrow_table().to_pylist()
        return found

    def cell(value: object) -> str:
        if not isinstance(value, str):
            return "null" if value is None else str(value)
        return unquoted_cell(value, raw_text) or "null"

    runs = dict(
        warehouse.connection.sql("select run, path from experiments left join runs using (run) order by run").fetchall()
    )
    variables, proteins, peptides, psms, searches = map(rows, ("variables", "proteins", "peptides", "psms", "searches"))
    if not proteins:
        raise IsoduckError(f"{warehouse.path} has no proteins to export.", "Run isoduck quantify with PSMs first.")
    of_all = _origin(searches)
    by_source = {source: _origin(list(own)) for source, own in groupby(searches, lambda row: row["source_id"])}
    for row in proteins:
        row["origin"] = of_all
    for row in peptides:
        row |= {"origin": of_all, "modifications": list(mztab_modifications.of_peptide(row["peptide"]))}
    for row in psms:
        row |= {"origin": by_source[row["source_id"]], "modifications": mztab_modifications.of_psm(row)}
    numbers = {run: number for number, run in enumerate(runs, 1)}
    lines = chain(
        (["MTD", *entry] for entry in _metadata(warehouse.path.stem, runs, variables, searches, psms)),
        _section("PRH", "PRT", (_protein(row, len(variables)) for row in proteins)),
        _section("PEH", "PEP", (_peptide(row, len(variables)) for row in peptides)),
        _section("PSH", "PSM", (_psm(row, number, numbers[row["run"]]) for number, row in enumerate(psms, 1))),
    )
    with path.open("w", encoding="utf-8", newline="\n") as out:
        out.writelines("\t".join(map(cell, line)) + "\n" for line in lines)


def _section(header: str, prefix: str, rows: Iterable[Row]) -> Iterator[list[Any]]:
    for number, row in enumerate(rows):
        if not number:
            yield from ([], [header, *row])
        yield [prefix, *row.values()]


def _metadata(
    study: str, runs: dict[str, str | None], variables: list[Row], searches: list[Row], psms: list[Row]
) -> Iterator[tuple[str, str]]:
    yield from {
        "mzTab-version": "1.0.0",
        "mzTab-mode": "Summary",
        "mzTab-type": "Quantification",
        "description": f"Summed intensities of the study {study}, not normalised",
        "software[1]": f"[MS, MS:1000799, custom unreleased software tool, isoduck {isoduck_version()}]",
    }.items()
    formats = (own["format"] for own in searches if own["format"] != own["engine"])
    writers = [name.removesuffix(" report") for name in formats if _is_program(name)]
    software = [
        *map(_software, writers),
        *(_software(own["engine"], own["version"]) for own in searches if own["engine"]),
    ]
    yield from ((f"software[{number}]", term) for number, term in enumerate(dict.fromkeys(software), 2))
    yield "protein_search_engine_score[1]", "[MS, MS:1002373, protein group-level q-value, ]"
    for level in ("peptide", "psm"):
        yield f"{level}_search_engine_score[1]", "[MS, MS:1002354, PSM-level q-value, ]"
    yield from mztab_modifications.metadata(searches, psms)
    yield from (("protein-quantification_unit", _AREA), ("peptide-quantification_unit", _AREA))
    for number, path in enumerate(runs.values(), 1):
        yield f"ms_run[{number}]-location", Path(path).as_uri() if path and Path(path).is_absolute() else "null"
    for row in variables:
        yield f"study_variable[{row['number']}]-description", row["description"]


@cache
def _software_terms() -> dict[str, tuple[str, str]]:
    """Accession and name, by the name in small letters and digits."""
    terms = re.findall(r"id: (MS:\d+)\nname: (.*)\n((?:.+\n)*)", unimod.vocabulary("psi-ms.obo.gz").decode())
    named = (
        (accession, name.replace("\\", "")) for accession, name, rest in terms if re.search("is_a:.*software", rest)
    )
    return {column_key(name): (accession, name) for accession, name in named}


def _software(name: str, version: str | None = None) -> str:
    accession, name = _software_terms().get(column_key(name), ("", name))
    cells = ["MS" * bool(accession), accession, name, version or ""]
    return f"[{', '.join(re.sub(r'[][,|]', ' ', cell) for cell in cells)}]"


def _is_program(format_name: str) -> bool:
    """Many programs write MSstats' format."""
    return is_table(format_name) and not programs()[format_name][0].is_plain and format_name != "MSstats"


def _origin(searches: list[Row]) -> Row:
    """The columns that say where identifications come from; null if that is not known of them all."""
    engines = dict.fromkeys(own["engine"] and _software(own["engine"], own["version"]) for own in searches)
    databases = dict.fromkeys(own["database"] for own in searches)
    return {
        "database": None if None in databases else ";".join(databases),
        "database_version": None,
        "search_engine": None if None in engines else "|".join(engines),
    }


def _described(row: Row, **identifier: int) -> Row:
    return {
        "sequence": row["sequence"],
        **identifier,
        "accession": row["protein"],
        "unique": int(not row["is_shared"]),
        **row["origin"],
        "search_engine_score[1]" if identifier else "best_search_engine_score[1]": row["q_value"],
        "modifications": ",".join(f"{position}-{name}" for position, name in row["modifications"]),
    }


def _abundances(level: str, row: Row, count: int) -> Row:
    found = dict(row["abundances"])
    return {
        f"{level}_abundance{kind}_study_variable[{number}]": None if kind else found.get(number)
        for number in range(1, count + 1)
        for kind in ("", "_stdev", "_std_error")
    }


def _protein(row: Row, count: int) -> Row:
    return {
        "accession": row["protein"],
        "description": row["description"],
        **dict.fromkeys(["taxid", "species"]),
        **row["origin"],
        "best_search_engine_score[1]": row["q_value"],
        "ambiguity_members": ",".join(row["members"][1:]),
        **dict.fromkeys(["modifications", "protein_coverage"]),
        **_abundances("protein", row, count),
        "opt_global_gene": row["gene"],
    }


def _peptide(row: Row, count: int) -> Row:
    unset = dict.fromkeys(["retention_time", "retention_time_window", "charge", "mass_to_charge", "spectra_ref"])
    return _described(row) | unset | _abundances("peptide", row, count)


def _psm(row: Row, number: int, run: int) -> Row:
    return _described(row, PSM_ID=number) | {
        "retention_time": row["rt"],
        "charge": row["charge"],
        "exp_mass_to_charge": row["precursor_mz"],
        "calc_mass_to_charge": None,
        "spectra_ref": row["spectrum"] and f"ms_run[{run}]:{row['spectrum']}",
        **dict.fromkeys(["pre", "post", "start", "end"]),
        "opt_global_channel": row["channel"],
    }
