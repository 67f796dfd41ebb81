-- One row per block of survey scans. Blocks overlap, so that no peak is cut.
-- @per-run @scratch
with sizes as (
    select run, ceil(3 * peak_width / cycle_time)::integer as margin, block_size(scan_count, 16 * margin) as size
    from run_traits
    join (select run, count(*) / count(distinct faims_index) as scan_count from ms1_scans group by run) using (run)
    where is_resolved and setting('features') != 'none'
),

members as (
    select run, scan, cycle, rt, detection_limit, size, unnest(range(
        greatest(cycle - margin, min(cycle) over (partition by run, faims_index)) // size,
        least(cycle + margin, max(cycle) over (partition by run, faims_index)) // size + 1
    )) as block
    from ms1_scans
    join sizes using (run)
)

select run, block, size, min(scan) as scan_from, max(scan) as scan_to, list(struct_pack(cycle, rt, detection_limit) order by cycle) as scans
from members
group by run, block, size
