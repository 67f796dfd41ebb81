-- One row per aligned run. aligned_rt(knots, rt) gives the time in its reference run.
-- @public @across-runs @matches-optional
--   reference: The run of the same label and fraction that has most peptides, or else features.
--   landmarks: Landmarks behind the fit.
--   median_residual: Median seconds between landmarks and a curve fitted without them.
--   rt_sd: The spread in time that sets the matching window.
--   offset_ppm: How much higher its masses read than the reference's.
--   mass_sd_ppm: The spread in mass that sets the matching window.
--   knots: Pairs of a time and its reference time.
with landmark_spreads as (
    select
        run,
        count(residual) as landmarks,
        median(abs(residual)) as median_residual,
        median(ppm) as offset_ppm,
        robust_sd(ppm) as mass_sd_ppm
    from alignment_landmarks
    group by run
),

fitted_curves as (
    select run, list_transform(knots, lambda rt, i: [rt, aligned[i]]) as knots
    from alignment_fits
    where aligned is not null
),

-- A reference run has no residuals of its own, and takes the spreads of the others.
aligned_runs as (
    select
        run, reference, landmarks, median_residual, offset_ppm, peak_width, knots,
        $sd_per_mad * coalesce(median_residual, median(median_residual) over same_reference) as rt_sd,
        coalesce(mass_sd_ppm, median(mass_sd_ppm) over same_reference) as mass_sd_ppm
    from comparable_runs
    left join landmark_spreads using (run)
    left join fitted_curves using (run)
    where run = reference or fitted_curves.run is not null
    window same_reference as (partition by reference)
    qualify count(*) over same_reference > 1
)

select
    run, reference,
    coalesce(landmarks, 0) as landmarks,
    median_residual,
    greatest(rt_sd, peak_width / $peak_width_over_least_rt_sd) as rt_sd,
    coalesce(offset_ppm, 0) as offset_ppm,
    greatest(mass_sd_ppm, $least_alignment_mass_sd_ppm) as mass_sd_ppm,
    if(run = reference, [[0, 0], [1, 1]]::double[][], knots) as knots
from aligned_runs
order by run
