"""Corrections by hand. They are rows in `curations`, which the steps read."""

from dataclasses import asdict, dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.database import first_row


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
        given = self.given().keys() - {"reason"}
        for action, needed, optional in _FORMS:
            if needed <= given <= needed | optional:
                return action
        raise IsoduckError(
            "That is not a correction that isoduck knows.",
            "Give --run and --scan; or --peptide alone, with --charge, with --run and --bounds, "
            "or with --run, --charge, --channel and --background.",
        )

    def check(self) -> None:
        """As far as can be told without a study."""
        self.action()
        if not self.reason.strip():
            raise IsoduckError("A correction needs a reason.", "Add --reason.")
        if (self.bounds and not self.bounds[0] < self.bounds[1]) or not (self.background or 0) >= 0:
            raise IsoduckError("The bounds are not in order, or the background is negative.", "Correct them.")

    def in_words(self) -> str:
        subject = ", ".join(f"{name} {value}" for name, value in self.given().items() if name != "reason")
        return f"{self.action()}, {subject} ({self.reason})"

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


_FORMS = [
    ("exclude_match", {"run", "scan"}, {"peptide"}),
    ("exclude_peptide", {"peptide"}, {"run"}),
    ("exclude_charge", {"peptide", "charge"}, {"run"}),
    ("set_bounds", {"peptide", "run", "bounds"}, set()),
    ("set_background", {"peptide", "run", "charge", "channel", "background"}, set()),
]


# Where a peptide's quantities come from, and at which charges. A charge that is excluded has left no fit.
_MEASURED = """
    with measured as (
        select run, peptide, charge, scan, case
            when is_imported then 'imported'
            when label similar to 'tmt.*|itraq.' then 'reporters'
            when run in (select run from isolation_windows except select run from _steps.ms1_scans) then 'fragments'
            else 'ms1'
        end as source
        from psms left join experiments using (run) where status = 'accepted'
        union all select run, peptide, charge, null, 'ms1' from _steps.peak_amounts where charge > 0
        union all select run, peptide, charge, null, 'transitions' from transition_areas where peptide is not null
        union all select run, peptide, charge, null, 'transfer' from transfers where is_accepted
        union all select run, peptide, unnest(excluded_charges), null, 'excluded' from _steps.corrections
    )
    select distinct source, charge from measured
    where coalesce(run = $run, true) and coalesce(peptide = $peptide, true) and ($scan is null or scan = $scan)"""
# By source: the run, the peptide if it matters, the chromatogram and the time of each point.
_POINTS = {
    "ms1": "select run, null, 'ms1', rt from spectra where ms_level = 1",
    "fragments": "select run, null, window_id::varchar, rt from _steps.xic_scans",
    "transitions": "select run, peptide, concat(charge, channel, fragment), rt from transition_chromatograms",
}
_WITHOUT_CHROMATOGRAM = {
    "imported": "its quantities were imported, without spectra",
    "reporters": "reporter ions are read from single spectra",
    "fragments": "the run has no MS1 scans, and each fragment has a background of its own",
    "transfer": "it has no PSM there, and was only matched between runs",
    "excluded": "that is excluded already",
}


def add_curation(connection: DuckDBPyConnection, curation: Curation) -> int:
    """Once it is checked against the results. Returns its number."""
    curation.check()
    _check_meaning(connection, curation, _matched_sources(connection, curation))
    return store_curation(connection, curation)


def store_curation(connection: DuckDBPyConnection, c: Curation) -> int:
    [(number,)] = connection.sql("select coalesce(max(curation_id), 0) + 1 from curations").fetchall()
    start, end = c.bounds or (None, None)
    connection.execute(
        "insert into curations values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, timezone('UTC', now()), null)",
        [number, c.action(), c.run, c.peptide, c.scan, c.charge, c.channel, start, end, c.background, c.reason],
    )
    return int(number)


