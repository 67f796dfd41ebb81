-- One row per run whose mass error changes over time: its jumps, or else how far it drifts.
-- @per-run @matches-optional
--   largest: The time and size of the few largest jumps, in order of time.
-- $warning_drift_ppm = 3: a smaller drift of the mass error is not worth a warning
-- $warning_drift_sds = 2: nor is one within this many standard deviations of the mass error
-- $warning_jump_ppm = 5: a smaller jump is corrected without a word
-- $most_jumps_listed = 5: a lock mass that comes and goes makes hundreds
with changes as (
    select
        run, series_id, rt, scans.offset_ppm,
        scans.offset_ppm - lag(scans.offset_ppm) over (partition by run, series_id order by rt, scan) as change,
        abs(change) > greatest($warning_jump_ppm, $warning_drift_sds * spread_ppm) as is_jump,
        spread_ppm
    from mass_calibration as scans
    left join calibrations using (run)
),

by_series as (
    select
        run,
        count_if(is_jump)::bigint as jumps,
        list_sort(arg_max(struct_pack(rt, change), (abs(change), rt), $most_jumps_listed) filter (is_jump)) as largest,
        max(offset_ppm) - min(offset_ppm) as drift_ppm,
        jumps = 0 and drift_ppm > greatest($warning_drift_ppm, $warning_drift_sds * min(spread_ppm)) as is_drifting
    from changes
    group by run, series_id
    qualify row_number() over (partition by run order by jumps desc, drift_ppm desc, series_id) = 1
)

from by_series where jumps > 0 or is_drifting
