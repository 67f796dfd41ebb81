-- One row per survey scan that has a time, numbered in order within its lane, with its detection limit.
-- @per-run
with peaks as (
    select run, scan, count(*) as peaks, min(intensity, 5) as lowest, min(mz) as mz_low, max(mz) as mz_high
    from centroids
    semi join (select run, scan from spectra where ms_level = 1) using (run, scan)
    where intensity > 0
    group by run, scan
)

select
    run,
    scan,
    faims_index,
    -- The gap keeps any block of scans within one lane.
    (row_number() over (partition by run order by faims_index, rt, scan) - 1 + faims_index * 16384)::integer as cycle,
    rt,
    coalesce(peaks, 0) as peaks,
    -- A crowded scan reaches down to its limit; the lowest peak of a sparse one says nothing about it.
    coalesce(if(peaks >= 40, lowest[-1], quantile_disc(lowest[1], 0.05) over whole_run), 1)::double as detection_limit,
    -- Likewise only a crowded run shows its m/z range, which a cropped file's header overstates.
    if(median(peaks) over whole_run >= 100, min(mz_low) over whole_run, coalesce(scan_low, 0)) as mz_low,
    if(median(peaks) over whole_run >= 100, max(mz_high) over whole_run, coalesce(scan_high, 1e6)) as mz_high
from (
    select spectra.*, faims_index from spectra join faims_voltages on faims_voltages.run = spectra.run and faims_voltages.faims_voltage is not distinct from spectra.faims_voltage
)
left join peaks using (run, scan)
where ms_level = 1 and rt is not null
window whole_run as (partition by run)
order by run, cycle
