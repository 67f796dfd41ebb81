-- One row per row of `xic_windows` and series of MS1 scans at its FAIMS voltage. In most runs, one row per window.
-- @per-run @inline
select
    windows.run, series_id, windows.window_id, windows.mz_low, windows.mz_high, mobility_low, mobility_high,
    segment is not null as is_segment
from xic_windows as windows
left join isolation_windows using (run, window_id)
join scan_series as voltages
    on voltages.run = windows.run and coalesce(voltages.faims_voltage = windows.faims_voltage, true)
