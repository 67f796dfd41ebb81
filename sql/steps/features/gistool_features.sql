-- One row per chromatographic peak of GISTool's clusters, before any filter.
-- @per-run @scratch @when-gistool
with listed as (
    select run, faims_index, list(struct_pack(cycle, mz, charge, omega, charge_quality, heights, raw_heights)) as clusters
    from scan_clusters
    join ms1_scans using (run, scan)
    group by all
)

select run, unnest(
    assemble_clusters(clusters, scans, (select list(peptide_bands) from peptide_bands), tolerance_ppm, peak_width / cycle_time),
    max_depth := 2
)
from listed
join (select run, faims_index, list(struct_pack(cycle, rt, detection_limit)) as scans from ms1_scans group by all) using (run, faims_index)
join run_traits using (run)
