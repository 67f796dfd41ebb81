-- One row per block of survey scans, with its centroids as lists.
-- @per-run @inline
with listed as (
    select run, block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from ms1_centroids
    join (select run, block, unnest(scans).cycle as cycle from scan_blocks) using (run, cycle)
    group by all
)

select run, block, size, scans, cycles, mzs, intensities from listed join scan_blocks using (run, block)
