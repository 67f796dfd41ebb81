-- One row per two isotope clusters of a scan that have one charge and lie a label's shift apart.
-- @per-run @scratch @when-gistool
--   reading: A number for the light cluster together with its labelled sites.
with clusters as (
    select
        run, scan, cycle, rt, cluster_id, mz, charge, detection_limit,
        (mz - $proton_mass) * charge as mass,
        mass * tolerance_ppm * $ppm as tolerance_da,
        heights[1]::double as height
    from scan_clusters
    join ms1_scans using (run, scan)
    join run_traits using (run)
),

partners as (
    select *, unnest(whole_numbers_near(mass, tolerance_da)) as mass_bucket from clusters
),

sought as materialized (
    select
        clusters.*, open_sites, label_shifts.sites, channel_index,
        shifts[channel_index + 1] as mass_shift,
        floor(mass + mass_shift) as mass_bucket
    from clusters
    join label_shifts using (run)
    join channels using (run)
    where channel_index > 0 and mass between mass_low and mass_high
),

nearest as (
    select
        light.* exclude (mass_bucket, height, detection_limit),
        other.cluster_id as partner_id,
        light.height as light_height,
        other.height as partner_height,
        least(light.height, other.height) / light.detection_limit as level
    from sought as light
    join partners as other using (run, scan, charge, mass_bucket)
    where abs(other.mass - light.mass - mass_shift) <= other.tolerance_da
    qualify row_number() over (
        partition by run, light.cluster_id, open_sites, channel_index order by other.height desc, other.cluster_id
    ) = 1
)

select
    *,
    log2(partner_height / light_height) as log2_ratio,
    dense_rank() over (partition by run order by cluster_id, open_sites) as reading
from nearest
