-- One row per block of survey scans, with its centroids as lists.
-- @per-run @inline
with listed as (
    select run, block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from survey_centroids
    join (select run, cycle, block from scan_blocks) using (run, cycle)
    group by all
)

select *
from listed
join (select run, block, size, list(struct_pack(cycle, rt, detection_limit)) as scans from scan_blocks group by all)
    using (run, block)
