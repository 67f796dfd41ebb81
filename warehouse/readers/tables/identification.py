"""Which declared table a file is, or why it is none of them although it looks like one."""

from dataclasses import dataclass
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.tables.formats import LEAST_SIGNS, Format, any_fit, programs
from isoduck.warehouse.readers.tables.header import Header, column_key, possible_headers
from isoduck.warehouse.readers.tables.quantity_columns import Quantities, find_quantities
from isoduck.warehouse.readers.tables.run_columns import describing_columns

PLAIN_PSMS, PLAIN_IONS = "match table", "ion table"


class UnfitTableError(IsoduckError):
    """A table of a known program that cannot be read."""

    is_another_kind = False  # such as a table of proteins, rather than a damaged one of peptides


@dataclass(frozen=True)
class Layout:
    """A format laid over a header."""

    form: Format
    header: Header
    places: dict[str, int]
    quantities: Quantities | None

    @classmethod
    def of(cls, form: Format, header: Header) -> "Layout":
        return cls(form, header, form.places(header.cells), find_quantities(form, header.cells))

    @property
    def missing(self) -> list[str]:
        return self.form.lacks([*self.places, *(["quantities"] if self.quantities else [])])

    @property
    def foreign(self) -> list[str]:
        return any_fit(self.header.cells, self.form.without)

    @property
    def fits(self) -> bool:
        return not (self.missing or self.foreign)

    @property
    def title(self) -> str:
        return (
            self.form.files if self.form.is_plain else f"{self.form.program.removesuffix(' report')}, {self.form.files}"
        )

    def name_of(self, role: str) -> str:
        return self.header.cells[self.places[role]]


def _suspects(header: Header) -> tuple[list[Format], set[int]]:
    """The tables of the program that the header has most signs of, and where those stand. None if they are too few."""
    signs = {
        name: {header.cells.index(cell) for cell in any_fit(header.cells, tables[0].signs)}
        for name, tables in programs().items()
    }
    most = max(LEAST_SIGNS, *map(len, signs.values()))
    likeliest = [name for name in signs if len(signs[name]) == most]
    return [form for name in likeliest for form in programs()[name]], signs[likeliest[0]] if likeliest else set()


def find_layout(text: str) -> Layout | None:
    """A table of the program that it has signs of; else of one that explains those signs; else a plain one."""
    known = [form for tables in programs().values() for form in tables if not form.is_plain]
    for header in (header for header in possible_headers(text) if len(header.cells) > 2):
        suspects, signs = _suspects(header)
        for form in dict.fromkeys([*suspects, *known, *programs()[PLAIN_PSMS]]):
            places = form.places(header.cells)
            is_likely = form in suspects or form.is_plain or signs <= set(places.values())
            if is_likely and not form.lacks([*places, "quantities"]) and (layout := Layout.of(form, header)).fits:
                return layout
        wide = Layout.of(programs()[PLAIN_IONS][0], header)
        if wide.fits and not (signs and _has_programs_numbers(wide)):
            return wide
    return None


def _has_programs_numbers(wide: Layout) -> bool:
    leftovers = [wide.header.cells[column.place] for column in wide.quantities.columns] if wide.quantities else []
    return bool(set(map(column_key, describing_columns(leftovers))) - {"contaminant"})


def refusal(path: Path, text: str) -> UnfitTableError | None:
    """For a table that `find_layout` does not take: what it resembles, and what it lacks."""
    for header in (header for header in possible_headers(text) if len(header.cells) > 2):
        suspects, _ = _suspects(header)
        layouts = [Layout.of(form, header) for form in suspects or _plain_forms()]
        nearest = min(layouts, key=lambda layout: (bool(layout.foreign), len(layout.missing), -len(layout.places)))
        if suspects:
            return _unfit(path, nearest, f"looks like a table of {nearest.form.program.removesuffix(' report')}")
        psms, ions = layouts
        if "peptide" in psms.places and len(psms.places) >= 3 and {"file", "seconds", "scan"} & psms.places.keys():
            return _unfit(path, psms, "looks like a table of PSMs")
        if len(ions.missing) <= 1 and ions.places.keys() & {"peptide", "else_peptide"}:
            return _unfit(path, ions, "is not of a program that isoduck knows, and no plain wide table")
    return None


def _plain_forms() -> list[Format]:
    return [*programs()[PLAIN_PSMS], *programs()[PLAIN_IONS]]


def _unfit(path: Path, layout: Layout, likeness: str) -> UnfitTableError:
    faults = [f"it has no column {layout.form.headers_for(need)}" for need in layout.missing]
    faults = faults or [f'it has the column "{layout.foreign[0]}"']
    expected = "" if layout.form.is_plain else f" ({layout.form.files})"
    error = UnfitTableError(f"{path} {likeness}{expected}: {', and '.join(faults)}.", f"Give {layout.form.instead}.")
    error.is_another_kind = len(layout.missing) + bool(layout.foreign) > 1 or "peptide" not in layout.places
    error.is_another_kind |= layout.form.program == PLAIN_IONS
    return error
