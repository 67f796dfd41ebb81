-- One row per isolation window that a run visits again and again, as in DIA and PRM.
-- @per-run @needs-windows @public
--   mz_low: Its lower edge.
--   mz_high: Its upper edge.
--   scans: Its spectra.
--   cycle_time: Median seconds from one to the next.
-- $least_window_scans = 4: a window that is isolated less often gives no chromatogram
-- $least_repeated_share = 0.9: of a run's MS2 spectra; a DDA run comes back to few of its precursors
with ms2_scans as (
    select
        run, faims_voltage, rt, round(isolation_low, 2) as mz_low, round(isolation_high, 2) as mz_high,
        round(mobility_low, 2) as mobility_low, round(mobility_high, 2) as mobility_high
    from spectra
    where ms_level = 2 and rt is not null and isolation_high > isolation_low
    -- Negative ions count only in a run that has no others.
    qualify polarity is distinct from 'negative' or bool_and(polarity = 'negative') over (partition by run)
),

visits as (
    select *, rt - lag(rt) over same_window as seconds_since_last
    from ms2_scans
    window same_window as (partition by run, faims_voltage, mz_low, mz_high, mobility_low, mobility_high order by rt)
),

all_windows as (
    select
        run, mz_low, mz_high, faims_voltage, mobility_low, mobility_high,
        count(*) as scans,
        median(seconds_since_last) as cycle_time,
        count(*) >= $least_window_scans as is_repeated
    from visits
    group by run, mz_low, mz_high, faims_voltage, mobility_low, mobility_high
),

-- A DDA run comes back to few of its precursors, and so keeps no window at all.
repeated_windows as (
    from all_windows
    window whole_run as (partition by run)
    qualify is_repeated
        and sum(scans) filter (is_repeated) over whole_run >= $least_repeated_share * sum(scans) over whole_run
)

select
    run,
    row_number() over (
        partition by run order by mz_low, mz_high, faims_voltage, mobility_low, mobility_high
    )::integer as window_id,
    mz_low, mz_high, scans, cycle_time, faims_voltage, mobility_low, mobility_high
from repeated_windows
order by run, window_id
