-- One row per run that has landmarks: the fit through them, with a residual for each in the order of `number`.
-- @across-runs @matches-optional
select run, unnest(fit_alignment(list(rt order by number), list(reference_rt order by number)))
from landmarks
group by run
