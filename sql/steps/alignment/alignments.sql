-- One row per aligned run. aligned_rt(knots, rt) gives the time in its reference run.
-- @public @across-runs @matches-optional
--   reference: The run of the same label and fraction that has most peptides, or else features.
--   landmarks: Landmarks behind the fit.
--   median_residual: Median seconds between landmarks and a curve fitted without them.
--   rt_sd: The spread in time that sets the matching window.
--   offset_ppm: How much higher its masses read than the reference's.
--   mass_sd_ppm: The spread in mass that sets the matching window.
--   knots: Pairs of a time and its reference time.
with spreads as (
    select run, count(residual) as landmarks, median(abs(residual)) as median_residual, median(ppm) as offset_ppm, robust_sd(ppm) as mass_sd
    from alignment_landmarks
    group by run
)

-- A reference run has no residuals of its own, and takes the spreads of the others.
select
    run, reference, coalesce(landmarks, 0) as landmarks, median_residual,
    greatest(1.4826 * coalesce(median_residual, median(median_residual) over family), peak_width / 20) as rt_sd,
    coalesce(offset_ppm, 0) as offset_ppm,
    greatest(coalesce(mass_sd, median(mass_sd) over family), 0.3) as mass_sd_ppm,
    if(run = reference, [[0.0, 0.0], [1.0, 1.0]]::double[][], list_transform(knots, lambda x, i: [x, aligned[i]])) as knots
from comparable_runs
left join spreads using (run)
left join alignment_fits using (run)
where run = reference or aligned is not null
window family as (partition by reference)
qualify count(*) over family > 1
order by run
