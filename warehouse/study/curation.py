"""Corrections by hand. They are rows in `curations`, which the steps read."""

from dataclasses import asdict, dataclass

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError


@dataclass(frozen=True)
class Curation:
    """What is given decides the action.

    `scan`: exclude that PSM. `charge`: exclude that charge. `bounds`: set the peak's bounds, in seconds.
    `background`: set it for one `charge` and `channel`. The peptide alone: exclude it. No `run` means every run.
    """

    reason: str
    peptide: str | None = None
    run: str | None = None
    scan: int | None = None
    charge: int | None = None
    channel: str | None = None
    bounds: tuple[float, float] | None = None
    background: float | None = None

    def action(self) -> str:
        given = {name for name, value in asdict(self).items() if value is not None} - {"reason"}
        for action, needed, optional in _FORMS:
            if needed <= given <= needed | optional:
                return action
        raise IsoduckError(
            "That is not a correction that isoduck knows.",
            "Give --run and --scan; or --peptide alone, with --charge, with --run and --bounds, "
            "or with --run, --charge, --channel and --background.",
        )


_FORMS = [
    ("exclude_match", {"run", "scan"}, {"peptide"}),
    ("exclude_peptide", {"peptide"}, {"run"}),
    ("exclude_charge", {"peptide", "charge"}, {"run"}),
    ("set_bounds", {"peptide", "run", "bounds"}, set()),
    ("set_background", {"peptide", "run", "charge", "channel", "background"}, set()),
]


def add_curation(connection: DuckDBPyConnection, curation: Curation) -> int:
    action, c = curation.action(), curation
    if not c.reason.strip():
        raise IsoduckError("A correction needs a reason.", "Add --reason.")
    start, end = c.bounds or (None, None)
    if (c.bounds and not c.bounds[0] < c.bounds[1]) or not (c.background or 0) >= 0:
        raise IsoduckError("The bounds are not in order, or the background is negative.", "Correct them.")
    [(matches, channels, scans)] = connection.execute(
        """select
            (select count(*) from psms where status = 'accepted'
                and coalesce(run = $run, true) and coalesce(peptide = $peptide, true)
                and ($scan is null or scan = $scan)),
            (select count(*) from channels where run = $run and channel = $channel),
            (select count(*) from spectra where run = $run and ms_level = 1 and rt between $start and $end)""",
        {"run": c.run, "peptide": c.peptide, "scan": c.scan, "channel": c.channel, "start": start, "end": end},
    ).fetchall()
    if not matches:
        what = c.peptide if c.scan is None else f"scan {c.scan}"
        raise IsoduckError(f"There is no accepted PSM of {what} in {c.run or 'any run'}.", "Copy the names from psms.")
    if (c.channel and not channels) or (c.bounds and scans < 3):
        cause = f'has no channel "{c.channel}"' if c.channel else "has fewer than three MS1 scans within the bounds"
        raise IsoduckError(f"The run {c.run} {cause}.", "Bounds are in seconds; channels are listed in `channels`.")
    [(number,)] = connection.sql("select coalesce(max(curation_id), 0) + 1 from curations").fetchall()
    connection.execute(
        "insert into curations values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, timezone('UTC', now()), null)",
        [number, action, c.run, c.peptide, c.scan, c.charge, c.channel, start, end, c.background, c.reason],
    )
    return int(number)


def undo_curation(connection: DuckDBPyConnection, number: int) -> None:
    query = "update curations set undone_at = timezone('UTC', now()) where curation_id = ? and undone_at is null"
    if connection.execute(query, [number]).fetchall() != [(1,)]:
        raise IsoduckError(f"No correction {number} is in force.", "Look it up in the table curations.")
