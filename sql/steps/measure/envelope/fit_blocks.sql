-- One row per block of targets: the MS1 scans that they span.
-- @per-run @scratch
with block_cycles as (
    select run, block, unnest(range(min(first_cycle), max(last_cycle) + 1))::integer as cycle
    from targets
    where first_cycle <= last_cycle
    group by run, block
)

select
    run, block,
    min(scan) as scan_from,
    max(scan) as scan_to,
    list(struct_pack(cycle, rt, detection_limit) order by cycle) as scans
from block_cycles
join envelope_scans using (run, cycle)
group by run, block
