-- One row per survey scan and block that it is part of. Blocks overlap, so that no peak is cut.
-- @per-run @inline
with sizes as (
    select run, ceil(3 * peak_width / cycle_time)::integer as margin, 16 * margin as size from run_traits
)

select run, cycle, rt, detection_limit, size, unnest(range(
    greatest(cycle - margin, min(cycle) over (partition by run, lane)) // size,
    least(cycle + margin, max(cycle) over (partition by run, lane)) // size + 1
)) as block
from survey_scans
join sizes using (run)
