-- One row per run with repeated isolation windows.
--   scheme: targeted, for narrow windows with gaps; overlapping, by over a quarter; variable; or fixed.
--   windows: How many.
--   mz_low: The lowest edge.
--   mz_high: The highest edge.
--   width: Median width.
--   cycle_time: Seconds from one visit of a window to the next.
--   points_per_peak: Spectra of a precursor within the width of a peak at its base, taken as twice that at half height.
--   demultiplexed_width: The median width that overlapping windows are narrowed to; NULL for other schemes.
with segments as (
    select run, median(mz_high - mz_low) as demultiplexed_width, median(cycle_time) as segment_cycle_time
    from _steps.xic_windows
    where segment is not null
    group by run
)

select
    run, scheme, windows, mz_low, mz_high, width, cycle_time,
    2 * peak_width / coalesce(segment_cycle_time, cycle_time) as points_per_peak,
    demultiplexed_width
from window_schemes
left join _steps.fragment_calibrations using (run)
left join segments using (run)
