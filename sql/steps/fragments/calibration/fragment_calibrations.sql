-- One row per run with repeated isolation windows: the precision, noise and mass offset of its MS2 spectra.
-- @per-run @needs-windows @matches-optional
--   jump_share: 1 if their mass error jumps with that of the MS1 scans, and 0 if not, as in another analyzer.
with strong_calibrants as (
    select run, error_ppm, jump_ppm
    from fragment_calibrants
    qualify percent_rank() over (partition by run order by level) >= $weak_fragment_calibrant_share
),

with_medians as (
    select
        *,
        median(error_ppm) over (partition by run) as plain_median,
        median(error_ppm - jump_ppm) over (partition by run) as steady_median
    from strong_calibrants
),

offsets as (
    select
        run,
        sum(least(abs(error_ppm - jump_ppm - steady_median), $most_counted_fragment_error_ppm))
            <= sum(least(abs(error_ppm - plain_median), $most_counted_fragment_error_ppm)) as follows_jumps,
        if(follows_jumps, min(steady_median), min(plain_median)) as measured_offset_ppm
    from with_medians
    group by run
    having count(*) >= $least_fragment_calibrants
),

with_defaults as (
    select
        run, peak_width, closest_ppm,
        coalesce(scatter, $default_fragment_scatter) as scatter,
        -- With few points in a peak, as in staggered windows, its bend hides the shot noise.
        if(
            fragment_traits.scatter > $most_fragment_scatter,
            greatest(shot_noise, $default_fragment_shot_noise),
            coalesce(shot_noise, $default_fragment_shot_noise)
        ) as shot_noise,
        coalesce(mass_sd, $default_fragment_mass_sd_ppm) as mass_sd,
        coalesce(weak_mass_sd, $default_weak_fragment_mass_sd_ppm) as weak_mass_sd
    from fragment_traits
),

within_limits as (
    select
        run, peak_width, closest_ppm,
        least(greatest(scatter, $least_fragment_scatter), $most_fragment_scatter) as scatter,
        least(greatest(shot_noise, $least_fragment_shot_noise), $most_fragment_shot_noise) as shot_noise,
        greatest(mass_sd, $least_fragment_mass_sd_ppm) as mass_sd,
        greatest(weak_mass_sd, $least_weak_fragment_mass_sd_ppm) as weak_mass_sd
    from with_defaults
)

select
    run, scatter, shot_noise, mass_sd, weak_mass_sd,
    $fragment_envelope_sd::double as envelope_sd,
    greatest(mass_sd * $fragment_mass_bias_share, $least_fragment_mass_bias_ppm) as isotope_mass_sd,
    isotope_mass_sd as peptide_mass_sd,
    coalesce(measured_offset_ppm, 0) as offset_ppm,
    coalesce(follows_jumps, true)::integer as jump_share,
    coalesce(
        setting('tolerance_ppm')::double,
        greatest(
            $fragment_tolerance_sds * in_quadrature(mass_sd, weak_mass_sd),
            if(measured_offset_ppm is null, $least_uncalibrated_fragment_tolerance_ppm, $least_fragment_tolerance_ppm)
        )
    ) as tolerance_ppm,
    greatest(
        least($fragment_blend_per_closest * closest_ppm, $most_fragment_blend_tolerances * tolerance_ppm),
        $least_fragment_blend_tolerances * tolerance_ppm
    ) as blend_ppm,
    coalesce(setting('peak_width')::double, peak_width) as peak_width,
    $fragment_baseline::double as baseline
from within_limits
left join offsets using (run)
