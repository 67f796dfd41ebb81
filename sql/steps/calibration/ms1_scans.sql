-- One row per MS1 scan that has a time, numbered in order within its FAIMS voltage, with its detection limit.
-- @per-run
--   response_unit: The intensity that stands for the same number of ions in every scan: about the detection limit.
with ms1_spectra as (
    select scan from spectra where ms_level = 1
),

scan_contents as (
    select
        scan,
        count(*) as centroid_count,
        min(intensity, $detection_limit_rank) as lowest_intensities,
        min(mz) as lowest_mz,
        max(mz) as highest_mz
    from centroids
    join ms1_spectra using (scan)
    where intensity > 0
    group by scan
),

timed_scans as (
    select
        spectra.run, scan, faims_index, rt, scan_low, scan_high,
        count(injection_time) over (partition by spectra.run) = count(*) over (partition by spectra.run) as is_timed,
        -- Intensities are ions per unit of time, so the limit falls as ions are collected for longer.
        if(is_timed, injection_time, 1) as exposure
    from spectra
    join faims_voltages as voltages
        on voltages.run = spectra.run and voltages.faims_voltage is not distinct from spectra.faims_voltage
    where ms_level = 1 and rt is not null
),

described as (
    select
        *,
        row_number() over (partition by run order by faims_index, rt, scan) - 1 as scans_before,
        centroid_count >= $crowded_scan_centroids as is_crowded_scan,
        median(centroid_count) over whole_run >= $crowded_run_centroids as is_crowded_run,
        quantile_disc(lowest_intensities[1] * exposure, $sparse_scan_limit_quantile) over whole_run as run_limit,
        -- A crowded scan reaches down to its limit; the lowest peak of a sparse one says nothing about it.
        coalesce(if(is_crowded_scan, lowest_intensities[-1], run_limit / exposure), 1)::double as detection_limit,
        min(lowest_mz) over whole_run as run_lowest_mz,
        max(highest_mz) over whole_run as run_highest_mz
    from timed_scans
    left join scan_contents using (scan)
    window whole_run as (partition by run)
)

select
    run, scan, faims_index,
    (scans_before + faims_index * $faims_cycle_gap)::integer as cycle,
    rt,
    coalesce(centroid_count, 0) as peaks,
    detection_limit,
    if(is_timed, median(detection_limit * exposure) over (partition by run) / exposure, detection_limit)
        as response_unit,
    -- Only a crowded run shows its m/z range, which a cropped file's header overstates.
    if(is_crowded_run, run_lowest_mz, coalesce(scan_low, 0)) as mz_low,
    if(is_crowded_run, run_highest_mz, coalesce(scan_high, $unbounded_scan_mz)) as mz_high
from described
order by run, cycle
