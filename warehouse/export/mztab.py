"""mzTab 1.0, as a summary of a quantification. Each channel of each experiment is a study variable."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from isoduck.udfs.chemistry import unimod
from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS, parse_label
from isoduck.udfs.chemistry.proforma import Peptidoform, parse_peptide
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.tables import inert
from isoduck.warehouse.storage.database import OpenWarehouse
from isoduck.warehouse.storage.sql_files import SQL_FOLDER, read_sql
from isoduck.warehouse.storage.versions import isoduck_version

Row = dict[str, Any]

_AREA = "[PRIDE, PRIDE:0000330, Arbitrary quantification unit, ]"
_LABEL_TOLERANCE = 0.0005  # Da; a label's mass is exact, and must not take the name of a near one
_UNKNOWN = dict.fromkeys(["database", "database_version", "search_engine"])


def write_mztab(warehouse: OpenWarehouse, path: Path, raw_text: bool) -> None:
    def text(name: str) -> str:
        return read_sql(SQL_FOLDER / "exports" / f"mztab_{name}.sql")

    def rows(name: str) -> list[Row]:
        found: list[Row] = (
            warehouse.connection.sql(text(name).replace("{variables}", text("variables"))).to_arrow_table().to_pylist()
        )
        return found

    def cell(value: object) -> str:
        if not isinstance(value, str):
            return "null" if value is None else str(value)
        return (str if raw_text else inert)(re.sub(r"[\t\r\n]", " ", value)) or "null"

    runs = dict(
        warehouse.connection.sql("select run, path from experiments left join runs using (run) order by run").fetchall()
    )
    variables, proteins, peptides, psms = map(rows, ("variables", "proteins", "peptides", "psms"))
    if not proteins:
        raise IsoduckError(f"{warehouse.path} has no proteins to export.", "Run isoduck quantify with PSMs first.")
    for row in peptides:
        row["modifications"] = list(_modifications(row["peptide"]))
    for row in psms:
        row["modifications"] = sorted([*_modifications(row["peptide"]), *_labels(row)], key=lambda entry: entry[0])
    numbers = {run: number for number, run in enumerate(runs, 1)}
    lines = chain(
        (["MTD", *entry] for entry in _metadata(warehouse.path.stem, runs, variables, psms)),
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
    study: str, runs: dict[str, str | None], variables: list[Row], psms: list[Row]
) -> Iterator[tuple[str, str]]:
    yield from {
        "mzTab-version": "1.0.0",
        "mzTab-mode": "Summary",
        "mzTab-type": "Quantification",
        "description": f"Peak areas of the study {study}, not normalised",
        "software[1]": f"[MS, MS:1000799, custom unreleased software tool, isoduck {isoduck_version()}]",
        "protein_search_engine_score[1]": "[MS, MS:1002373, protein group-level q-value, ]",
        "peptide_search_engine_score[1]": "[MS, MS:1002354, PSM-level q-value, ]",
        "psm_search_engine_score[1]": "[MS, MS:1002354, PSM-level q-value, ]",
        "fixed_mod[1]": "[MS, MS:1002453, No fixed modifications searched, ]",
    }.items()
    # Which were fixed in the search is not known, so all that occur are listed as variable.
    seen = sorted({name for row in psms for _, name in row["modifications"]})
    terms = [f"[{name.split(':')[0]}, {name}, {_name_of(name)}, ]" for name in seen]
    for number, term in enumerate(terms or ["[MS, MS:1002454, No variable modifications searched, ]"], 1):
        yield f"variable_mod[{number}]", term
    yield from (("protein-quantification_unit", _AREA), ("peptide-quantification_unit", _AREA))
    for number, path in enumerate(runs.values(), 1):
        yield f"ms_run[{number}]-location", Path(path).as_uri() if path and Path(path).is_absolute() else "null"
    for row in variables:
        yield f"study_variable[{row['number']}]-description", row["description"]


def _name_of(accession: str) -> str:
    known = unimod.by_name(accession)
    return known.name.replace(",", " ") if known else "unknown modification"


def _modifications(peptide: str) -> Iterator[tuple[int, str]]:
    form = parse_peptide(peptide)
    for position, change in form.changes.items():
        known = unimod.by_mass(form.sites[position], round(change.mass, 5), change.tolerance)
        names = [unimod.accession(part) for part in change.named or filter(None, [known])]
        is_whole = not change.named or abs(sum(part.mass for part in change.named) - change.mass) < 0.01
        is_named = names and all(names) and is_whole
        yield from ((position, str(name)) for name in (names if is_named else [f"CHEMMOD:{change.mass:+.4f}"]))


@lru_cache(maxsize=1024)
def _label_name(site: str, mass: float) -> str:
    known = unimod.by_mass(site, round(mass, 5), _LABEL_TOLERANCE)
    return (unimod.accession(known) if known else None) or f"CHEMMOD:{mass:+.4f}"


def _mass_at(form: Peptidoform, position: int) -> float:
    return form.changes[position].mass if position in form.changes else 0.0


def _labels(psm: Row) -> Iterator[tuple[int, str]]:
    """What the PSM's channel adds, whether the engine wrote it or not. An isobaric kit's channels all add the same."""
    channels = parse_label(psm["label_definition"]).channels
    channel = next((channel for channel in channels if channel.name == psm["channel"]), channels[0])
    if not channel.tags:
        return
    bare, written = parse_peptide(psm["peptide"]), parse_peptide(psm["written_peptide"])
    for label_site, tag in channel.tags.items():
        site = label_site.replace(PROLINE_TERMINUS, "n")
        # Where a reagent missed some sites, it reached those that show it, or else those that nothing blocks.
        places = sorted(
            (
                abs(_mass_at(written, position) - _mass_at(bare, position) - tag.mass) > 1,
                position in bare.changes,
                position,
            )
            for position, here in enumerate(bare.sites)
            if here == site
        )
        for *_, position in places[: psm["open_sites"].count(label_site)]:
            yield position, _label_name(site, tag.mass)


def _described(row: Row, **identifier: int) -> Row:
    return {
        "sequence": row["sequence"],
        **identifier,
        "accession": row["protein"],
        "unique": int(not row["is_shared"]),
        **_UNKNOWN,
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
        **_UNKNOWN,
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
