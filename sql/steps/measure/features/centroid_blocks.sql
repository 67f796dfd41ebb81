-- One row per block of MS1 scans, with its centroids as lists.
-- @per-run @inline
with block_cycles as (
    select block, unnest(scans).cycle as cycle from scan_blocks
),

block_centroids as (
    select
        block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities,
        list(mobility) filter (mobility is not null) as mobilities
    from feature_centroids
    join block_cycles using (cycle)
    group by all
)

select run, block, size, scans, cycles, mzs, intensities, mobilities
from block_centroids
join scan_blocks using (block)
