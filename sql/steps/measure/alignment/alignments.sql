-- One row per aligned run. aligned_rt(knots, rt) gives the time in its reference run.
-- @public @across-runs @matches-optional
--   reference: The run of the same label and fraction that has most peptides, or else features.
--   landmarks: Landmarks behind the fit.
--   median_residual: Median seconds between landmarks and a curve fitted without them.
--   rt_sd: The spread in time that sets the matching window.
--   offset_ppm: How much higher its masses read than the reference's.
--   mass_sd_ppm: The spread in mass that sets the matching window.
--   knots: Pairs of a time and its reference time.
--   mobility_offset: How much higher its 1/K0 reads than the reference's; NULL without ion mobility.
--   mobility_sd: The spread in 1/K0 that sets the matching window.
-- $peak_width_over_least_rt_sd = 20: keeps the window in time open when landmarks agree almost exactly
-- $least_alignment_mass_sd_ppm = 0.3: the same for the window in mass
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

mobility_spreads as (
    select
        run,
        median(mobility_gap)::double as mobility_offset,
        greatest(robust_sd(mobility_gap), $least_mobility_sd)::double as mobility_sd
    from landmarks
    where mobility_gap is not null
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
        coalesce(mass_sd_ppm, median(mass_sd_ppm) over same_reference) as mass_sd_ppm,
        coalesce(mobility_sd, if(run = reference, median(mobility_sd) over same_reference, null)) as mobility_sd,
        mobility_offset
    from comparable_runs
    left join mobility_spreads using (run)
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
    if(run = reference, [[0, 0], [1, 1]]::double[][], knots) as knots,
    case when mobility_sd is not null then coalesce(mobility_offset, 0) end as mobility_offset,
    mobility_sd
from aligned_runs
order by run
