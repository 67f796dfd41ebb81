-- One row per run: its noise, mass accuracy and peak width as the calibrants show them, or else typical values.
-- @per-run @inline
-- $typical_scatter = 0.1: relative noise in the height of a strong centroid
-- $typical_scatter_weight = 5: in calibrants; a few strong ones look better than the run is
-- $typical_shot_noise = 0.3: further relative noise at the detection limit
-- $typical_envelope_sd = 0.08: relative error of an isotope's share
-- $typical_mass_sd_ppm = 5: mass error of a strong centroid
-- $typical_weak_mass_sd_ppm = 10: further mass error at the detection limit
-- $typical_isotope_mass_sd_ppm = 2: mass error that all scans of an isotope share
-- $typical_peptide_mass_sd_ppm = 5: mass error that all isotopes of a peptide share
-- $typical_peak_width_seconds = 20: at half height
-- $peptide_mass_sd_spreads = 2: without a fit, a peptide's mass error is taken as this many times spread_ppm
-- $most_weak_mass_sd_spreads = 5: in spread_ppm; the nearest centroid to a weak isotope may be another ion's
-- $least_scatter = 0.02: for the relative noise of a strong centroid
-- $least_shot_noise = 0.05: for the further relative noise at the detection limit
-- $least_envelope_sd = 0.015: for the relative error of an isotope's share
-- $least_mass_sd_ppm = 0.2: for the mass error of a strong centroid
-- $least_weak_mass_sd_ppm = 0.5: for the further mass error at the detection limit
-- $least_mass_bias_sd_ppm = 0.3: for the mass errors that an isotope's scans, or a peptide's isotopes, share
with accuracy_at_psms as (
    select
        run,
        count(distinct calibrant) as calibrants,
        median(error_ppm + jump_ppm) as offset_ppm,
        min(spread_ppm) as spread_ppm
    from recalibrated_peaks
    where is_at_psm and is_found
    group by run
),

peak_widths as (
    select run, median(width) as median_width from calibrant_elutions group by run
),

scan_widths as (
    select run, peak_width as width_without_psms from run_traits
),

-- At unit resolution a window is a whole envelope. No two of them have a known ratio, so the error of its share is
-- taken as that of one scan.
noise_by_resolution as (
    select
        run, true as is_unit, height_fit, mass_fit,
        height_fit.floor as envelope_sd,
        mass_bias_sd as isotope_mass_sd,
        mass_bias_sd as peptide_mass_sd
    from unit_precision
    union all
    select run, false, height_fit, mass_fit, envelope_sd, isotope_mass_sd, peptide_mass_sd
    from mass_noise
    full join isotope_noise using (run)
    anti join unit_precision using (run)
),

measured_or_typical as (
    select
        run, calibrants, offset_ppm, spread_ppm, is_unit,
        -- A few strong calibrants look better than the run is, so a typical value counts as some more of them.
        (calibrants * height_fit.floor ^ 2 + $typical_scatter_weight * $typical_scatter ^ 2)
            / (calibrants + $typical_scatter_weight) as pooled_variance,
        coalesce(sqrt(pooled_variance), $typical_scatter) as scatter,
        coalesce(height_fit.weak, $typical_shot_noise) as shot_noise,
        coalesce(envelope_sd, $typical_envelope_sd) as envelope_sd,
        coalesce(mass_fit.floor, spread_ppm, $typical_mass_sd_ppm) as mass_sd,
        coalesce(
            least(mass_fit.weak, $most_weak_mass_sd_spreads * spread_ppm), $typical_weak_mass_sd_ppm
        ) as weak_mass_sd,
        coalesce(isotope_mass_sd, spread_ppm, $typical_isotope_mass_sd_ppm) as isotope_mass_sd,
        coalesce(
            peptide_mass_sd, $peptide_mass_sd_spreads * spread_ppm, $typical_peptide_mass_sd_ppm
        ) as peptide_mass_sd,
        coalesce(nullif(median_width, 0), width_without_psms, $typical_peak_width_seconds) as peak_width
    from experiments
    left join accuracy_at_psms using (run)
    left join noise_by_resolution using (run)
    left join peak_widths using (run)
    left join scan_widths using (run)
)

select
    run,
    coalesce(calibrants, 0) as calibrants,
    offset_ppm, spread_ppm,
    coalesce(is_unit, false) as is_unit,
    greatest(scatter, $least_scatter) as scatter,
    greatest(shot_noise, $least_shot_noise) as shot_noise,
    greatest(envelope_sd, $least_envelope_sd) as envelope_sd,
    greatest(mass_sd, $least_mass_sd_ppm) as mass_sd,
    greatest(weak_mass_sd, $least_weak_mass_sd_ppm) as weak_mass_sd,
    greatest(isotope_mass_sd, $least_mass_bias_sd_ppm) as isotope_mass_sd,
    greatest(peptide_mass_sd, $least_mass_bias_sd_ppm) as peptide_mass_sd,
    peak_width
from measured_or_typical
