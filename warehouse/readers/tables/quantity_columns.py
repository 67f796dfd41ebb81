"""Which columns hold quantities, and of which run and channel.

A format lists templates of headers, and the first that any column fits counts. In a template a space stands for any
signs between words, a final * for any further words, and the names in braces for what PARTS says.
"""

import re
from functools import cache
from typing import NamedTuple

from isoduck.warehouse.readers.files import run_name
from isoduck.warehouse.readers.tables.channels import named_channels, numbered_reporters
from isoduck.warehouse.readers.tables.formats import Format, any_fit
from isoduck.warehouse.readers.tables.header import column_key

PARTS = {
    "run": r"(?P<run>.+)",
    "file": r"(?:\[\d+\] *)?(?P<file>.+\.(?:raw|d|mzml|wiff|dia|htrms))",
    "file id": r"(?P<file_id>F\d+)",
    "channel": r"(?P<channel>light|medium|heavy|[LMH]|(?<=[-.])\d{1,2})",
    "reporter": r"X?(?P<channel>1[1-3]\d[_. ]?[NC]?D?)",
    "number": r"(?P<number>\d{1,2})",
    "sample": r"(?P<channel>(?!NA$).+)",
    "charge word": r"(?:charge|z)[ _=.]?",
    # These three take the columns that nothing else explains.
    "other": r"(?P<run>.+)",
    "other file": r"(?P<file>.+)",
    "last samples": r"(?P<channel>(?!NA$).+)",
}
LEAST_REPORTERS = 4


class Quantity(NamedTuple):
    place: int
    run: str | None  # None if the row, or else the file's name, says
    channel: str | None  # as written; None if the row says, or there is only one


class Quantities(NamedTuple):
    template: str
    columns: list[Quantity]
    superseded: list[int]  # the places of totals and of other versions of the same

    @property
    def are_leftovers(self) -> bool:
        return self.template.startswith("{other")


@cache
def pattern_of(template: str, is_snake_case: bool = False) -> re.Pattern[str]:
    """An underscore belongs to a name, as in "Intensity H_1", unless the header has nothing else between its words."""
    gap = r"[\W_]+" if is_snake_case else r"\W+"
    pieces = re.split(r"\{([a-z ]+)\}", template.removesuffix(" *"))
    pieces[::2] = [gap.join(map(re.escape, re.split(r"\W+", words))) for words in pieces[::2]]
    pieces[1::2] = [PARTS[name] for name in pieces[1::2]]
    ending = f"(?:{gap}.*)?" if template.endswith(" *") else r"\W*"
    return re.compile("".join(pieces).removesuffix(gap) + ending, re.IGNORECASE)


def find_quantities(form: Format, header: list[str]) -> Quantities | None:
    taken = set(form.places(header).values())
    free = {place: cell for place, cell in enumerate(header) if cell and place not in taken}
    is_snake_case = not any(re.search(r"\w[ .]\w", cell) for cell in header)
    fitting = [
        (template, _columns_fitting(template, form, header, free, is_snake_case)) for template in form.quantities
    ]
    fitting = [(template, columns) for template, columns in fitting if columns]
    if not fitting:
        return None
    (template, chosen), others = fitting[0], [column for _, columns in fitting[1:] for column in columns]
    runs, places = {column.run for column in chosen}, {column.place for column in chosen}
    # "Intensity H a" also fits "Intensity {run}", so a column is judged by the first template that it fits.
    first_readings = {column.place: column for column in reversed(others) if column.place not in places}
    superseded = [place for place, column in first_readings.items() if column.run in (None, *runs)]
    return Quantities(template, chosen, superseded)


def _columns_fitting(
    template: str, form: Format, header: list[str], free: dict[int, str], is_snake_case: bool
) -> list[Quantity]:
    if template == "{last samples}":
        keys = [column_key(cell) for cell in header]
        start = next((keys.index(key) for key in map(column_key, form.samples_follow) if key in keys), len(header))
        free = {place: cell for place, cell in free.items() if place > start}
    if template.startswith(("{other", "{last", "{run}")):
        known = any_fit(free.values(), form.passed_over)
        free = {place: cell for place, cell in free.items() if cell not in known}
    found = {place: pattern_of(template, is_snake_case).fullmatch(cell) for place, cell in free.items()}
    columns = [_quantity(place, parts.groupdict()) for place, parts in found.items() if parts]
    return [] if template == "{last samples}" and len(columns) < LEAST_REPORTERS else columns


def _quantity(place: int, parts: dict[str, str]) -> Quantity:
    run = run_name(parts["file"]) if "file" in parts else parts.get("run") or parts.get("file_id", "").upper()
    return Quantity(place, run or None, parts.get("channel") or parts.get("number"))


def channel_names(form: Format, quantities: Quantities, header: list[str]) -> dict[str, str]:
    """Each channel of the columns with isoduck's name for it. Raises ValueError if a column seems to be missing."""
    by_run: dict[str | None, list[str | None]] = {}
    for column in quantities.columns:
        if column.channel in by_run.setdefault(column.run, []):
            raise ValueError(f'it has more than one column like "{header[column.place]}"')
        by_run[column.run].append(column.channel)
    written = {column.channel for column in quantities.columns if column.channel}
    for run, channels in by_run.items():
        if missing := sorted(written.difference(channels)):
            raise ValueError(f'it has no column for the channel {missing[0]} of "{run}"')
    if not written:
        return {}
    shown = ", ".join(f'"{header[column.place]}"' for column in quantities.columns[: len(written)])
    try:
        is_numbered_kit = form.is_isobaric and "{number}" in quantities.template
        names = numbered_reporters(written) if is_numbered_kit else named_channels(written, form.is_isobaric)
    except ValueError as error:
        raise ValueError(f"its channels {shown} cannot be told apart: {error}") from None
    is_label_free = form.is_strict and list(names.values()) == ["light"]  # Skyline calls that light too
    for partner in ("light", "heavy") if {"light", "medium", "heavy"} & set(names.values()) else ():
        if partner not in names.values() and not is_label_free:
            raise ValueError(f"it has {shown}, but no such column for the {partner} channel")
    return names
