"""The one reader of every declared table: cells, then the columns of `matches`, then rows merged if need be."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.unlabelling import shows_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import OnProgress, run_name
from isoduck.warehouse.readers.identifications.hits import spelled
from isoduck.warehouse.readers.identifications.spellings import to_proforma
from isoduck.warehouse.readers.records import PSM_SCHEMA, Psm
from isoduck.warehouse.readers.tables import identification, run_columns
from isoduck.warehouse.readers.tables.cells import CellError, Cells, head_text, read_cells
from isoduck.warehouse.readers.tables.channels import channel_name, smallest_kit
from isoduck.warehouse.readers.tables.header import column_key
from isoduck.warehouse.readers.tables.identification import Layout
from isoduck.warehouse.readers.tables.merging import merged
from isoduck.warehouse.readers.tables.packed import BATCH_ROWS
from isoduck.warehouse.readers.tables.quantity_columns import Quantity, channel_names
from isoduck.warehouse.readers.tables.rows import NUMERIC_ROLES, Columns, Floats, RowReader
from isoduck.warehouse.readers.tables.unused import notes_on_unused

_TABLE_ENDING = re.compile(r"(?i)([ _.-]?(peptide ?groups|psms)|\.(xlsx|parquet))+$")
_GENERIC_NAMES = re.compile(r"(?i)(ion|peptide|modified_peptide)s?(_label_quant)?|evidence|(comet|tide-search)\..*")


def layout_of(path: Path) -> Layout:
    text = head_text(path)
    if layout := identification.find_layout(text):
        return layout
    raise identification.refusal(path, text) or IsoduckError(
        f"{path} has no header line with the columns that it needs.", "See the manual for their names."
    )


def read_table(path: Path, notes: list[str], progress: OnProgress = lambda share: None) -> Iterator[Any]:
    """Arrow tables with the columns of PSM_SCHEMA."""
    table = _Table(path, layout_of(path), notes)
    batches = table.batches(progress)
    if table.form.rows != "psms":
        batches = merged(path, table.layout, batches, list(table.channels.values()), notes)
    for batch in batches:
        yield pa.table({field.name: batch[field.name].cast(field.type) for field in PSM_SCHEMA})
    table.close()


def read_psms(path: Path, notes: list[str], progress: OnProgress = lambda share: None) -> Iterator[Psm]:
    """The same, record by record."""
    for batch in read_table(path, notes, progress):
        yield from (Psm(**row) for row in batch.to_pylist(maps_as_pydicts="strict"))


class _Table:
    def __init__(self, path: Path, layout: Layout, notes: list[str]) -> None:
        self.path, self.layout, self.form, self.notes, self.header = path, layout, layout.form, notes, layout.header
        self.quantities = list(layout.quantities.columns) if layout.quantities else []
        self._refuse_repeated_columns()
        self.channels = self._channels()
        has_channels = bool(self.channels) or "channel" in layout.places
        self.rows, self.counts = RowReader(path, layout, has_channels), Counter[str]()

    def _unfit(self, cause: str) -> IsoduckError:
        what = self.form.files if self.form.is_plain else f"{self.form.program.removesuffix(' report')} table"
        return IsoduckError(
            f"{self.path} looks like a {what}: {cause}.", f"Give {self.form.instead}, with all its columns."
        )

    def _refuse_repeated_columns(self) -> None:
        keys = Counter(map(column_key, self.header.cells))
        for name in (self.header.cells[place] for place in self.layout.places.values()):
            # To `column_key`, Proteome Discoverer's "# Proteins" is the same as "Proteins".
            if keys[column_key(name)] > 1 and [cell.lower() for cell in self.header.cells].count(name.lower()) > 1:
                raise IsoduckError(f"{self.path} has more than one column for {name}.", "Remove or rename one.")

    def _channels(self) -> dict[str, str]:
        if not self.layout.quantities:
            return {}
        try:
            names = channel_names(self.form, self.layout.quantities, self.header.cells)
        except ValueError as error:
            raise self._unfit(str(error)) from None
        for role in ("channel_number", "heavy_ratio"):
            if role in self.layout.places and len(names) < 2:
                raise self._unfit(
                    f'it has "{self.layout.name_of(role)}" and no intensities of the light and heavy channel'
                )
        return names

    def batches(self, progress: OnProgress) -> Iterator[Any]:
        wanted = [*self.layout.places.values(), *self.rows.charge_flags, *self.rows.localizations]
        wanted += [column.place for column in self.quantities]
        for number, read in enumerate(
            read_cells(self.path, self.header, wanted, self.notes, progress, self.form.spills)
        ):
            if not len(cells := self._first_ranks(read)):
                continue
            if not number and self.layout.quantities and self.layout.quantities.are_leftovers:
                self._keep_to_runs(cells)
            numeric = [place for role, place in self.layout.places.items() if role in NUMERIC_ROLES]
            for place in [*numeric, *(column.place for column in self.quantities)]:
                self.rows.numbers.learn(cells.columns[place])
            self.counts["rows"] += len(cells)
            yield from self._psms(cells, self._completed(cells, self.rows.columns(cells)))

    def _first_ranks(self, cells: Cells) -> Cells:
        if self.form.spills:  # a line of weights may follow Percolator's header
            cells = cells.where(pc.not_equal(pc.ascii_lower(self.rows.text(cells, "spectrum")), "defaultdirection"))
        if not self.rows.has("rank"):
            return cells
        is_first = np.asarray(pc.less_equal(self.rows.whole(cells, "rank").fill_null(1), 1))
        self.counts["lower ranks"] += int((~is_first).sum())
        return cells.where(is_first)

    def _keep_to_runs(self, cells: Cells) -> None:
        for role in {"q"} & self.layout.places.keys():
            self.rows.numbers.learn(cells.columns[self.layout.places[role]])
        columns = self.rows.columns(cells)
        letters = pc.replace_substring_regex(columns["peptide"], r"\[[^\]]*\]|[^A-Z]", "")
        lengths, charges = (np.asarray(array, np.float64) for array in (pc.utf8_length(letters), columns["charge"]))
        names = {column.place: self.header.cells[column.place] for column in self.quantities}
        try:
            others = run_columns.passed_over(cells, names, self.rows.numbers, lengths, charges)
        except ValueError as error:
            raise IsoduckError(f"In {self.path}, {error}.", "Give intensities, not their logarithms.") from None
        for reason in dict.fromkeys(others.values()):
            listed = ", ".join(names[place] for place in others if others[place] == reason)
            self.notes.append(f"These columns hold {reason} and were passed over: {listed}.")
        self.quantities = [column for column in self.quantities if column.place not in others]
        if not self.quantities:
            raise self._unfit(f"none of its columns holds a run's intensities ({', '.join(names.values())})")

    def _completed(self, cells: Cells, columns: Columns) -> Columns:
        if self.rows.has("channel_number"):
            columns["channel"] = self._numbered_channels(cells)
        elif self.form.rows == "psms":
            named = cells.converted(channel_name, pa.string(), columns["channel"].fill_null(""))
            columns["channel"] = pc.if_else(columns["channel"].is_null(), None, named)
        parts = (self.rows.text(cells, role) for role in ("fragment", "fragment_charge"))
        return columns | {
            "run": columns["run"].fill_null(self._own_name()),
            "fragment": pc.binary_join_element_wise(*parts, " "),
            "search": pa.repeat(0, len(cells)),
        }

    def _numbered_channels(self, cells: Cells) -> Any:
        """Without columns for the channels, only a third one shows that 1 is medium."""
        numbers = self.rows.whole(cells, "channel_number")
        self.counts["triplex"] |= pc.any(pc.equal(numbers, 2), min_count=0).as_py()
        names = list(self.channels.values()) or ["light", *["medium"] * self.counts["triplex"], "heavy"]
        is_known = pc.and_(pc.greater_equal(numbers, 0), pc.less(numbers, len(names)))
        return pa.array(names).take(pc.if_else(is_known, numbers, None))

    def _own_name(self) -> str:
        """For a table that names no run: that of its file, or of its folder where programs give all the same name."""
        stem = _TABLE_ENDING.sub("", run_name(self.path.name)) if self.form.is_summary else run_name(self.path.name)
        return (self.path.resolve().parent.name if _GENERIC_NAMES.fullmatch(stem) else stem) or self.path.name

    def _psms(self, cells: Cells, columns: Columns) -> Iterator[Any]:
        rows = pa.table(columns)
        if not self.quantities:
            yield rows.append_column("intensities", pa.nulls(len(rows), PSM_SCHEMA.field("intensities").type))
            return
        runs = list(dict.fromkeys(column.run for column in self.quantities))
        names: list[str | None] = [*self.channels] or [None]
        amounts = np.zeros((len(cells), len(runs), len(names)))
        for column in self.quantities:
            amounts[:, runs.index(column.run), names.index(column.channel)] = self._amounts(cells, column)
        amounts[self._is_unquantified(cells)] = 0
        self._count_contradictions(cells, amounts[:, 0])
        if len(runs) == 1 and (runs[0] is None or "{file id}" in str(self.layout.quantities)):
            yield rows.append_column("intensities", self._as_maps(amounts[:, 0]))
            return
        row_numbers, run_numbers = np.nonzero(amounts.any(axis=2))
        self.counts.update(f"run {runs[number]}" for number in np.unique(run_numbers))
        for start in range(0, len(row_numbers), BATCH_ROWS):
            here, run = row_numbers[start : start + BATCH_ROWS], run_numbers[start : start + BATCH_ROWS]
            part = rows.take(here).drop_columns("run").append_column("run", pa.array(runs).take(run))
            yield part.append_column("intensities", self._as_maps(amounts[here, run]))

    def _amounts(self, cells: Cells, column: Quantity) -> Floats:
        name = self.header.cells[column.place]
        amounts = np.nan_to_num(self.rows.numbers.column(cells, column.place, name))
        if (amounts < 0).any():
            fault = CellError(f"{name} is negative", "Give intensities, not their logarithms.")
            raise cells.error(int((amounts < 0).argmax()), fault)
        return amounts

    def _is_unquantified(self, cells: Cells) -> Any:
        is_left_out = np.zeros(len(cells), bool)
        for role, flag in (("is_quantified", False), ("is_unquantified", True)):
            if self.rows.has(role):
                is_flagged = np.asarray(pc.equal(self.rows.truth(cells, role), flag).fill_null(False))
                self.counts[role] += int(is_flagged.sum())
                is_left_out |= is_flagged
        if self.rows.has("labelled_peptide"):
            is_left_out |= np.asarray(
                cells.converted(_is_labelled, pa.bool_(), self.rows.text(cells, "labelled_peptide"))
            )
        return is_left_out

    def _as_maps(self, amounts: Floats) -> Any:
        keys = pa.array(list(self.channels.values()) or ["light"])
        starts = pa.array(np.arange(len(amounts) + 1, dtype=np.int32) * len(keys))
        return pa.MapArray.from_arrays(starts, keys.take(np.tile(np.arange(len(keys)), len(amounts))), amounts.ravel())

    def _count_contradictions(self, cells: Cells, amounts: Floats) -> None:
        is_off = np.zeros(len(cells), bool)
        for place, name in enumerate(self.channels.values()):
            if self.rows.has(f"{name}_ratio"):
                with np.errstate(divide="ignore", invalid="ignore"):
                    off = np.log2(self.rows.number(cells, f"{name}_ratio") * amounts[:, 0] / amounts[:, place])
                is_off |= np.isfinite(off) & (np.abs(off) > 1)
        self.counts["contradicting"] += int(is_off.sum())

    def close(self) -> None:
        """Say what was left out."""
        counts, notes = self.counts, self.notes
        if counts["contradicting"]:
            notes.append(
                f"In {counts['contradicting']} of {counts['rows']} rows {self.form.program}'s ratio is over twofold "
                "from that of the row's own intensities. isoduck uses the intensities."
            )
        if counts["lower ranks"]:
            notes.append(f"{counts['lower ranks']} hits of a lower rank were left out.")
        for role in (role for role in ("is_quantified", "is_unquantified") if counts[role]):
            notes.append(f"The quantities of {counts[role]} rows were left out, as {self.layout.name_of(role)} says.")
        runs = list(dict.fromkeys(column.run for column in self.quantities))
        if len(runs) > 1 and (empty := [str(run) for run in runs if not counts[f"run {run}"]]):
            notes.append(f"These columns hold no intensity above 0, and are no runs: {', '.join(empty)}.")
        notes += [f"{count} rows {remark}." for remark, count in self.rows.remarks.items()]
        if (kit := smallest_kit(self.channels.values())) and self.channels:
            absent = [name for name in KITS[kit].reporters if name not in self.channels.values()]
            notes += [f"Of the reporters of {kit}, it has no column for {', '.join(absent)}."] * bool(absent)
        notes += notes_on_unused(self.layout)


def _is_labelled(sequence: str) -> bool:
    fields = spelled(sequence, to_proforma)
    return "fault" not in fields and shows_label(fields["peptide"])
