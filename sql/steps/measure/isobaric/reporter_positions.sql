-- One row per isobaric run, kind of spectrum that holds reporters, and channel: where its reporter was found.
-- @per-run @when-isobaric
--   found_in: The spectra that have it there.
with found as (
    select run, spectrum_kind, unnest(channel_names) as channel, unnest(reporters) as reporter
    from reporter_fits
    where fault is null
)

select run, spectrum_kind, channel, reporter.mz as found_mz, reporter.tolerance, reporter.spectra as found_in
from found
