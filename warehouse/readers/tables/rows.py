"""A batch of a table's cells as the columns of `matches`, by the roles that its format gives them."""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from isoduck.udfs.arrays import nullable
from isoduck.udfs.chemistry.formulas import PROTON, ChemistryError
from isoduck.udfs.chemistry.masses import held_against, written_mass
from isoduck.udfs.chemistry.unlabelling import without_label
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.identifications.hits import scan_in
from isoduck.warehouse.readers.identifications.localizations import Localization, localizations_in, modification_named
from isoduck.warehouse.readers.records import HIGHEST_MOBILITY, LOWEST_MOBILITY, PSM_SCHEMA
from isoduck.warehouse.readers.tables import values
from isoduck.warehouse.readers.tables.cells import CellError, Cells
from isoduck.warehouse.readers.tables.identification import Layout
from isoduck.warehouse.readers.tables.numbers import Numbers, is_missing
from isoduck.warehouse.readers.tables.peptides import NEED_MASS, SPELLINGS, Written
from isoduck.warehouse.readers.tables.quantity_columns import pattern_of

Floats = NDArray[np.float64]
Columns = dict[str, Any]

NUMERIC_ROLES = [
    "seconds",
    "minutes",
    "mass",
    "mh",
    "mz",
    "mass_or_mz",
    "unlabelled_mass",
    "measured_mass",
    "measured_mz",
    "mobility",
    "q",
    "channel_q",
    "study_q",
    "score",
    "medium_ratio",
    "heavy_ratio",
    "concentration",
]
Q_BY_CONFIDENCE = {"high": 0.0, "medium": 0.05, "middle": 0.05, "low": 1.0}  # medium is the relaxed limit of 5%
LEAST_CHANCE = 1e-300
REMEMBERED = 1 << 17  # spellings
_PRECURSOR = r"^(?P<peptide>.*?)\.?(?P<charge>\d{1,2})$"
_TEXTS, _PEPTIDE = (
    pa.list_(pa.string()),
    pa.struct(dict.fromkeys(["peptide", "fault", "channel", "remark", "unlabelled"], pa.string())),
)
_SPECTRUM = pa.struct({"run": pa.string(), "scan": pa.int64(), "charge": pa.int64()})


@lru_cache(1)
def _speller(
    spelling: str, is_strict: bool, is_merged: bool, has_mass: bool, has_channels: bool
) -> Callable[[str, str, str], tuple[str | None, ...]]:
    """Reads a peptide as `_PEPTIDE`. The tables of one study share most of theirs, so it remembers them."""

    @lru_cache(REMEMBERED)
    def spell(sequence: str, modifications: str, mass: str) -> tuple[str | None, ...]:
        if not sequence:
            raise CellError("the peptide is empty")
        if len(sequence) > limits.PEPTIDE_RESIDUES and len(re.findall("[A-Z]", sequence)) > limits.PEPTIDE_RESIDUES:
            raise CellError(f"its peptide is longer than the limit of {limits.PEPTIDE_RESIDUES} residues")
        written = Written(sequence, modifications, has_channels, max(float(mass or 0), 0) or None)
        try:
            peptide, channel, remark = SPELLINGS[spelling](written)
        except ChemistryError as error:
            if is_strict:
                raise CellError(str(error)) from None
            return sequence, str(error), None, None, sequence
        fault = None
        if written.mass and has_mass:
            peptide, fault = held_against(peptide, written.mass)
        return peptide, fault, channel, remark, without_label(peptide) if is_merged else None

    return spell


