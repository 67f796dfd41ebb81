-- One row per isotope cluster that tracing finds, before any filter.
-- @per-run @scratch @slices-scan_blocks @when-traced
with hints as (
    select run, list(distinct {'shift': round(shift * direction, 5), 'deuterium': deuterium}) as shifts
    from (select run, unnest(shifts) as shift, unnest(deuterium) as deuterium from label_shifts where isinf(mass_high))
    cross join (values (-1), (1)) as directions(direction)
    where shift > 0
    group by run
),

found as materialized (
    select
        run, block, size,
        unnest(find_features(cycles, mzs, intensities, scans, (select list(peptide_bands) from peptide_bands), shifts, struct_pack(
            scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
            tolerance_ppm, blend_ppm, peak_width, baseline
        )), max_depth := 2)
    from centroid_blocks
    join run_traits using (run)
    left join hints using (run)
)

-- A feature belongs to the block that holds its apex.
select * exclude (block, size) from found where apex_cycle // size = block
