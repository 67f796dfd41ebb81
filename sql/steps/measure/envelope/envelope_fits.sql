-- One row per target, and per decoy under its negative id: the envelope estimator's fit.
-- @per-run @slices-fit_blocks
with block_cycles as (
    select block, unnest(scans).cycle as cycle from fit_blocks
),

block_centroids as (
    select
        block, list(cycle) as cycles, list(mz) as mzs, list(intensity) as intensities,
        list(mobility) filter (mobility is not null) as mobilities
    from envelope_centroids
    join block_cycles using (cycle)
    group by all
),

target_peptides as (
    select run, target_id, peptide from targets
),

-- A background set by hand is that of a channel's summed isotopes.
set_backgrounds as (
    select
        run, target_id, charge, isotope,
        sum(set_background(backgrounds, charge, channel) * shares[channels.channel_index + 1]) as background
    from corrections
    join target_peptides using (run, peptide)
    join target_windows using (run, target_id)
    join channels using (run)
    group by all
),

-- At unit resolution the fit measures each window's own background.
chance_backgrounds as (
    select run, mz_bin, intensity_per_mz * 2 * tolerance_ppm * $ppm as chance_per_mz, mobility_range
    from chance_densities
    join calibrations using (run)
    where not is_unit
),

windows_with_background as (
    select
        own.*,
        least((mobility_high - mobility_low) / nullif(mobility_range, 0), 1) as gated_share,
        coalesce(background, chance_per_mz * mz_low * gated_share) as background
    from target_windows as own
    left join set_backgrounds using (run, target_id, charge, isotope)
    left join chance_backgrounds as chance on chance.run = own.run and mz_bin = floor(mz_low / $chance_peak_bin_mz)
),

window_lists as (
    select
        run, target_id,
        list((
            charge, isotope, shares, interference_height, interference_rt, mz_low, mz_high, mz_mean, background,
            mobility_low, mobility_high
        )) as windows
    from windows_with_background
    left join window_interferences using (run, block, target_id, charge, isotope)
    group by all
),

decoy_windows as (
    select
        run, decoy_id, charge, isotope, mz_low, mz_high, mz_mean, background, mobility_low, mobility_high,
        sign(channel_index - kept_channel) * shift_da / charge as moved_mz,
        [if((i - 1 = kept_channel) = (channel_index = kept_channel), share, 0) for share, i in shares] as shares
    from decoy_targets
    join windows_with_background using (run, block, target_id)
),

decoy_window_lists as (
    select
        run, decoy_id,
        list((
            charge, isotope, shares, null::double, null::double,
            mz_low + moved_mz, mz_high + moved_mz, mz_mean + moved_mz, background, mobility_low, mobility_high
        )) as windows
    from decoy_windows
    group by all
),

-- Seconds by which deuterium makes each channel elute earlier.
channel_leads as (
    select
        run, peptide_id,
        list(deuterium_shift * deuterium_atoms(sites, form.open_sites) order by channel_index) as leads
    from identified_peptides
    semi join targets using (run, peptide_id)
    join channels using (run)
    join label_quality using (run, channel, channel_index)
    group by all
),

targets_and_decoys as (
    select run, block, target_id, peptide_id, first_cycle, last_cycle, windows, psm_ions, is_bounded
    from targets
    join window_lists using (run, target_id)
    union all
    select
        run, block, decoy_id, peptide_id, first_cycle, last_cycle, windows,
        [ion for ion in psm_ions if ion.channel_index = kept_channel], is_bounded
    from decoy_targets
    join targets using (run, block, target_id)
    join decoy_window_lists using (run, decoy_id)
),

block_targets as (
    select run, block, list((target_id, first_cycle, last_cycle, windows, psm_ions, leads, is_bounded)) as target_list
    from targets_and_decoys
    join channel_leads using (run, peptide_id)
    group by all
)

select
    run,
    unnest(fit_gated_peaks(cycles, mzs, intensities, scans, target_list, struct_pack(
        scatter, shot_noise, envelope_sd, mass_sd, weak_mass_sd, isotope_mass_sd, peptide_mass_sd,
        tolerance_ppm, blend_ppm, peak_width, baseline
    ), mobilities), max_depth := 2)
from block_centroids
join fit_blocks using (block)
join block_targets using (run, block)
join calibrations using (run)
