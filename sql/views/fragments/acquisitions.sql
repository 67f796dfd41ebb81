-- One row per run with repeated isolation windows.
--   scheme: targeted, for narrow windows with gaps; overlapping, by over a quarter; variable; or fixed.
--   windows: How many.
--   mz_low: The lowest edge.
--   mz_high: The highest edge.
--   width: Median width.
--   cycle_time: Seconds from one visit of a window to the next.
--   points_per_peak: Visits within the width of a peak at its base, taken as twice that at half height.
with measured_windows as (
    select
        run, mz_low, mz_high, cycle_time,
        mz_high - mz_low as width,
        lag(mz_high) over (partition by run order by window_id) - mz_low as overlap  -- negative for a gap
    from isolation_windows
)

select
    run,
    case
        when median(width) <= $widest_targeted_window_mz and coalesce(median(overlap) < -$least_targeted_gap_mz, true)
            then 'targeted'
        when median(overlap / width) > $overlapping_window_share then 'overlapping'
        when max(width) > $variable_window_width_ratio * min(width) then 'variable'
        else 'fixed'
    end as scheme,
    count(*) as windows,
    min(mz_low) as mz_low,
    max(mz_high) as mz_high,
    median(width) as width,
    median(cycle_time) as cycle_time,
    2 * min(peak_width) / median(cycle_time) as points_per_peak
from measured_windows
left join _steps.fragment_calibrations using (run)
group by run
