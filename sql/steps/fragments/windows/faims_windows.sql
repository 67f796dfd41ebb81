-- One row per row of `xic_windows` and FAIMS voltage that it is recorded at. Without FAIMS, one row per window.
-- @per-run @inline
select windows.run, faims_index, window_id, mz_low, mz_high, segment is not null as is_segment
from xic_windows as windows
join faims_voltages as voltages
    on voltages.run = windows.run and coalesce(voltages.faims_voltage = windows.faims_voltage, true)
