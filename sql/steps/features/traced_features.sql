-- One row per isotope cluster that tracing finds, before any filter.
-- @per-run
with spans as (
    -- Blocks overlap, so that no peak is cut. A feature belongs to the block that holds its apex.
    select run, cycle, rt, detection_limit, unnest(range(
        greatest(cycle - margin, 0) // size, least(cycle + margin, max(cycle) over (partition by run)) // size + 1
    )) as block, size
    from survey_scans
    join (select run, ceil(3 * peak_width / cycle_time)::integer as margin, 16 * margin as size from run_traits) using (run)
    where setting('features') = 'traced'
),

blocks as (
    select run, block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from survey_centroids
    join (select run, cycle, block from spans) using (run, cycle)
    group by all
),

hints as (
    select run, list_sort(list(distinct shift * direction)) as shifts
    from (select run, unnest(shifts) as shift from label_shifts where isinf(mass_high))
    cross join (values (-1), (1)) as directions(direction)
    where shift > 0
    group by run
),

found as materialized (
    select
        run, block, size,
        unnest(find_features(cycles, mzs, intensities, scans, (select list(peptide_bands) from peptide_bands), shifts, struct_pack(
            scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
            tolerance_ppm, blend_ppm, peak_width
        )), max_depth := 2)
    from blocks
    join (select run, block, size, list(struct_pack(cycle, rt, detection_limit)) as scans from spans group by all)
        using (run, block)
    join run_traits using (run)
    left join hints using (run)
)

select * exclude (block, size) from found where apex_cycle // size = block
