"""The tables of Sage, FragPipe and Percolator."""

import re
from collections.abc import Iterator
from pathlib import Path

from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.identifications.hits import Fields, chance_score, from_dotted, modified, scan_in, spelled
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import Psm
from isoduck.warehouse.readers.tables.table import Row, Table, aliases_of, split_proteins

SAGE = aliases_of(
    run="filename", spectrum="scannr", peptide="", proteins="", charge="", rank="", label="", decoy="isdecoy",
    minutes="rt", mass="calcmass", measured="expmass", score="sagediscriminantscore", q="spectrumq",
)  # fmt: skip
FRAGPIPE = aliases_of(
    spectrum="", peptide="", charge="", rt="retention", mass="calculatedpeptidemass", measured="observedmass",
    probability="probability peptideprophetprobability", expect="expectation", q="qvalue",
    changes="assignedmodifications", protein="", others="mappedproteins", decoy="isdecoy",
)  # fmt: skip
PERCOLATOR = aliases_of(
    spectrum="psmid specid", run="filename", label="", scan="scannr", peptide="", proteins="proteinids proteins",
    score="", q="qvalue", expect="lnexpect log10evalue", merit="lnevalue",
)  # fmt: skip

_ASSIGNED = re.compile(r"(?:(\d+)[A-Z]|([NCnc])-term)\((-?[\d.]+)\)")
_UNDERSCORED = re.compile(r"(.+?)(?:_SII_\d+_\d+)?_(\d{1,9})_(\d{1,2})_\d+")


def is_sage(columns: set[str]) -> bool:
    return {"run", "spectrum", "peptide", "charge", "q"} <= columns


def is_fragpipe(columns: set[str]) -> bool:
    return {"spectrum", "peptide", "charge", "changes"} <= columns


def is_percolator(columns: set[str]) -> bool:
    return {"spectrum", "peptide", "proteins"} <= columns


def _is_true(row: Row, column: str) -> bool:
    return row.cells.get(column, "").lower() in ("true", "1")


def read_sage(path: Path, notes: list[str]) -> Iterator[Psm]:
    rows = Table(path, SAGE.get, is_sage, {"minutes", "mass", "measured", "score", "q"}, notes).rows
    best = [row for row in rows if (row.whole_number("rank") or 1) == 1]
    if len(best) < len(rows):
        notes.append(f"{len(rows) - len(best)} hits of a lower rank were left out.")
    for row in best:
        yield Psm(
            run=row.run(),
            charge=row.charge(),
            proteins=split_proteins(row.text("proteins")),
            scan=scan_in(row.text("spectrum")),
            native_id=row.text("spectrum"),
            rt=row.seconds("minutes"),
            mass=row.number("mass"),
            precursor_mass=row.number("measured"),
            score=row.number("score"),
            score_name="sage_discriminant",
            engine_q=row.number("q"),
            is_decoy=row.text("label") == "-1" or _is_true(row, "decoy"),
            **spelled(row.required("peptide"), to_proforma),
        )


def _assigned(row: Row) -> Fields:
    sequence, entries = row.required("peptide"), row.cells["changes"].replace(" ", "").split(",")
    tags = []
    for entry in filter(None, entries):
        if not (parts := _ASSIGNED.fullmatch(entry)):
            return {"peptide": sequence, "fault": f'the modification "{entry}" is not understood'}
        place = int(parts[1]) if parts[1] else 0 if parts[2] in "Nn" else len(sequence) + 1
        tags.append((place, parts[3] if parts[3].startswith("-") else f"+{parts[3]}"))
    return modified(sequence, tags)


def read_fragpipe(path: Path, notes: list[str]) -> Iterator[Psm]:
    for row in Table(path, FRAGPIPE.get, is_fragpipe, {"rt", "mass", "measured", "probability", "expect"}, notes).rows:
        if not (place := from_dotted(row.required("spectrum"))):
            raise row.error("its Spectrum is not of the form run.scan.scan.charge")
        place["charge"] = row.charge()
        probability, expect = row.number("probability"), row.number("expect")
        yield Psm(
            proteins=split_proteins(f"{row.cells.get('protein', '')};{row.cells.get('others', '').replace(',', ';')}"),
            rt=row.number("rt"),
            mass=row.number("mass"),
            precursor_mass=row.number("measured"),
            score=chance_score(expect) if probability is None and expect is not None else probability,
            score_name="neg_log10_expect" if probability is None else "probability",
            engine_q=row.number("q"),
            is_decoy=_is_true(row, "decoy") or None,
            **place,
            **_assigned(row),
        )


def _percolated(row: Row, path: Path) -> Psm:
    name, place = row.required("spectrum"), {"run": run_name(path.name), "charge": None}
    fields: Fields = place | {"scan": row.whole_number("scan") or scan_in(name)} | from_dotted(name)
    if parts := _UNDERSCORED.fullmatch(name):
        fields |= {"run": run_name(parts[1]), "scan": int(parts[2]), "charge": int(parts[3])}
    if row.text("run"):
        fields["run"] = row.run()
    expect = row.number("expect")
    scores = [row.number("score"), row.number("merit"), None if expect is None else -expect]
    return Psm(
        proteins=split_proteins(row.text("proteins")),
        native_id=name,
        score=next((score for score in scores if score is not None), None),
        score_name="percolator" if "score" in row.cells else "search",
        engine_q=row.number("q"),
        is_decoy=row.cells["label"] == "-1" if "label" in row.cells else None,
        **fields,
        **spelled(row.required("peptide"), to_proforma),
    )


def read_percolator(path: Path, notes: list[str]) -> Iterator[Psm]:
    """Its output, or its input, of which each spectrum's best hit is taken."""
    table = Table(path, PERCOLATOR.get, is_percolator, {"score", "q", "expect", "merit"}, notes, spills="proteins")
    psms = [_percolated(row, path) for row in table.rows if row.cells["spectrum"] != "DefaultDirection"]
    if "q" not in table.columns:
        ordered = sorted(psms, key=lambda psm: psm.score or 0)
        best = {(psm.run, psm.scan or psm.native_id): psm for psm in ordered}
        notes.append(
            f"It is Percolator's input. The best of {len(psms)} hits for each of {len(best)} spectra were taken."
        )
        psms = list(best.values())
    yield from psms
