-- One row per MS1 scan of a series, numbered in order within it, with its detection limit.
-- @per-run
--   response_unit: The intensity that stands for the same number of ions in every scan: about the detection limit.
--   jump_ppm: As in `mass_jumps`. Steps read centroids with it taken off.
--   is_sampled: Whether it is in an even sample, which is all scans of a small run.
-- $series_cycle_gap = 16384: unused cycle numbers between series, so that no block of scans spans two
-- $sparse_scan_limit_quantile = 0.05: a sparse scan takes this quantile of the run's lowest centroids instead
-- $crowded_run_centroids = 100: a run with this many in its median scan fills its m/z range
-- $most_sampled_centroids = 5000000: more say nothing new of side lobes, chance peaks and widths
with timed_scans as (
    select
        run, scan, series_id, spectra.rt, stated_low, stated_high, jump_ppm,
        count(injection_time) over (partition by run) = count(*) over (partition by run) as is_timed,
        -- Intensities are ions per unit of time, so the limit falls as ions are collected for longer.
        if(is_timed, injection_time, 1) as exposure
    from spectra
    join ms1_kinds using (run, scan)
    join mass_jumps using (run, scan)
),

described as (
    select
        *,
        row_number() over (partition by run order by series_id, rt, scan) - 1 as scans_before,
        centroid_count >= $crowded_scan_centroids as is_crowded_scan,
        median(centroid_count) over whole_run >= $crowded_run_centroids as is_crowded_run,
        quantile_disc(lowest_intensities[1] * exposure, $sparse_scan_limit_quantile) over whole_run as run_limit,
        -- A crowded scan reaches down to its limit; the lowest peak of a sparse one says nothing about it.
        coalesce(if(is_crowded_scan, lowest_intensities[-1], run_limit / exposure), 1)::double as detection_limit,
        min(lowest_mz) over whole_series as series_lowest_mz,
        max(highest_mz) over whole_series as series_highest_mz
    from timed_scans
    left join ms1_contents using (run, scan)
    window whole_run as (partition by run), whole_series as (partition by run, series_id)
)

select
    run, scan, series_id,
    (scans_before + series_id * $series_cycle_gap)::integer as cycle,
    rt,
    coalesce(centroid_count, 0) as peaks,
    detection_limit,
    if(is_timed, median(detection_limit * exposure) over (partition by run) / exposure, detection_limit)
        as response_unit,
    -- Only a crowded run shows its m/z range, which a cropped file's header overstates.
    greatest(if(is_crowded_run, series_lowest_mz, 0), stated_low) as mz_low,
    least(if(is_crowded_run, series_highest_mz, $unbounded_scan_mz), stated_high) as mz_high,
    jump_ppm,
    cycle % (sum(peaks) over (partition by run) // $most_sampled_centroids + 1) = 0 as is_sampled
from described
order by run, cycle
