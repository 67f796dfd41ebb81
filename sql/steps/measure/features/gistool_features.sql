-- One row per chromatographic peak of GISTool's clusters, before any filter.
-- @per-run @scratch @when-gistool
with cluster_lists as (
    select
        run, series_id,
        list(struct_pack(cycle, mz, charge, omega, charge_quality, heights, raw_heights)) as clusters
    from scan_clusters
    join ms1_scans using (run, scan)
    group by all
),

scan_lists as (
    select run, series_id, list(struct_pack(cycle, rt, detection_limit)) as scans
    from ms1_scans
    group by all
),

band_list as (
    select list(peptide_bands) as bands from peptide_bands
)

select run, unnest(assemble_clusters(clusters, scans, bands, tolerance_ppm, peak_width / cycle_time), max_depth := 2)
from cluster_lists
join scan_lists using (run, series_id)
join run_traits using (run)
cross join band_list
