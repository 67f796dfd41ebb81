"""Whether a design says all that --pulse needs."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.database import first_row

COLUMNS = ["time", "timeh", "timehours", "hours", "timepoint", "timemin", "doublingtime", "incorporation"]

_AS_A_TIME = "Write hours, or a number with its unit, such as 30 min or 2 d."
_ROWS = """
    with rows as (
        select
            line, run, time_of(covariates) as time, covariates['doublingtime'] as doubling,
            covariates['incorporation'] as share,
            max(hours_of(time)) over (partition by experiment) as hours
        from design where not is_unused(condition)
    )"""
# What must not hold for a row, the cell, and what to say.
_FAULTS = [
    ("time is not null and hours_of(time) is null", "time", 'the time "{}" cannot be read', _AS_A_TIME),
    ("hours is null", "run", '--pulse needs a time for "{}"', f"Give the design a column time. {_AS_A_TIME}"),
    ("hours_of(time) != hours", "run", '"{}" has another time in another row', "A run has one length of pulse."),
    (
        "doubling is not null and (hours_of(doubling) > 0) is not true",
        "doubling",
        'the doubling time "{}" cannot be used',
        f"{_AS_A_TIME} Leave it empty for cells that do not divide.",
    ),
    (
        "share is not null and (try_cast(replace(share, ',', '.') as double) between 0.05 and 1) is not true",
        "share",
        'the incorporation "{}" cannot be used',
        "Give a share from 0.05 to 1.",
    ),
]
_LACKING_CHANNEL = """
    with offered as (select run, [own.channel for own in label_channels(label_definition)] as channels from experiments)
    select run, array_to_string(channels, ', ') from offered
    where len(channels) < 2 or not list_has_all(channels, string_split(setting('pulse'), '/'))
    order by run"""
_FOREIGN_RUN = """
    select name from unnest(json_keys(setting('mixed_labels'))) as names(name)
    where name not in (select experiment from experiments union select experiment from _steps.given_design)
    order by name"""


def check_pulse(connection: DuckDBPyConnection) -> None:
    query = "select setting('pulse'), setting('doubling_time'), hours_of(setting('doubling_time')) > 0"
    [(pulse, doubling_time, is_a_time)] = connection.sql(query).fetchall()
    if doubling_time and not is_a_time:
        raise IsoduckError(f'--doubling-time cannot be "{doubling_time}".', _AS_A_TIME)
    if not pulse:
        return
    if row := first_row(connection, _LACKING_CHANNEL):
        raise IsoduckError(
            f'--pulse {pulse} does not fit the run "{row[0]}", which has the channels {row[1]}.',
            "Name the channel that is new, or give --pulse none.",
        )
    if not first_row(connection, "from design limit 1"):
        raise IsoduckError(
            "--pulse needs the time of each run.", "Give --design, with the columns run, condition and time."
        )
    if row := first_row(connection, _FOREIGN_RUN):
        raise IsoduckError(
            f'--mixed-labels has intensities for "{row[0]}", which is no experiment of this study.',
            'Name each of its columns "Intensity" and then the experiment.',
        )
    for fault, cell, cause, remedy in _FAULTS:
        if row := first_row(connection, f"{_ROWS} select line, {cell} from rows where {fault} order by line"):
            raise IsoduckError(f"Line {row[0]} of the design: {cause.format(row[1])}.", remedy)
    if not first_row(connection, f"{_ROWS} from rows where hours > 0"):
        raise IsoduckError("All times in the design are 0.", "--pulse needs a sample that was given time to label.")
