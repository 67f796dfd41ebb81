-- One row per peptide and cluster of its PSMs in time: the MS1 scans in which a chromatographic peak is looked for.
-- @per-run
-- $most_fit_block_scans = 512: larger blocks overlap less, but take more memory
with block_sizes as (
    select block_size(count(*) / greatest(count(distinct series_id), 1), $most_fit_block_scans) as scans_per_block
    from ms1_scans
)

select
    cluster.run,
    row_number() over (
        partition by cluster.run order by cluster.rt, peptide_id, cluster.series_id
    )::integer as target_id,
    cluster.series_id, peptide_id, peptide, cluster.rt, top_charge, psm_ions, psm_ids, is_bounded, excluded_charges,
    first.cycle // scans_per_block as block,
    first.cycle as first_cycle,
    last.cycle as last_cycle,
    first.mz_low, first.mz_high,
    drift.scan as psm_scan,
    coalesce(offset_ppm, 0) as offset_ppm,
    coalesce(slope_ppm, 0) as slope_ppm
from psm_clusters as cluster
asof left join ms1_scans as first
    on first.run = cluster.run and first.series_id = cluster.series_id and first.rt >= rt_from
asof left join ms1_scans as last
    on last.run = cluster.run and last.series_id = cluster.series_id and last.rt <= rt_to
asof left join mass_drift as drift
    on drift.run = cluster.run and drift.series_id = cluster.series_id and drift.rt <= greatest(cluster.rt, first.rt)
cross join block_sizes
order by cluster.run, target_id