class RowReader:
    """It remembers what the earlier batches of its file have taught it."""

    def __init__(self, path: Path, layout: Layout, has_channels: bool) -> None:
        self.path, self.layout, self.form, self.has_channels = path, layout, layout.form, has_channels
        self.numbers, self.remarks = Numbers(), Counter[str]()
        terms = self.form.spelling, self.form.is_strict, self.form.rows != "psms", self.has("unlabelled_mass")
        self._spelled = _speller(*terms, has_channels)
        flags = map(pattern_of(self.form.charge_flags).fullmatch, layout.header.cells) if self.form.charge_flags else ()
        self.charge_flags = {place: int(flag["number"]) for place, flag in enumerate(flags) if flag}
        self.localizations = {
            place: modification_named(name)
            for place, name in enumerate(layout.header.cells)
            if self.form.localizations and re.fullmatch(self.form.localizations, name, re.IGNORECASE)
        }

    def has(self, role: str) -> bool:
        return role in self.layout.places

    def text(self, cells: Cells, *roles: str) -> Any:
        """Of the first of these roles that is filled in the row."""
        merged = pa.repeat("", len(cells))
        for column in (cells.columns[self.layout.places[role]] for role in reversed(roles) if self.has(role)):
            merged = pc.if_else(is_missing(column), merged, column)
        return merged

    def number(self, cells: Cells, role: str) -> Floats:
        if not self.has(role):
            return np.full(len(cells), np.nan)
        return self.numbers.column(cells, self.layout.places[role], self.layout.name_of(role))

    def whole(self, cells: Cells, role: str) -> Any:
        if not self.has(role):
            return pa.nulls(len(cells), pa.int64())
        return self.numbers.whole_column(cells, self.layout.places[role], self.layout.name_of(role))

    def truth(self, cells: Cells, role: str, meaning: Any = values.truth_in) -> Any:
        if not self.has(role):
            return pa.nulls(len(cells), pa.bool_())
        name, column = self.layout.name_of(role), cells.columns[self.layout.places[role]]
        return cells.converted(lambda cell: meaning(cell, name), pa.bool_(), column)

    def columns(self, cells: Cells) -> Columns:
        """All but the quantities. `run` is NULL where the row does not say, and `channel` is as written."""
        columns = self._spectra(cells)
        columns["charge"] = pc.coalesce(self._charges(cells), columns["charge"])
        charges = columns["charge"].to_numpy(zero_copy_only=False).astype(np.float64)
        columns |= self._masses(cells, charges) | self._scores(cells)
        columns |= self._peptides(cells, pc.coalesce(columns["mass"], columns["precursor_mass"]))
        if self.has("mass_or_mz"):
            columns["mass"] = self._mass_or_mz(cells, columns["peptide"], charges)
        columns["proteins"] = self._proteins(cells)
        columns["genes"] = self._genes(cells)
        columns["is_decoy"] = self._decoys(cells, columns["proteins"])
        columns["concentration"] = nullable(self.number(cells, "concentration"))
        mobility = self.number(cells, "mobility")
        columns["mobility"] = nullable(
            np.where((mobility > LOWEST_MOBILITY) & (mobility < HIGHEST_MOBILITY), mobility, np.nan)
        )
        columns |= self._sites(cells, columns["peptide"])
        columns["line"] = pa.array(cells.lines)
        return columns

    def _spectra(self, cells: Cells) -> Columns:
        named, native_id = pa.nulls(len(cells), _SPECTRUM), pa.nulls(len(cells), pa.string())
        scan, run = self.whole(cells, "scan"), pa.nulls(len(cells), pa.string())
        if self.has("spectrum"):
            named = cells.converted(values.named_spectrum, _SPECTRUM, names := self.text(cells, "spectrum"))
            native_id = names if self.has("scan_or_id") or self.form.spills else native_id
        if self.has("native_id") or self.has("scan_or_id"):
            written = self.text(cells, "native_id", "scan_or_id")
            scan = cells.converted(lambda cell: scan_in(re.sub(r"^(\d+)[.,]0+$", r"\1", cell)), pa.int64(), written)
            is_number = pc.match_substring_regex(written, r"^[\d.,]*$" if self.has("scan_or_id") else "^$")
            native_id = pc.if_else(is_number, native_id, written)
        if self.has("run") or self.has("file"):
            run = cells.converted(self._run_of, pa.string(), self.text(cells, "run"), self.text(cells, "file"))
        seconds = self.number(cells, "seconds")
        rt = np.where(np.isnan(seconds), 60 * self.number(cells, "minutes"), seconds)
        in_name = pc.struct_field(named, "scan")  # a name that is only a number may count the rows
        scan = pc.if_else(pc.struct_field(named, "run").is_valid(), in_name, pc.coalesce(scan, in_name))
        if self.form.is_plain and self.has("file") and (is_lost := np.isnan(rt) & np.asarray(scan.is_null())).any():
            raise cells.error(int(is_lost.argmax()), CellError("it has neither rt nor scan"))
        return {
            "run": pc.coalesce(run, pc.struct_field(named, "run")),
            "scan": scan,
            "native_id": native_id,
            "rt": nullable(rt),
            "charge": pc.struct_field(named, "charge"),
        }

    def _run_of(self, name: str, file: str) -> str:
        if not (name or file):
            raise CellError(f"{self.layout.name_of('run' if self.has('run') else 'file')} is empty")
        return name or run_name(file)

    def _precursors(self, cells: Cells, part: str) -> Any:
        return pc.struct_field(pc.extract_regex(self.text(cells, "precursor"), _PRECURSOR), part).fill_null("")

    def _charges(self, cells: Cells) -> Any:
        if self.has("charge") or self.has("precursor"):
            name = self.layout.name_of("charge") if self.has("charge") else "the charge"
            written = self.text(cells, "charge") if self.has("charge") else self._precursors(cells, "charge")
            return cells.converted(lambda cell: self.numbers.charge(cell, name), pa.int64(), written)
        flagged = np.zeros(len(cells), np.int64)
        for place, charge in self.charge_flags.items():
            flagged[self.numbers.column(cells, place, self.layout.header.cells[place]) == 1] = charge
        return pa.array(flagged, mask=flagged == 0)

    def _peptides(self, cells: Cells, masses: Any) -> Columns:
        has_sequence = self.has("peptide") or self.has("else_peptide")
        sequences = self.text(cells, "peptide", "else_peptide") if has_sequence else self._precursors(cells, "peptide")
        if self.form.spelling not in NEED_MASS:
            masses = nullable(self.number(cells, "unlabelled_mass").round(1))
        masses = masses.cast(pa.string()).fill_null("")
        read = cells.converted(self._spelled, _PEPTIDE, sequences, self.text(cells, "modifications"), masses)
        columns = {name: read.field(name) for name in _PEPTIDE.names}
        self.remarks.update(columns.pop("remark").drop_null().to_pylist())
        stated = self.text(cells, "channel")
        columns["channel"] = pc.if_else(pc.equal(stated, ""), columns["channel"], stated)
        return columns

    def _sites(self, cells: Cells, peptides: Any) -> Columns:
        """Only for modified peptides. Proteome Discoverer counts a methionine that was lost."""
        columns = {
            name: pa.nulls(len(cells), PSM_SCHEMA.field(name).type) for name in ("localizations", "protein_start")
        }
        if not (self.localizations or self.has("start")):
            return columns
        is_modified = pc.match_substring(peptides, "[")
        lost = pc.if_else(pc.match_substring(self.text(cells, "modifications"), "met-loss", ignore_case=True), "M", "")
        if self.localizations:
            texts = (pc.if_else(is_modified, cells.columns[place], "") for place in self.localizations)
            columns["localizations"] = cells.converted(self._localized, columns["localizations"].type, lost, *texts)
        if self.has("start"):
            starts = pc.if_else(is_modified, self.text(cells, "start"), "")
            columns["protein_start"] = cells.converted(values.protein_start, pa.int64(), starts, lost)
        return columns

    def _localized(self, lost: str, *texts: str) -> list[Localization] | None:
        try:
            found = [
                one for own in zip(texts, self.localizations.values(), strict=True) for one in localizations_in(*own)
            ]
        except ValueError as error:
            raise CellError(str(error)) from None
        return [one._replace(place=one.place and one.place - len(lost)) for one in found] or None

    def _proteins(self, cells: Cells) -> Any:
        if self.has("protein"):
            return cells.converted(lambda cell: cell.split()[:1], _TEXTS, self.text(cells, "protein"))
        if self.has("listed_proteins"):
            return cells.converted(values.listed_proteins, _TEXTS, self.text(cells, "listed_proteins"))
        first, more = self.text(cells, "proteins", "else_proteins"), self.text(cells, "more_proteins")
        if not self.has("more_proteins"):
            is_plain = not pc.any(pc.match_substring_regex(first, r"[^!-~]|^;|;;|;$|^$")).as_py()
            return pc.split_pattern(first, ";") if is_plain else cells.converted(values.split_proteins, _TEXTS, first)
        return cells.converted(lambda a, b: values.split_proteins(a) + values.listed_proteins(b), _TEXTS, first, more)

    def _genes(self, cells: Cells) -> Any:
        if not (self.has("genes") or self.has("description")):
            return pa.nulls(len(cells), _TEXTS)
        proteins = self.text(cells, "proteins", "else_proteins", "protein")
        return cells.converted(
            values.genes_of, _TEXTS, proteins, self.text(cells, "genes"), self.text(cells, "description")
        )

    def _mass_or_mz(self, cells: Cells, peptides: Any, charges: Floats) -> Any:
        value = self.number(cells, "mass_or_mz")
        own = cells.converted(written_mass, pa.float64(), peptides).to_numpy(zero_copy_only=False)
        return _first_mass(cells, [np.where(value < 0.9 * own, (value - PROTON) * charges, value)])

    def _masses(self, cells: Cells, charges: Floats) -> Columns:
        calculated = [self.number(cells, "mass"), self.number(cells, "mh") - PROTON]
        calculated.append((self.number(cells, "mz") - PROTON) * charges)
        measured = [self.number(cells, "measured_mass"), (self.number(cells, "measured_mz") - PROTON) * charges]
        return {"mass": _first_mass(cells, calculated), "precursor_mass": _first_mass(cells, measured)}

    def _scores(self, cells: Cells) -> Columns:
        score, scores = self.form.score_in(self.layout.header.cells), self.number(cells, "score")
        if score and score.better != "higher":
            scores = -scores if score.better == "lower" else -np.log10(np.maximum(scores, LEAST_CHANCE))
        q = self.number(cells, "q")
        if (is_impossible := (q < 0) | (q > 1.001)).any():
            fault = CellError(f"{self.layout.name_of('q')} is {q[is_impossible][0]:g}", "A q-value lies from 0 to 1.")
            raise cells.error(int(is_impossible.argmax()), fault)
        if self.has("confidence"):
            q = np.fmax(q, cells.converted(self._q_of, pa.float64(), self.text(cells, "confidence")).to_numpy(False))
        if self.has("q") and self.form.rows != "hits" and not np.isnan(q).all():
            q = np.nan_to_num(q, nan=1.0)  # beside rows that have one, it was not identified
        if self.has("channel_q") and self.has_channels:
            q = np.fmax(q, self.number(cells, "channel_q"))
        return {
            "score": nullable(scores),
            "score_name": pa.repeat(pa.scalar(score.name if score else None, pa.string()), len(cells)),
            "engine_q": nullable(np.nan_to_num(q) if self.form.is_filtered else q),
            "study_q": nullable(self.number(cells, "study_q")),
        }

    def _q_of(self, confidence: str) -> float | None:
        if confidence and confidence.lower() not in Q_BY_CONFIDENCE:
            raise CellError(f'{self.layout.name_of("confidence")} is "{confidence}"', "Write High, Medium or Low.")
        return Q_BY_CONFIDENCE.get(confidence.lower())

    def _decoys(self, cells: Cells, proteins: Any) -> Any:
        """NULL leaves it to the proteins' names."""
        marked, by_label = self.truth(cells, "decoy"), self.truth(cells, "target", values.is_decoy_by_label)
        if self.form.only_decoys_lack_proteins and not self.has("decoy"):
            return pc.if_else(pc.equal(pc.list_value_length(proteins), 0), True, marked)
        return pc.coalesce(pc.or_kleene(marked, by_label), marked, by_label)


def _first_mass(cells: Cells, candidates: list[Floats]) -> Any:
    """Some programs write 0 for none."""
    masses = np.full(len(cells), np.nan)
    for candidate in reversed(candidates):
        masses = np.where(candidate > 0, candidate, masses)
    if (is_impossible := masses > 1e9).any():
        raise cells.error(int(is_impossible.argmax()), CellError("it has an impossible mass"))
    return nullable(masses)
