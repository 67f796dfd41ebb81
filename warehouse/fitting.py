"""Whether the runs hold what a label, a transition list or a data sheet expects of them."""

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.store import first_row

_WITHOUT_REPORTERS = """
    with kits as (
        select run, label, unnest(label_channels(label_definition)).reporter_mz as reporter from experiments
        where run not in (select run from step_results where step = 'reporter_intensities')
    ),
    hits as (
        select run, scan from (from centroids where mz < 136) join kits using (run)
        where abs(mz - reporter) < 0.02 or (label similar to 'itraq.|tmt6' and abs(mz - reporter) < 0.25)
        group by all having count(distinct round(reporter)) >= 2
    )
    select run, label from (select distinct run, label from kits where reporter is not null) as tagged
    where (select count(*) from hits where hits.run = tagged.run)
        <= 0.05 * (select count(*) from spectra where spectra.run = tagged.run and ms_level > 1)"""
_UNMATCHED_LIST = """
    select path from sources
    where kind = 'transitions' and source_id not in (
        select source_id from transitions join recorded_chromatograms as recorded
            on abs(recorded.precursor_mz - transitions.precursor_mz) <= transition_tolerance()
            and abs(recorded.product_mz - transitions.product_mz) <= transition_tolerance()
        union all
        select source_id from transitions join (select distinct isolation_low, isolation_high from spectra)
            on precursor_mz between isolation_low and isolation_high
    )"""
_FOREIGN_CHANNELS = """
    with kits as (select distinct label, label_channels(label_definition) as channels from experiments)
    select label, name from kits, unnest(json_keys(setting('impurities'))) as sheet(name)
    where channels[1].reporter_mz is not null
        and not list_has_any(list_transform(channels, lambda c: c.channel), [name, rtrim(name, 'NC'), name || 'N'])"""


def check_runs_fit(connection: DuckDBPyConnection) -> None:
    if row := first_row(connection, _WITHOUT_REPORTERS):
        raise IsoduckError(f'The spectra of "{row[0]}" have no {row[1]} reporter ions.', "Check --label.")
    if row := first_row(connection, _UNMATCHED_LIST):
        raise IsoduckError(
            f"No transition in {row[0]} matches a chromatogram or an isolation window of any run.",
            "Check that the list belongs to these runs; `recorded_chromatograms` shows the m/z values of a loaded run.",
        )
    if row := first_row(connection, _FOREIGN_CHANNELS):
        raise IsoduckError(
            f'The impurities name the channel "{row[1]}", which {row[0]} lacks.', "Use this kit's sheet."
        )
