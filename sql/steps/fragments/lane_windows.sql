-- One row per isolation window, with its lane.
-- @per-run @inline
select windows.run, lane, window_id, mz_low, mz_high
from isolation_windows as windows
join lanes on lanes.run = windows.run and coalesce(lanes.faims_voltage = windows.faims_voltage, true)
