-- One row per isotope cluster, traced or by GISTool: its mass and bounds, and whether it elutes like a peptide.
-- @per-run @inline
--   level: Its height in detection limits.
-- $most_feature_edge_height = 0.6: of the apex; a peak falls below this on at least one side
-- $least_shape_test_level = 4: in detection limits; a weaker peak vanishes before it has fallen far
with clusters as (
    from traced_features
    union all by name
    from gistool_features
),

series_extents as (
    select run, series_id, min(cycle) as start_cycle, count(*) as scan_count
    from ms1_scans
    group by all
)

select
    clusters.*,
    apex.series_id,
    round((mz - $proton_mass) * charge, 6) as mass,
    first.rt as rt_start,
    last.rt as rt_end,
    round(height / apex.detection_limit, 3) as level,
    len(elution) >= least(least_peak_scans(setting('min_peak_width'), peak_width, cycle_time), scan_count) as is_wide,
    -- Solvent ions never come down. A weak peak, or one at the edge of the run, may not get the chance.
    least(elution[1], elution[-1]) < $most_feature_edge_height
        or level < $least_shape_test_level
        or first_cycle = start_cycle
        or first_cycle + len(elution) = start_cycle + scan_count as is_peak
from clusters
join run_traits using (run)
join ms1_scans as first on first.run = clusters.run and first.cycle = first_cycle
join feature_scans as apex on apex.run = clusters.run and apex.cycle = apex_cycle
join ms1_scans as last on last.run = clusters.run and last.cycle = first_cycle + len(elution) - 1
join series_extents as extent on extent.run = clusters.run and extent.series_id = apex.series_id
