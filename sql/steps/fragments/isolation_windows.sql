-- One row per isolation window that a run visits again and again, as in DIA and PRM.
-- @per-run @needs-windows @public
--   mz_low: Its lower edge.
--   mz_high: Its upper edge.
--   scans: Its spectra.
--   cycle_time: Median seconds from one to the next.
with visits as (
    select run, faims_voltage, round(isolation_low, 2) as mz_low, round(isolation_high, 2) as mz_high, rt - lag(rt) over own as seconds
    from spectra
    where ms_level = 2 and rt is not null and isolation_high > isolation_low
    window own as (partition by run, faims_voltage, round(isolation_low, 2), round(isolation_high, 2) order by rt)
),

counted as (
    select run, mz_low, mz_high, count(*) as scans, median(seconds) as cycle_time, faims_voltage from visits group by all
),

-- A data-dependent run comes back to few of its precursors.
repeated as (
    from counted qualify scans >= 4 and sum(scans) filter (scans >= 4) over (partition by run) >= 0.9 * sum(scans) over (partition by run)
)

select run, row_number() over (partition by run order by mz_low, mz_high, faims_voltage)::integer as window_id, * exclude (run)
from repeated
order by run, window_id
