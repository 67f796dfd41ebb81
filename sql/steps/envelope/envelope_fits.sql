-- One row per target: the envelope estimator's fit.
-- @per-run @slices-fit_blocks
with blocks as (
    select run, block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities
    from ms1_centroids
    join (select run, block, unnest(scans).cycle as cycle from fit_blocks) using (run, cycle)
    group by all
),

-- A background set by hand is that of a channel's summed isotopes.
levels as (
    select run, target_id, charge, isotope, sum(set_background(backgrounds, charge, channel) * shares[channels.channel_index + 1]) as background
    from corrections
    join (select run, target_id, peptide from targets) using (run, peptide)
    join target_windows using (run, target_id)
    join channels using (run)
    group by all
),

windows as (
    select run, target_id, list((charge, isotope, shares, rival_height, rival_rt, mz_low, mz_high, mz_mean, background)) as windows
    from target_windows
    left join window_interferences using (run, block, target_id, charge, isotope)
    left join levels using (run, target_id, charge, isotope)
    group by all
),

leads as (
    select run, peptide_id, list(deuterium_shift * deuterium_atoms(sites, form.open_sites) order by channel_index) as leads
    from identified_peptides
    semi join targets using (run, peptide_id)
    join channels using (run)
    join label_quality using (run, channel, channel_index)
    group by all
),

wanted as (
    select run, block, list((target_id, first_cycle, last_cycle, windows, psm_ions, leads, is_bounded)) as listed
    from targets
    join windows using (run, target_id)
    join leads using (run, peptide_id)
    group by all
)

select
    run,
    unnest(fit_peaks(cycles, mzs, intensities, scans, listed, struct_pack(
        scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
        tolerance_ppm, blend_ppm, peak_width, baseline
    )), max_depth := 2)
from blocks
join fit_blocks using (run, block)
join wanted using (run, block)
join calibrations using (run)
