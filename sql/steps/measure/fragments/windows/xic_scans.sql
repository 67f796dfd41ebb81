-- One row per spectrum of a row of `xic_windows`, numbered within it.
-- @per-run @needs-windows
with members as (
    select run, window_id, unnest(read_from) as isolation_id from xic_windows
)

select
    members.run, members.window_id, scan,
    (row_number() over (partition by members.run, members.window_id order by rt, scan) - 1)::integer as cycle,
    rt, detection_limit
from members
join window_scans on window_scans.run = members.run and window_scans.window_id = isolation_id
order by all
