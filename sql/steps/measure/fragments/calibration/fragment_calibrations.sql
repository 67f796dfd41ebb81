-- One row per run with repeated isolation windows: the precision, noise and mass offset of its MS2 spectra.
-- @per-run @needs-windows @matches-optional
--   jump_share: 1 if their mass error jumps with that of the MS1 scans, and 0 if not, as in another analyzer.
-- $most_counted_fragment_error_ppm = 20: a larger one is a chance peak, which must not decide
-- $weak_fragment_calibrant_share = 0.5: the weaker half is more often noise, and is left out of the mass offset
-- $least_fragment_calibrants = 6: with fewer, no mass offset is applied
-- $default_fragment_scatter = 0.15: relative SD of a strong peak from scan to scan, if it cannot be measured
-- $least_fragment_scatter = 0.06: a lower estimate would make the fit overconfident
-- $most_fragment_scatter = 0.3: a higher one would let interference pass for noise
-- $default_fragment_shot_noise = 0.3: relative SD of a peak at the detection limit, if it cannot be measured
-- $least_fragment_shot_noise = 0.1: a lower estimate would give weak peaks too much weight
-- $most_fragment_shot_noise = 0.6: a higher one would give them too little
-- $default_fragment_mass_sd_ppm = 3: of a strong peak, if it cannot be measured
-- $least_fragment_mass_sd_ppm = 0.3: so that a tiny mass error never counts as interference
-- $default_weak_fragment_mass_sd_ppm = 6: of a peak at the detection limit, if it cannot be measured
-- $least_weak_fragment_mass_sd_ppm = 1: so that a small mass error of a weak peak never counts as interference
-- $fragment_envelope_sd = 0.06: relative error of an isotope's predicted share; isolation cuts into envelopes
-- $fragment_mass_bias_share = 0.5: of a scan's mass error; taken as the part that does not average out
-- $least_fragment_mass_bias_ppm = 0.7: allowed for even in the most precise run
-- $fragment_tolerance_sds = 3: the mass tolerance, in standard deviations of a weak peak
-- $least_fragment_tolerance_ppm = 8: leaves room for drift, since one offset corrects the whole run
-- $least_uncalibrated_fragment_tolerance_ppm = 20: leaves room for a mass offset that could not be measured
-- $fragment_blend_per_closest = 1.5: peaks may merge within this times the closest spacing seen in a spectrum
-- $least_fragment_blend_tolerances = 1.5: a merged peak is sought at least this many mass tolerances away
-- $most_fragment_blend_tolerances = 3: and at most this many, as sparse spectra overstate the closest spacing
-- $fragment_baseline = 0.1: noise that does not depend on the signal, in detection limits; as for resolved MS1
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
