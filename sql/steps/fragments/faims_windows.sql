-- One row per isolation window, with its lane.
-- @per-run @inline
select windows.run, faims_index, window_id, mz_low, mz_high
from isolation_windows as windows
join faims_voltages on faims_voltages.run = windows.run and coalesce(faims_voltages.faims_voltage = windows.faims_voltage, true)
