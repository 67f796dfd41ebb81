-- One row per window in which a feature of another peptide's pair has a peak: the one that weighs most at the PSMs.
-- @per-run @scratch
-- $interference_buckets_per_mz = 20: for the join; finer ones are faster, but part more peaks from their windows
-- $interference_bucket_peak_widths = 4: for the join; a feature is listed in the two nearest buckets of time
-- $own_pair_mass_error_da = 2.1: the peptide's own pair may have been found an isotope or two off
-- $interference_fade_divisor = 3: an interfering peak is taken to fall off at about half a Gaussian's rate
-- $peptide_isotope_spacing_da = 1.0028: carbon's step, shortened by nitrogen and sulphur
with pair_members as (
    select run, unnest([feature_id, partner_id]) as feature_id, (mz - $proton_mass) * charge as light_mass
    from pairs
    where rank <= $last_settled_pair_rank
),

paired_features as (
    select distinct run, feature_id, light_mass from pair_members
),

isotope_peaks as (
    select run, series_id, feature_id, charge, rt, mobility, mz as monoisotopic_mz, unnest(isotopes) as peak
    from feature_candidates
),

paired_peaks as (
    select
        run, series_id, charge, rt, mobility, light_mass, peak.height, tolerance_ppm, peak_width,
        monoisotopic_mz + peak.isotope * $peptide_isotope_spacing_da / charge as mz,
        rt / peak_width / $interference_bucket_peak_widths as bucket_time
    from isotope_peaks
    join paired_features using (run, feature_id)
    join calibrations using (run)
    where peak.isotope >= 0 and not is_unit
),

bucketed_peaks as (
    select
        * exclude (bucket_time),
        floor(mz * $interference_buckets_per_mz)::integer as mz_bucket,
        unnest([floor(bucket_time - 0.5), floor(bucket_time + 0.5)]) as time_bucket
    from paired_peaks
),

light_masses as (
    select run, peptide_id, mass as light_mass from peptide_isotopes where isotope = 0
),

bucketed_windows as (
    select
        run, series_id, block, target_id, charge, isotope, mz_low, mz_high, rt, light_mass,
        mobility_low, mobility_high,
        floor(mz_low * $interference_buckets_per_mz)::integer as mz_bucket,
        floor(rt / peak_width / $interference_bucket_peak_widths) as time_bucket
    from target_windows
    join light_masses using (run, peptide_id)
    join calibrations using (run)
),

interfering_peaks as (
    select
        run, block, target_id, own.charge, isotope,
        height::double as interference_height,
        other.rt as interference_rt,
        2 * (other.rt - own.rt) / peak_width as half_widths_away,
        ln(height) - half_widths_away ^ 2 / $interference_fade_divisor as log_height_at_psms
    from bucketed_windows as own
    join bucketed_peaks as other using (run, series_id, mz_bucket, time_bucket)
    where mz between mz_low * (1 - tolerance_ppm * $ppm) and mz_high * (1 + tolerance_ppm * $ppm)
        and mobility_between(mobility, mobility_low, mobility_high)
        -- The peptide's own pair does not interfere.
        and not (other.charge = own.charge and abs(other.light_mass - own.light_mass) < $own_pair_mass_error_da)
)

select
    run, block, target_id, charge, isotope,
    unnest(arg_max(struct_pack(interference_height, interference_rt), log_height_at_psms))
from interfering_peaks
group by run, block, target_id, charge, isotope
