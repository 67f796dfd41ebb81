-- One row per block of summed XICs: the MS1 scans that they span.
-- @per-run @scratch @when-published
with spans as (
    select run, block, min(first_cycle) as first_cycle, max(last_cycle) as last_cycle from trace_windows group by all
)

select spans.run, block, first_cycle, last_cycle, first.scan as scan_from, last.scan as scan_to
from spans
join ms1_scans as first on first.run = spans.run and first.cycle = first_cycle
join ms1_scans as last on last.run = spans.run and last.cycle = last_cycle
