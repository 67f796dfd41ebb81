-- One row per isobaric run in which most accepted PSMs have no reporter that can be read.
-- @per-run @when-isobaric
with read_scans as (
    select distinct run, scan, true as has_reporters from reporter_intensities where raw_intensity > 0
),

faults as (
    select run, bool_or(fault = 'unresolved') is true as has_unresolved_spectra from reporter_fits group by run
)

select run, has_unresolved_spectra, count(*) as accepted, count(has_reporters) as with_reporters
from psms
join faults using (run)
left join read_scans using (run, scan)
where status = 'accepted'
group by all
having accepted - with_reporters >= greatest($fewest_values_for_run_check, accepted / 2)
