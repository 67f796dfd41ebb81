-- One row per MS1 centroid as envelopes are fitted to it: corrected for the detector.
-- @per-run @inline
with curve as (
    select list(gain order by step) as gains, bool_or(gain != 1) as is_bent from envelope_response
)

select
    run, cycle, mz, mobility,
    case when is_bent then (intensity / gains[response_step(level) + 1])::float else intensity end as intensity
from ms1_centroids
cross join curve
