"""A design table to complete in a spreadsheet."""

from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.tables import format_of, write_result
from isoduck.warehouse.storage.database import OpenWarehouse, first_row
from isoduck.warehouse.storage.quoting import identifier, literal
from isoduck.warehouse.study.design import covariate_names
from isoduck.warehouse.study.labels import read_label

FORMATS = ("tsv", "csv", "xlsx")
_RUNS = """
    with named as (select run from runs union select run from experiments)
    select run, coalesce({label}::varchar, label_definition) as definition
    from named left join experiments using (run)"""
_ROWS = """
    with offered as (select run, unnest(label_channels(definition), max_depth := 2) from ({runs}))
    select run, channel, condition, replicate, {columns}
    from offered left join design using (run, channel)
    order by line nulls last, run, channel_index"""


def write_design(warehouse: OpenWarehouse, out: Path, label: str | None = None, replace: bool = False) -> int:
    """A row for each run and channel, with what the stored design says of it. Returns their number."""
    connection = warehouse.connection
    ending = format_of(out, FORMATS)
    if out.exists() and not replace:
        raise IsoduckError(f"{out} exists, and may hold your work.", "Name another file with --out, or add --replace.")
    runs = _RUNS.format(label="null" if label is None else literal(read_label(label)[1]))
    if not first_row(connection, runs):
        raise IsoduckError(f"{warehouse.path} has no runs.", "Give them to isoduck quantify first.")
    if row := first_row(connection, f"select run from ({runs}) where definition is null order by run"):
        raise IsoduckError(f'The channels of the run "{row[0]}" are not known yet.', "Add --label.")
    columns = ["subject", "batch", "fraction"]
    columns += ["experiment"] * bool(first_row(connection, "from design where experiment != run"))
    columns += ["is_reference"] * bool(first_row(connection, "from design where is_reference"))
    columns += [
        f"covariates[{literal(key)}] as {identifier(name)}" for key, name in covariate_names(connection).items()
    ]
    rows = connection.sql(_ROWS.format(runs=runs, columns=", ".join(columns)))
    write_result(connection, rows, ending, out, raw_text=False)
    return len(rows)
