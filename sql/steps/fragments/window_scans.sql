-- One row per spectrum of a repeated window, numbered within it, with its detection limit.
-- @per-run @needs-windows
with scans as (
    select spectra.run, window_id, scan, rt
    from spectra
    join isolation_windows as windows
        on windows.run = spectra.run and mz_low = round(isolation_low, 2) and mz_high = round(isolation_high, 2)
        and windows.faims_voltage is not distinct from spectra.faims_voltage
    where ms_level = 2 and rt is not null
),

peaks as (
    select run, scan, count(*) as peaks, min(intensity) as lowest
    from centroids
    semi join scans using (run, scan)
    where intensity > 0
    group by all
)

select
    run, window_id, scan, (row_number() over (own order by rt, scan) - 1)::integer as cycle, rt, coalesce(peaks, 0) as peaks,
    coalesce(if(peaks >= 40, lowest, quantile_disc(lowest, 0.2) over own), 1)::double as detection_limit
from scans
left join peaks using (run, scan)
window own as (partition by run, window_id)
order by run, window_id, cycle
