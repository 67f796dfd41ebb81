-- One row per landmark of a run.
-- @public @across-runs @matches-optional
--   kind: identified, or feature when matched by mass and time.
--   reference_rt: Its time in the reference run.
--   ppm: How much higher its mass reads than there.
--   residual: Seconds from a curve that was fitted without it.
select run, kind, feature_id, rt, reference_rt, ppm, residuals[row_number() over (partition by run order by feature_id, reference_rt)] as residual
from landmarks
join alignment_fits using (run)
order by run, rt
