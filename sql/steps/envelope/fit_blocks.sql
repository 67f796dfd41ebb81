-- One row per block of targets: the survey scans that they span.
-- @per-run @scratch
select run, block, min(scan) as scan_from, max(scan) as scan_to, list(struct_pack(cycle, rt, detection_limit) order by cycle) as scans
from (
    select run, block, unnest(range(min(first_cycle), max(last_cycle) + 1))::integer as cycle
    from targets
    where first_cycle <= last_cycle
    group by run, block
)
join ms1_scans using (run, cycle)
group by run, block
