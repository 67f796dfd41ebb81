"""Tables in which a row is not one PSM. Their rows go through a DuckDB of their own, which may spill to disk.

| `rows`                      | One PSM is                                                                          |
| psms                        | each row; those never come here                                                     |
| psms that repeat quantities | each row, but the same quantities of the same ion count once                        |
| hits                        | the best row of a spectrum                                                          |
| ions                        | the rows of an ion, one for each channel; a channel may be repeated, not contradicted |
| fragments                   | the rows of an ion; those of a channel are added up                                 |
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.tables.cells import line_error
from isoduck.warehouse.readers.tables.channels import named_channels
from isoduck.warehouse.readers.tables.identification import Layout
from isoduck.warehouse.readers.tables.packed import BATCH_ROWS

MEMORY = "600MB"
_ION = "run, unlabelled, charge, native_id"
_BEST_HITS = """
    with best as (
        select first(line order by score desc nulls last, line) as line
        from rows
        group by run, coalesce(scan::varchar, native_id, line::varchar)
    )
    from rows semi join best using (line) order by line"""
_COUNTED_ONCE = """
    with firsts as (
        select min(line) as first_line from rows group by run, unlabelled, charge, hash(intensities)
    )
    select rows.* replace (if(first_line is null, null, intensities) as intensities)
    from rows
    left join firsts on first_line = line
    order by line"""
# In a table with a channel to the row, the only key of `intensities` is "light".
_CELLS = f"""
    create view cells as
    select
        {_ION}, line, fragment,
        if($has_columns, unnest(map_keys(intensities)), coalesce(channel, '')) as written,
        unnest(map_values(intensities)) as intensity
    from rows"""
_CONTRADICTED = f"""
    select min(line), max(line) from cells where intensity > 0
    group by {_ION}, written, fragment having min(intensity) != max(intensity) order by 2 limit 1"""


@contextmanager
def _gathered(batches: Iterable[Any]) -> Iterator[DuckDBPyConnection | None]:
    """With the table `rows`; None if there are none."""
    with tempfile.TemporaryDirectory(prefix="isoduck-") as folder:
        options: dict[str, Any] = {"memory_limit": MEMORY, "threads": 2, "autoinstall_known_extensions": False}
        with duckdb.connect(config=options | {"temp_directory": folder}) as scratch:
            scratch.execute("set enable_progress_bar = false")
            count = 0
            for count, batch in enumerate(batches, 1):
                scratch.register("batch", batch)
                scratch.execute("create table rows as from batch" if count == 1 else "insert into rows from batch")
            yield scratch if count else None


def merged(path: Path, layout: Layout, batches: Iterable[Any], columns: list[str], notes: list[str]) -> Iterator[Any]:
    """`columns` are the channels that have columns of their own."""
    with _gathered(batches) as scratch:
        if not scratch:
            return
        if layout.form.rows in ("ions", "fragments"):
            query, parameters = _ions(scratch, path, layout, columns, notes)
        else:
            query, parameters = _BEST_HITS if layout.form.rows == "hits" else _COUNTED_ONCE, []
        [(hits,)] = scratch.sql("select count(*) from rows").fetchall()
        kept = 0
        reader: Any = scratch.sql(query, params=parameters or None).to_arrow_reader(BATCH_ROWS)
        for batch in reader:
            kept += len(batch)
            yield batch
        if layout.form.rows == "hits" and kept < hits:
            notes.append(f"The best of {hits} hits for each of {kept} spectra were taken.")


def _ions(
    scratch: DuckDBPyConnection, path: Path, layout: Layout, columns: list[str], notes: list[str]
) -> tuple[str, list[Any]]:
    scratch.execute(_CELLS.replace("$has_columns", str(bool(columns))))
    names = {name: name for name in columns} or _channels_of_rows(scratch, path, layout, notes)
    is_summed = layout.form.rows == "fragments"
    can_tell = "fragment" in layout.places and "fragment_charge" in layout.places and "channel" not in layout.places
    if (can_tell or not is_summed) and (lines := scratch.sql(_CONTRADICTED).fetchall()):
        [(first, last)] = lines
        channel = layout.form.columns.get("channel", ["for the channel"])[0]
        cause = f"it gives the ion of line {first} another quantity in the same run"
        raise line_error(path, last, cause, f"If they are channels, export the table with its column {channel}.")

    channels = list(dict.fromkeys(names.values()))
    amounts = [f"{'sum' if is_summed else 'max'}(intensity) filter (written in ?)" for _ in channels]
    spellings = [[written for written, name in names.items() if name == channel] for channel in channels]
    query = f"""
        with amounts as (
            select {_ION}, [{", ".join(amounts)}] as amounts from cells group by all
        ),
        best as (
            select {_ION}, arg_min(line, (coalesce(engine_q, 0), line)) as line, min(line) as first_line
            from rows group by all
        )
        select rows.* replace (
            if(amounts is null, null, map(?, list_transform(amounts, lambda amount: coalesce(amount, 0))))
                as intensities,
            if(?, map(?, ?)[channel], null) as channel
        )
        from best
        join rows using (run, line)
        left join amounts on (amounts.run, amounts.unlabelled, amounts.charge, amounts.native_id)
            is not distinct from (best.run, best.unlabelled, best.charge, best.native_id)
        order by first_line, best.run"""
    tells_channel = len(channels) > 1 and "light" in channels
    return query, [*spellings, channels, tells_channel, list(names), list(names.values())]


def _channels_of_rows(scratch: DuckDBPyConnection, path: Path, layout: Layout, notes: list[str]) -> dict[str, str]:
    counts = dict(scratch.sql("select coalesce(channel, ''), count(*) from rows group by all").fetchall())
    if set(counts) == {""}:
        return {"": "light"}
    if unassigned := counts.pop("", 0):
        notes.append(
            f"{unassigned} rows are of no channel, as peptides without a labelled site are; they give no ratio."
        )
    try:
        names = named_channels(counts, layout.form.is_isobaric)
    except ValueError as error:
        cause = f"{path} has the channels {', '.join(sorted(counts)[:20])}: {error}."
        raise IsoduckError(cause, "Rename them, or export all channels.") from None
    if renamed := [
        f"{written} is {name}"
        for written, name in names.items()
        if any(map(str.isdigit, written)) and name not in written
    ]:
        notes.append(f"Of its channels, {', '.join(renamed)}.")
    # A run may lack its light rows, but never its light channel.
    return ({"\0": "light"} if {"medium", "heavy"} & set(names.values()) else {}) | names
