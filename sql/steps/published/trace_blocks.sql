-- One row per block of summed traces: the survey scans that they span.
-- @per-run @scratch @when-published
select spans.*, first.scan as scan_from, last.scan as scan_to
from (select run, block, min(first_cycle) as first_cycle, max(last_cycle) as last_cycle from trace_windows group by all) as spans
join ms1_scans as first on first.run = spans.run and first.cycle = first_cycle
join ms1_scans as last on last.run = spans.run and last.cycle = last_cycle