def curations_in_force(connection: DuckDBPyConnection) -> dict[int, Curation]:
    """By number, in order."""
    found = connection.sql("""
        select
            curation_id, reason, peptide, run, scan, charge, channel,
            case when rt_start is not null then (rt_start, rt_end) end, background
        from curations where undone_at is null order by curation_id""")
    return {number: Curation(*fields) for number, *fields in found.fetchall()}


def idle_curations(connection: DuckDBPyConnection) -> list[str]:
    """A notice for each one in force that applies to nothing."""
    notices = []
    for number, curation in curations_in_force(connection).items():
        try:
            _check_meaning(connection, curation, _matched_sources(connection, curation))
        except IsoduckError as error:
            notices.append(f"Correction {number} has no effect. {error.cause}")
    return notices


def _matched_sources(connection: DuckDBPyConnection, c: Curation) -> set[str]:
    """What the correction would apply to. One that matches nothing is refused."""
    if c.run is not None and not first_row(
        connection, "from psms where run = $1 union all by name from runs where run = $1", [c.run]
    ):
        raise IsoduckError(f'There is no run "{c.run}".', "Copy its name from runs.")
    found = connection.execute(_MEASURED, {"run": c.run, "peptide": c.peptide, "scan": c.scan}).fetchall()
    where = c.run or "any run"
    if not found and c.scan is not None:
        what = f"scan {c.scan}" + (f" as {c.peptide}" if c.peptide else "")
        raise IsoduckError(
            f"There is no accepted PSM of {what} in {where}.",
            "Copy the numbers from psms. Transitions, and tables without scan numbers, are excluded by --peptide.",
        )
    if not found:
        raise IsoduckError(
            f"There is no accepted PSM of {c.peptide} in {where}, and no transition or match between runs.",
            "Copy the names from peptide_intensities.",
        )
    if not (sources := {source for source, charge in found if c.charge in (None, charge)}):
        charges = ", ".join(map(str, sorted({charge for _, charge in found if charge}))) or "no stated charge"
        raise IsoduckError(f"{c.peptide} is not measured at charge {c.charge} in {where}.", f"It has: {charges}.")
    return sources


def _check_meaning(connection: DuckDBPyConnection, c: Curation, sources: set[str]) -> None:
    """Exclusions apply to every source. Bounds and backgrounds need a chromatogram."""
    if c.bounds is None and c.background is None:
        return
    what, usable = ("Bounds", set(_POINTS)) if c.bounds else ("A background", set(_POINTS) - {"fragments"})
    if not (usable := usable & sources):
        why = next(reason for source, reason in _WITHOUT_CHROMATOGRAM.items() if source in sources)
        raise IsoduckError(
            f"{what} cannot be set for {c.peptide} in {c.run}: {why}.", "Exclude the peptide or a charge instead."
        )
    if c.channel is not None and not first_row(
        connection, "from channels where run = ? and channel = ?", [c.run, c.channel]
    ):
        raise IsoduckError(f'The run {c.run} has no channel "{c.channel}".', "They are listed in `channels`.")
    if c.bounds:
        points = " union all ".join(f"({_POINTS[source]})" for source in sorted(usable))
        within = f"""select 1 from ({points}) as points(run, peptide, trace, rt)
            where run = $1 and coalesce(peptide = $2, true) and rt between $3 and $4
            group by trace having count(*) >= 3"""
        if not first_row(connection, within, [c.run, c.peptide, *c.bounds]):
            raise IsoduckError(
                f"The run {c.run} has fewer than three scans of {c.peptide} within the bounds.",
                "Bounds are in seconds.",
            )


def undo_curation(connection: DuckDBPyConnection, number: int) -> None:
    query = "update curations set undone_at = timezone('UTC', now()) where curation_id = ? and undone_at is null"
    if connection.execute(query, [number]).fetchall() != [(1,)]:
        raise IsoduckError(f"No correction {number} is in force.", "Look it up in the table curations.")
