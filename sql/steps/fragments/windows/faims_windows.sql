-- One row per row of `xic_windows` and FAIMS voltage that it is recorded at. Without FAIMS, one row per window.
-- @per-run @inline
select
    windows.run, faims_index, windows.window_id, windows.mz_low, windows.mz_high, mobility_low, mobility_high,
    segment is not null as is_segment
from xic_windows as windows
left join isolation_windows using (run, window_id)
join faims_voltages as voltages
    on voltages.run = windows.run and coalesce(voltages.faims_voltage = windows.faims_voltage, true)
