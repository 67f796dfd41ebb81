-- One row per run with repeated isolation windows: how they are laid out. See `acquisitions`.
-- @per-run @inline @needs-windows
-- $widest_targeted_window_mz = 4: wider isolation windows are taken for DIA
-- $least_targeted_gap_mz = 0.5: windows that lie closer are taken to tile the m/z range
-- $overlapping_window_share = 0.25: of a window's width; less is a margin at the edges, not a scheme
-- $variable_window_width_ratio = 1.1: widest over narrowest; allows for rounded edges in a fixed scheme
with measured_windows as (
    select
        run, mz_low, mz_high, cycle_time,
        mz_high - mz_low as width,
        lag(mz_high) over (partition by run, faims_voltage order by window_id) - mz_low as overlap  -- or minus the gap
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
    median(cycle_time) as cycle_time
from measured_windows
group by run
