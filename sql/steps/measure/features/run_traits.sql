-- One row per run: its precision, noise and peak width as its MS1 scans alone show them. Features are found with these;
-- the columns mean what they do in `calibrations`.
-- @per-run
--   closest_ppm: How close the closest centroids of a scan come.
--   is_resolved: Whether isotopes are resolved.
--   is_surely_resolved: Whether that was measured, and is not only assumed.
--   mobility_tolerance: Half the width of an ion's window in 1/K0; NULL without ion mobility.
-- $least_cycle_seconds = 1e-3: keeps a division by the cycle time finite
-- $typical_feature_scatter = 0.15: relative noise in the height of a strong centroid
-- $least_feature_scatter = 0.05: with less, small bumps would split features
-- $most_feature_scatter = 0.45: with more, almost any heights would fit an envelope
-- $typical_feature_shot_noise = 0.3: further relative noise at the detection limit
-- $least_feature_shot_noise = 0.1: with less, weak isotopes would be trusted too far
-- $most_feature_shot_noise = 1: noise as large as the signal
-- $feature_envelope_sd = 0.12: relative error of an isotope's share when the composition is not known
-- $typical_feature_mass_sd_ppm = 3: mass error of a strong centroid
-- $least_feature_mass_sd_ppm = 0.3: with less, an XIC would lose centroids to small errors
-- $typical_feature_weak_mass_sd_ppm = 6: further mass error at the detection limit
-- $least_feature_weak_mass_sd_ppm = 1: with less, an XIC would lose its weak ends
-- $feature_mass_bias_share = 0.5: of a centroid's mass error: the error that all scans of an isotope share
-- $least_feature_mass_bias_ppm = 1.2: an isotope's exact mass depends on the composition, which is not known
-- $least_feature_tolerance_ppm = 8: wider than for identified peptides, whose masses are known
-- $most_feature_blend_tolerances = 4: in sparse scans even the closest centroids are far apart
-- $typical_feature_width_seconds = 30: at half height
-- $least_feature_width_cycles = 2: a narrower peak could not be seen as one
-- $least_feature_width_seconds = 0.1: keeps the width above 0 in a run of one scan
-- $mobility_tolerance_spreads = 1.5: of what a centroid moves from scan to scan; isotopes and channels add to it
-- $least_mobility_tolerance = 0.012: half the width of a sharp peak
-- $most_mobility_tolerance = 0.04: beyond this lie other conformers and other ions
with measured as materialized (
    select run, cycle_seconds, duration, has_mobility, traits from measured_traits
),

measured_or_typical as (
    select
        run, cycle_seconds, traits.closest_ppm,
        coalesce(traits.mass_sd < $most_resolved_mass_sd_ppm, true) as is_resolved,
        is_resolved and traits.mass_sd is not null as is_surely_resolved,
        case when has_mobility then coalesce(
            $mobility_tolerance_spreads * traits.mobility_spread, $typical_mobility_tolerance
        ) end as mobility_tolerance,
        coalesce(traits.scatter, $typical_feature_scatter) as scatter,
        coalesce(traits.shot_noise, $typical_feature_shot_noise) as shot_noise,
        coalesce(traits.mass_sd, $typical_feature_mass_sd_ppm) as mass_sd,
        coalesce(traits.weak_mass_sd, $typical_feature_weak_mass_sd_ppm) as weak_mass_sd,
        coalesce(traits.peak_width, least(duration, $typical_feature_width_seconds)) as peak_width
    from measured
),

within_limits as (
    select
        run, cycle_seconds, closest_ppm, is_resolved, is_surely_resolved, mobility_tolerance,
        least(greatest(scatter, $least_feature_scatter), $most_feature_scatter) as scatter,
        least(greatest(shot_noise, $least_feature_shot_noise), $most_feature_shot_noise) as shot_noise,
        greatest(mass_sd, $least_feature_mass_sd_ppm) as mass_sd,
        greatest(weak_mass_sd, $least_feature_weak_mass_sd_ppm) as weak_mass_sd,
        greatest(peak_width, $least_feature_width_cycles * cycle_seconds, $least_feature_width_seconds) as peak_width
    from measured_or_typical
),

with_mass_bias as (
    select
        *,
        greatest($feature_mass_bias_share * mass_sd, $least_feature_mass_bias_ppm) as mass_bias_sd,
        sqrt(mass_sd ^ 2 + weak_mass_sd ^ 2 + mass_bias_sd ^ 2) as total_mass_sd
    from within_limits
)

select
    run, closest_ppm,
    greatest(cycle_seconds, $least_cycle_seconds) as cycle_time,
    scatter, shot_noise,
    $resolved_baseline::double as baseline,
    is_resolved, is_surely_resolved,
    $feature_envelope_sd::double as envelope_sd,
    mass_sd, weak_mass_sd,
    mass_bias_sd as isotope_mass_sd,
    mass_bias_sd as peptide_mass_sd,
    coalesce(
        setting('tolerance_ppm')::double, greatest($ms1_tolerance_sds * total_mass_sd, $least_feature_tolerance_ppm)
    ) as tolerance_ppm,
    greatest(
        least($blend_per_closest_gap * closest_ppm, $most_feature_blend_tolerances * tolerance_ppm),
        $least_blend_tolerances * tolerance_ppm
    ) as blend_ppm,
    coalesce(setting('peak_width')::double, peak_width) as peak_width,
    case when mobility_tolerance is not null then round(
        least(greatest(mobility_tolerance, $least_mobility_tolerance), $most_mobility_tolerance), 4
    ) end as mobility_tolerance
from with_mass_bias
