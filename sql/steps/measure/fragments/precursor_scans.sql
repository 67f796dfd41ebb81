-- One row per precursor and scan of its light channel's window: the time axis that all its channels are put on.
-- @per-run @needs-windows @inline
with light_cycles as (
    select run, precursor_id, window_id, first_cycle, unnest(range(first_cycle, last_cycle + 1))::integer as cycle
    from fragment_spans
    where channel_index = 0
)

select run, precursor_id, cycle - first_cycle as cycle, rt, detection_limit
from light_cycles
join xic_scans using (run, window_id, cycle)
