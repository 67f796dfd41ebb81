-- One row per isotope cluster that tracing finds, before any filter.
-- @per-run @scratch @slices-scan_blocks @when-traced
with label_lists as (
    select run, list((shifts, deuterium) order by open_sites) as labels
    from label_shifts
    where isinf(mass_high)  -- not those of a metabolic label, which depend on the peptide's mass
    group by run
),

band_list as (
    select list(peptide_bands) as bands from peptide_bands
),

traced as materialized (
    select
        run, block, size,
        unnest(find_labelled_features(cycles, mzs, intensities, scans, bands, labels, struct_pack(
            scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
            tolerance_ppm, blend_ppm, peak_width, baseline
        ), mobilities, mobility_tolerance), max_depth := 2)
    from centroid_blocks
    join run_traits using (run)
    left join label_lists using (run)
    cross join band_list
)

-- A feature belongs to the block that holds its apex.
select * exclude (block, size)
from traced
where apex_cycle // size = block
