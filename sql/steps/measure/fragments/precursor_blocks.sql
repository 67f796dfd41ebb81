-- One row per block of a DIA run's precursors, which are numbered in order of time: the scans that they span.
-- @per-run @scratch @needs-windows
-- $demultiplexing_margin_cycles = 2: one is needed; the second leaves room for MS1 scans
-- $precursors_per_block = 750: trades memory against the number of queries
with span_ends as (
    select run, precursor_id, window_id, unnest([first_cycle, last_cycle]) as cycle from fragment_spans
),

-- Demultiplexing also reads the spectra of the cycles before and after.
margins as (
    select run, $demultiplexing_margin_cycles * count(distinct window_id) as margin from window_segments group by run
)

select
    run,
    min(precursor_id) as precursor_id_from,
    max(precursor_id) as precursor_id_to,
    min(scan - coalesce(margin, 0)) as scan_from,
    max(scan + coalesce(margin, 0)) as scan_to
from span_ends
join xic_scans using (run, window_id, cycle)
left join margins using (run)
group by run, precursor_id // $precursors_per_block
