-- One row per spectrum of a repeated isolation window, numbered within it, with its detection limit.
-- @per-run @needs-windows
--   jump_ppm: That of the MS1 scan before it. `fragment_calibrations` says whether the fragments share it.
-- $crowded_ms2_peaks = 40: a spectrum with so many centroids reaches down to its detection limit
-- $sparse_ms2_limit_quantile = 0.2: of a window's lowest centroids; stands in for the limit of a sparse spectrum
with scans as (
    select spectra.run, window_id, scan, rt
    from spectra
    join isolation_windows as windows
        on windows.run = spectra.run and mz_low = round(isolation_low, 2) and mz_high = round(isolation_high, 2)
        and windows.faims_voltage is not distinct from spectra.faims_voltage
        and windows.mobility_low is not distinct from round(spectra.mobility_low, 2)
        and windows.mobility_high is not distinct from round(spectra.mobility_high, 2)
    where ms_level = 2 and rt is not null
    qualify polarity is distinct from 'negative' or bool_and(polarity = 'negative') over (partition by spectra.run)
),

survey_jumps as (
    select run, scan, jump_ppm from ms2_surveys
),

peak_counts as (
    select run, scan, count(*) as peaks, min(intensity) as lowest
    from centroids
    semi join scans using (run, scan)
    where intensity > 0
    group by all
)

select
    run, window_id, scan,
    (row_number() over (same_window order by rt, scan) - 1)::integer as cycle,
    rt,
    coalesce(peaks, 0) as peaks,
    -- A crowded spectrum reaches down to its limit; the lowest peak of a sparse one says nothing about it.
    coalesce(
        if(peaks >= $crowded_ms2_peaks, lowest, quantile_disc(lowest, $sparse_ms2_limit_quantile) over same_window),
        1
    )::double as detection_limit,
    coalesce(jump_ppm, 0) as jump_ppm
from scans
left join survey_jumps using (run, scan)
left join peak_counts using (run, scan)
window same_window as (partition by run, window_id)
order by run, window_id, cycle
