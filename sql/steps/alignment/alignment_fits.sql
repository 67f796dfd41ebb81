-- One row per run that has landmarks: the fit through them.
-- @across-runs @matches-optional
select
    run, list(feature_id order by feature_id, reference_rt) as feature_ids,
    unnest(fit_alignment(list(rt order by feature_id, reference_rt), list(reference_rt order by feature_id, reference_rt)))
from landmarks
group by run
