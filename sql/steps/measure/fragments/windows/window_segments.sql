-- One row per isolation window of an overlapping scheme and segment of it: a stretch between two edges of any windows.
-- @per-run @needs-windows
-- $least_segment_mz = 0.2: closer edges are one, as no isolation is that sharp
with edges as (
    select run, faims_voltage, window_id, unnest([mz_low, mz_high]) as edge
    from isolation_windows
    where run in (select run from window_schemes where scheme = 'overlapping')
        and mobility_low is null  -- ion mobility parts such windows already
),

spaced_edges as (
    select
        *,
        coalesce(edge - lag(edge) over (partition by run, faims_voltage order by edge, window_id), 'inf')
            > $least_segment_mz as is_new
    from edges
),

numbered_edges as (
    select *, count_if(is_new) over (partition by run order by faims_voltage, edge)::integer as segment
    from spaced_edges
),

-- A segment has the number of its lower edge.
segment_bounds as (
    select run, segment, avg(edge) as mz_low, lead(avg(edge)) over (partition by run order by segment) as mz_high
    from numbered_edges
    group by run, segment
),

spans as (
    select run, faims_voltage, window_id, unnest(range(min(segment), max(segment)))::integer as segment
    from numbered_edges
    group by run, faims_voltage, window_id
)

select run, faims_voltage, window_id, segment, mz_low, mz_high
from spans
join segment_bounds using (run, segment)
