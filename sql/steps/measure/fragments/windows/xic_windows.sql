-- One row per range of precursors that fragment XICs can be read for: each isolation window, and after those each
-- segment that demultiplexing gives.
-- @per-run @needs-windows
--   segment: NULL for an isolation window.
--   read_from: The isolation windows whose spectra are its own.
--   cycle_time: Seconds from one of those spectra to the next.
--   window_cycle_time: The same within one isolation window.
-- $most_staggered_gap_fold = 1.5: long over short gaps between a segment's spectra, if they count as even
with segments as (
    select
        run, segment, own.faims_voltage, own.mz_low, own.mz_high,
        list(window_id order by window_id) as covering,
        median(cycle_time) as window_cycle_time
    from window_segments as own
    join isolation_windows using (run, window_id)
    group by all
),

usual_overlaps as (
    select run, arg_max(len(covering), (mz_high - mz_low, len(covering))) filter (len(covering) > 1) as usual_overlap
    from segments
    group by run
),

-- The channels of a precursor must be sampled equally often. The ends of the range and the margins are not.
usual_segments as (
    select segments.* from segments join usual_overlaps using (run) where len(covering) = usual_overlap
),

visits as (
    select run, rt - lag(rt) over (partition by run, segment order by rt) as gap
    from window_segments
    semi join usual_segments using (run, segment)
    join window_scans using (run, window_id)
),

-- Windows that are recorded one right after the other add no new point in time.
spacings as (
    select run, quantile_cont(gap, 0.75) <= $most_staggered_gap_fold * quantile_cont(gap, 0.25) as is_staggered
    from visits
    group by run
),

window_counts as (
    select run, max(window_id) as windows from isolation_windows group by run
)

select
    run, window_id, faims_voltage, mz_low, mz_high, null::integer as segment,
    [window_id] as read_from, cycle_time, cycle_time as window_cycle_time
from isolation_windows
union all
select
    run, windows + segment, faims_voltage, mz_low, mz_high, segment,
    if(is_staggered, covering, covering[:1]) as read_from, window_cycle_time / len(read_from), window_cycle_time
from usual_segments
join spacings using (run)
join window_counts using (run)
