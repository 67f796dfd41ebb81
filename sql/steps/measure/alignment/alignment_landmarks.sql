-- One row per landmark of a run.
-- @public @across-runs @matches-optional
--   kind: identified, or feature when matched by mass and time.
--   reference_rt: Its time in the reference run.
--   ppm: How much higher its mass reads than there.
--   residual: Seconds from a curve that was fitted without it.
with landmark_residuals as (
    select run, generate_subscripts(residuals, 1) as number, unnest(residuals) as residual from alignment_fits
)

select run, kind, feature_id, rt, reference_rt, ppm, residual
from landmarks
left join landmark_residuals using (run, number)
order by run, rt
