-- One row per block of a DIA run's precursors, which are numbered in order of time: the scans that they span.
-- @per-run @scratch @needs-windows
with span_ends as (
    select run, precursor_id, window_id, unnest([first_cycle, last_cycle]) as cycle from fragment_spans
)

select
    run,
    min(precursor_id) as precursor_id_from,
    max(precursor_id) as precursor_id_to,
    min(scan) as scan_from,
    max(scan) as scan_to
from span_ends
join window_scans using (run, window_id, cycle)
group by run, precursor_id // $precursors_per_block
